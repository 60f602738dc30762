import type { z } from "@hono/zod-openapi";
import type { Outcome } from "../../../plant/outcome";
import type { Plant, TaggedView } from "../../../plant/plant";
import {
  FaultListSchema,
  FaultsQuerySchema,
  HistoryQuerySchema,
  HistorySchema,
  LatestQuerySchema,
  LatestSchema,
  ValueQuerySchema,
} from "../../../schema/plant-results";
import type { RequestContext } from "../../context";
import { askPlant } from "../../plant-calls";
import { defineRoute, type Route } from "../../route";
import { plantParams, pollable } from "../plant-params";

type Described = "path" | "operationId" | "summary" | "description" | "query" | "reply";

interface ResultRoute<Query extends z.ZodObject> extends Pick<Route<z.ZodObject, Query>, Described> {
  read(plant: Plant, query: z.output<Query>, known?: string): Promise<Outcome<TaggedView>>;
}

function linkTo(c: RequestContext, next: string): string {
  const { pathname, searchParams } = new URL(c.req.url);
  searchParams.set("after", next);
  return `<${pathname}?${searchParams}>; rel="next"`;
}

function resultRoute<Query extends z.ZodObject>({ read, ...described }: ResultRoute<Query>): Route {
  return defineRoute({
    ...described,
    ...pollable,
    method: "get",
    tag: "Results",
    access: "read",
    params: plantParams,
    handle: async (c, { params, query }) => {
      const { tag, view } = await askPlant(c, params.id, (plant) => read(plant, query, c.req.header("if-none-match")));
      const headers = new Headers({ etag: tag, "cache-control": "private, no-cache" });
      if (!view) return new Response(null, { status: 304, headers });
      headers.set("content-type", view.type);
      if (view.next) headers.set("link", linkTo(c, view.next));
      return new Response(view.body, { headers });
    },
  });
}

export const plantResultRoutes = [
  resultRoute({
    path: "/plants/{id}/latest",
    operationId: "getLatest",
    summary: "Get the newest results",
    query: LatestQuerySchema,
    reply: { description: "In CSV, a row a variable.", schema: LatestSchema, text: ["text/csv"] },
    read: (plant, query, known) => plant.latest(query, known),
  }),
  resultRoute({
    path: "/plants/{id}/value",
    operationId: "getValue",
    summary: "Get one bare number for a spreadsheet cell",
    query: ValueQuerySchema,
    reply: { description: "The number, or `#N/A` when there is none.", text: ["text/plain"] },
    read: (plant, query, known) => plant.value(query, known),
  }),
  resultRoute({
    path: "/plants/{id}/history",
    operationId: "getHistory",
    summary: "Get stored results",
    description: "Oldest first. A `Link` header points to the next page, if there is one.",
    query: HistoryQuerySchema,
    reply: { description: "In CSV, a row a sample.", schema: HistorySchema, text: ["text/csv"] },
    read: (plant, query, known) => plant.history(query, known),
  }),
  resultRoute({
    path: "/plants/{id}/faults",
    operationId: "listFaults",
    summary: "List open and ended faults",
    query: FaultsQuerySchema,
    reply: { description: "In the order found.", schema: FaultListSchema, text: ["text/csv"] },
    read: (plant, query, known) => plant.faults(query, known),
  }),
];
