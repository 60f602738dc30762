import { type RouteConfig, z } from "@hono/zod-openapi";
import { version } from "../../package.json";
import { ProblemSchema } from "../schema/problem";
import { UploadReaderSchema } from "../schema/reader";
import type { App } from "./context";
import { type Route, TAGS } from "./route";

type Media = NonNullable<NonNullable<RouteConfig["request"]>["body"]>["content"];

const asText = (mediaTypes: string[] = []): Media =>
  Object.fromEntries(mediaTypes.map((type) => [type, { schema: { type: "string" } }]));

const asJson = ({ schema, example }: { schema?: z.ZodType; example?: unknown }): Media =>
  schema ? { "application/json": { schema, example } } : {};

function asUpload({ operationId, body }: Route): Media {
  if (!(body?.windows && body.schema instanceof z.ZodObject)) return {};
  const file = z.string().openapi({ format: "binary", description: "A CSV file, wide or one reading a row." });
  const files = Object.fromEntries(body.windows.map((field) => [field, file]));
  const name = `${operationId[0].toUpperCase()}${operationId.slice(1)}Upload`;
  const schema = z.object({ ...body.schema.shape, ...files, reader: UploadReaderSchema.optional() }).openapi(name);
  return { "multipart/form-data": { schema } };
}

const problem = (description: string): RouteConfig["responses"][string] => ({
  description,
  content: { "application/problem+json": { schema: ProblemSchema } },
});

function securityOf({ access }: Route): RouteConfig["security"] {
  if (access === "public") return [];
  return access === "read" ? [{ key: [] }, { readKeyInUrl: [] }] : [{ key: [] }];
}

export function operationOf(spec: Route): RouteConfig {
  const { method, path, operationId, summary, description, params, query, headers, body, reply } = spec;
  const replies = { ...asJson(reply), ...asText(reply.text) };
  return {
    method,
    path,
    operationId,
    summary,
    description,
    tags: [spec.tag],
    security: securityOf(spec),
    request: {
      params,
      query,
      headers,
      body: body && { required: true, content: { ...asJson(body), ...asUpload(spec), ...asText(body.readsItself) } },
    },
    responses: {
      [reply.status ?? 200]: {
        description: reply.description,
        content: reply.schema || reply.text ? replies : undefined,
      },
      ...spec.responses,
      "4XX": problem("Refused: 400 is unreadable, 401 and 403 lack a key, 413 is past a limit, 422 is impossible."),
      "5XX": problem("503 is busy, and may be sent again after `Retry-After`. 500 is a fault of the server."),
    },
  };
}

/** Generated clients need 3.0.3: the Python generator fails on 3.1. */
export function openApiDocument(app: App): object {
  const document = app.getOpenAPIDocument({
    openapi: "3.0.3",
    info: {
      title: "plant-reconciler",
      version,
      description: "Data reconciliation and fault detection for process plants.",
      license: { name: "MIT", url: "https://opensource.org/license/mit" },
    },
    servers: [{ url: "/" }],
    tags: Object.entries(TAGS).map(([name, description]) => ({ name, description })),
  });
  const key = { type: "http", scheme: "bearer", description: "Not needed on a keyless loopback server." };
  const readKeyInUrl = {
    type: "apiKey",
    in: "query",
    name: "key",
    description: "A plant's read key, for spreadsheets.",
  };
  return { ...document, components: { ...document.components, securitySchemes: { key, readKeyInUrl } } };
}
