import { type RouteConfig, z } from "@hono/zod-openapi";
import { PlantIdSchema } from "../../schema/plant";

export const plantParams = z.object({ id: PlantIdSchema });

/** What documents a route that can be polled. */
export const pollable: { headers: z.ZodObject; responses: RouteConfig["responses"] } = {
  headers: z.object({ "If-None-Match": z.string().optional().describe("The ETag of an earlier reply.") }),
  responses: { 304: { description: "Nothing has changed." } },
};
