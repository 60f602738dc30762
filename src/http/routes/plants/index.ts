import { z } from "@hono/zod-openapi";
import { type Conditions, matches, requireConditions } from "../../../plant/conditions";
import { compilePlant } from "../../../plant/define";
import { noSuchPlant } from "../../../plant/plant";
import { PlantListSchema, PlantRequestSchema, PlantSchema, PlantStatusSchema } from "../../../schema/plant";
import type { RequestContext } from "../../context";
import { askPlant, callPlant, directoryOf } from "../../plant-calls";
import { defineRoute } from "../../route";
import { plantParams, pollable } from "../plant-params";
import { plantArchiveRoutes } from "./archive";
import { plantReadingRoutes } from "./readings";
import { plantResultRoutes } from "./results";
import { plantWebhookRoutes } from "./webhook";

const LARGEST_PAGE = 1000;

const example: z.input<typeof PlantRequestSchema> = {
  model: {
    variables: { feed: { sigma: 2, tag: "FT101" }, top: { sigma: 1 }, bottom: { sigma: 1 } },
    balances: [{ name: "column", in: ["feed"], out: ["top", "bottom"] }],
  },
  options: { lateness: 60 },
};

const ifMatch = { "If-Match": z.string().optional().describe("The plant's ETag: refused if it has changed since.") };
const ifNoneMatch = { "If-None-Match": z.string().optional().describe("`*`: refused if the plant exists.") };
const common = { path: "/plants/{id}", tag: "Plants", params: plantParams } as const;

const conditionsOf = (c: RequestContext): Conditions => ({
  ifMatch: c.req.header("if-match"),
  ifNoneMatch: c.req.header("if-none-match"),
});

const listRoute = defineRoute({
  method: "get",
  path: "/plants",
  operationId: "listPlants",
  summary: "List the plants",
  tag: "Plants",
  access: "admin",
  query: z.object({
    limit: z.coerce.number().int().min(1).max(LARGEST_PAGE).optional().describe(`${LARGEST_PAGE} when absent.`),
    after: z.string().max(200).optional().describe("The `next` of the page before."),
  }),
  reply: { description: "In order of id.", schema: PlantListSchema },
  handle: async (c, { query: { limit = LARGEST_PAGE, after } }) => {
    const ids = await directoryOf(c.env).listPlants(limit + 1, after);
    const plants = ids.slice(0, limit).map((id) => ({ id }));
    return c.json({ plants, next: ids.length > limit ? ids[limit - 1] : undefined });
  },
});

const putRoute = defineRoute({
  ...common,
  method: "put",
  operationId: "putPlant",
  summary: "Make or change a plant",
  description:
    "The same model and options change nothing. Others keep the history, and restart the filter if it depends on them.",
  access: "admin",
  headers: z.object({ ...ifMatch, ...ifNoneMatch }),
  body: { schema: PlantRequestSchema, example },
  reply: { description: "The plant as it now is.", schema: PlantSchema },
  responses: {
    201: { description: "The plant is new.", content: { "application/json": { schema: PlantSchema } } },
  },
  handle: async (c, { params: { id }, body: { model, options = {} } }) => {
    const [directory, conditions] = [directoryOf(c.env), conditionsOf(c)];
    if (!(await directory.hasPlant(id))) {
      // A refusal must leave nothing behind, and a plant must never exist unlisted.
      requireConditions(conditions, undefined);
      compilePlant({ model, options });
      await directory.addPlant(id);
    }
    const { isNew, spec, tag } = await callPlant(c, c.env.PLANTS.getByName(id), (plant) =>
      plant.define(JSON.stringify({ model, options }), conditions),
    );
    return c.json({ id, ...JSON.parse(spec) }, isNew ? 201 : 200, { etag: tag });
  },
});

const getRoute = defineRoute({
  ...common,
  ...pollable,
  method: "get",
  operationId: "getPlant",
  summary: "Get a plant's model and options",
  access: "read",
  reply: { description: "With the ETag that `If-Match` takes.", schema: PlantSchema },
  handle: async (c, { params: { id } }) => {
    const { spec, tag } = await askPlant(c, id, (plant) => plant.describe());
    const headers = { etag: tag, "cache-control": "private, no-cache" };
    if (matches(c.req.header("if-none-match"), tag)) return c.body(null, 304, headers);
    return c.json({ id, ...JSON.parse(spec) }, 200, headers);
  },
});

const statusRoute = defineRoute({
  ...common,
  method: "get",
  path: "/plants/{id}/status",
  operationId: "getPlantStatus",
  summary: "Get what a plant holds",
  access: "read",
  reply: { description: "Counts, times and size.", schema: PlantStatusSchema },
  handle: async (c, { params }) => c.json(await askPlant(c, params.id, (plant) => plant.status())),
});

const deleteRoute = defineRoute({
  ...common,
  method: "delete",
  operationId: "deletePlant",
  summary: "Delete a plant, with its history and keys",
  access: "admin",
  headers: z.object(ifMatch),
  reply: { status: 204, description: "It is gone." },
  handle: async (c, { params: { id } }) => {
    const existed = await askPlant(c, id, (plant) => plant.remove({ ifMatch: c.req.header("if-match") }));
    await directoryOf(c.env).removePlant(id);
    // A PUT that came in between found the id still listed.
    if (!(await c.env.PLANTS.getByName(id).isVacant())) await directoryOf(c.env).addPlant(id);
    if (!existed) throw noSuchPlant();
    return c.body(null, 204);
  },
});

export const plantRoutes = [
  listRoute,
  putRoute,
  getRoute,
  ...plantReadingRoutes,
  ...plantResultRoutes,
  statusRoute,
  ...plantWebhookRoutes,
  ...plantArchiveRoutes,
  deleteRoute,
];
