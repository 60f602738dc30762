import { identify } from "../../identify/identify";
import { monitor } from "../../identify/monitor";
import { jsonContent } from "../../reply/body";
import { isoOf, isoSeries } from "../../reply/time";
import {
  IdentifyReplySchema,
  IdentifyRequestSchema,
  MonitorReplySchema,
  MonitorRequestSchema,
} from "../../schema/identify";
import type { Measurements } from "../../schema/measurements";
import { defineRoute } from "../route";

const roles = { timeUnit: "minute", inputs: ["valve"], outputs: ["flow"] };

/** A valve stepped up and down, and a flow that follows it. */
function exampleWindow(): Measurements {
  const valve = Array.from({ length: 80 }, (_, t) => (Math.sin(t / 3) + Math.sin(t / 1.3) > 0 ? 55 : 45));
  let level = 90;
  const flow = valve.map((_, t) => {
    level += (2 * (valve[t - 2] ?? 45) - level) / 3;
    return Math.round(10 * level) / 10;
  });
  return { interval: 60, values: { valve, flow } };
}

const common = { method: "post", tag: "Stateless", access: "compute" } as const;
const measurements = exampleWindow();

export const identifyRoutes = [
  defineRoute({
    ...common,
    path: "/identify",
    operationId: "identify",
    summary: "Learn how outputs respond to inputs",
    description: "Gives step responses, their gains, time constants and dead times, and noise models. Stores nothing.",
    body: { schema: IdentifyRequestSchema, example: { ...roles, measurements }, windows: ["measurements"] },
    reply: { description: "One response for each output and input.", schema: IdentifyReplySchema },
    handle: (_, { body, windowOf }) => {
      const window = windowOf("measurements");
      const reply = identify(body, window);
      return jsonContent({ ...reply, warnings: [...window.warnings, ...reply.warnings] });
    },
  }),
  defineRoute({
    ...common,
    path: "/monitor",
    operationId: "monitor",
    summary: "Judge a window against a healthy one",
    description: "Says which input has a bias or has turned noisy, or that the process has changed. Stores nothing.",
    body: {
      schema: MonitorRequestSchema,
      example: { ...roles, reference: measurements, measurements },
      windows: ["reference", "measurements"],
    },
    reply: { description: "One entry a sample of `measurements` in every series.", schema: MonitorReplySchema },
    handle: (_, { body, windowOf }) => {
      const [reference, window] = [windowOf("reference"), windowOf("measurements")];
      const { times } = window;
      const reply = monitor(body, reference, window);
      return jsonContent({
        time: times && isoSeries(times),
        ...reply,
        faults: reply.faults.map((fault) => ({ ...fault, onsetTime: times && isoOf(times[fault.onsetIndex]) })),
        warnings: [...reference.warnings, ...window.warnings, ...reply.warnings],
      });
    },
  }),
];
