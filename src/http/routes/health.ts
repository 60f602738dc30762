import { z } from "@hono/zod-openapi";
import { version } from "../../../package.json";
import { defineRoute } from "../route";

const HealthSchema = z.object({ status: z.enum(["ok"]), version: z.string() }).openapi("Health");

const health: z.infer<typeof HealthSchema> = { status: "ok", version };

export const healthRoute = defineRoute({
  method: "get",
  path: "/health",
  operationId: "getHealth",
  summary: "See that the server is up",
  tag: "Service",
  access: "public",
  reply: { description: "The server is up.", schema: HealthSchema, example: health },
  handle: (c) => c.json(health),
});
