import type { z } from "@hono/zod-openapi";
import { FormatQuerySchema } from "../../../schema/format";
import { RecalibrationSchema } from "../../../schema/plant";
import { FaultListSchema, PlantReplySchema, ReadingsRequestSchema } from "../../../schema/plant-results";
import { readPosted } from "../../input";
import { askPlant } from "../../plant-calls";
import { defineRoute } from "../../route";
import { plantParams } from "../plant-params";

const example: z.input<typeof ReadingsRequestSchema> = {
  measurements: {
    time: ["2026-03-01T08:00:00Z", "2026-03-01T08:00:01Z"],
    values: { feed: [101.9, 99.2], top: [60.3, null], bottom: [39.5, 40.8] },
  },
};

export const plantReadingRoutes = [
  defineRoute({
    method: "post",
    path: "/plants/{id}/reconcile",
    operationId: "reconcilePlant",
    summary: "Post readings to a plant",
    description:
      "Carries on from the stored state. Also takes Kepware, PI Web API, Telegraf, Node-RED OPC UA and CSV bodies as they come. Readings that cannot be used are listed in `skipped`, and a repeat changes nothing.",
    tag: "Plants",
    access: "write",
    params: plantParams,
    query: FormatQuerySchema,
    body: { schema: ReadingsRequestSchema, example, readsItself: ["text/csv", "text/plain"] },
    reply: { description: "The samples touched.", schema: PlantReplySchema, text: ["text/csv"] },
    handle: async (c, { params, query }) => {
      const bytes = await readPosted(c.req.raw);
      return askPlant(c, params.id, (plant) => plant.reconcile(bytes, query, c.get("keyHash")));
    },
  }),
  defineRoute({
    method: "post",
    path: "/plants/{id}/recalibrations",
    operationId: "recalibrateMeter",
    summary: "Say that a meter was recalibrated",
    description: "Ends the meter's faults and forgets what was learned of it, from the next sample on.",
    tag: "Plants",
    access: "admin",
    params: plantParams,
    body: { schema: RecalibrationSchema, example: { variable: "feed" } },
    reply: { description: "The faults that this ended.", schema: FaultListSchema },
    handle: async (c, { params, body }) =>
      c.json({ faults: await askPlant(c, params.id, (plant) => plant.recalibrate(body.variable)) }),
  }),
];
