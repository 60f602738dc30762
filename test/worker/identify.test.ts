import { expect, it } from "vitest";
import { binarySignal, colouredNoise, runProcess } from "../../bench/simulation/column.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { EstimateReplySchema } from "../../src/schema/estimate";
import { IdentifyReplySchema, MonitorReplySchema } from "../../src/schema/identify";
import { call } from "../support/http";

const rng = random(1);
const valve = binarySignal(rng, 5);
const START = Date.UTC(2026, 0, 1);

/** A semicolon CSV with decimal commas, a sample every 30 s, and a valve that reads `bias` too high from row 200. */
function csvOf(bias) {
  const response = { input: "u", output: "y", gain: 2, timeConstant: 8, deadTime: 2 };
  const { u, y } = runProcess([response], {
    count: 400,
    drive: () => ({ u: valve() }),
    noise: colouredNoise(rng, 0.05),
  });
  const rows = u.map((value, t) => {
    const numbers = [value + (t >= 200 ? bias : 0), y[t]].map((number) => number.toFixed(4).replace(".", ","));
    return [new Date(START + 30_000 * t).toISOString(), ...numbers].join(";");
  });
  return new File([["time;valve;__proto__", ...rows].join("\n")], "readings.csv");
}

async function upload(path, files) {
  const form = new FormData();
  const parts = { timeUnit: "minute", inputs: '["valve"]', outputs: '["__proto__"]', ...files };
  for (const [name, part] of Object.entries(parts)) form.append(name, part);
  return (await call("POST", path, form)).json();
}

it("identifies from a CSV, in the time unit asked for", async () => {
  const reply = await upload("/identify", { measurements: csvOf(0) });
  const [gain, timeConstant, deadTime] = [2, 4, 1].map((value) => expect.closeTo(value, 1));
  expect(IdentifyReplySchema.parse(reply).responses[0].firstOrder).toMatchObject({ gain, timeConstant, deadTime });
  expect(Object.keys(reply.residuals)).toEqual(["__proto__"]);
});

it("monitors one CSV against another", async () => {
  const reply = MonitorReplySchema.parse(await upload("/monitor", { reference: csvOf(0), measurements: csvOf(5) }));
  expect(reply.faults).toMatchObject([{ kind: "bias", target: "valve", onsetTime: "2026-01-01T01:40:00.000Z" }]);
  expect([reply.time.length, reply.q.statistic.length, reply.q.statistic[0]]).toEqual([400, 400, null]);
});

it("estimates with one row a sample, and null at a gap", async () => {
  const system = { A: [[1]], H: [[1]], Q: [[0]], R: [[1]] };
  const reply = EstimateReplySchema.parse(
    await (await call("POST", "/estimate", { system, outputs: [[1], [null], [3]] })).json(),
  );
  expect(reply).toMatchObject({ states: [[1], [1], [2]], variances: [[1], [1], [0.5]] });
  expect(reply.innovations).toEqual([[null], [null], [expect.closeTo(Math.SQRT2, 12)]]);
});
