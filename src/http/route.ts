import type { RouteConfig, z } from "@hono/zod-openapi";
import type { Content } from "../reply/body";
import type { Access, RequestContext } from "./context";
import type { BodyInput } from "./input";

export const TAGS = {
  Stateless: "A request in and a reply out, with nothing stored.",
  Plants: "A model with its filter's state and history, which takes readings as they come.",
  Results: "What a plant has stored, as JSON, CSV or one number.",
  Keys: "Who may call what.",
  Service: "The server itself.",
};

export interface Route<
  Params extends z.ZodObject = z.ZodObject,
  Query extends z.ZodObject = z.ZodObject,
  Body extends z.ZodType = z.ZodType,
> {
  method: "get" | "post" | "put" | "delete";
  /** In OpenAPI's form: `/plants/{id}`. */
  path: string;
  operationId: string;
  summary: string;
  description?: string;
  /** The heading that the reference page lists it under. */
  tag: keyof typeof TAGS;
  access: Access;
  params?: Params;
  /** Its values arrive as strings. Unknown parameters are ignored, since spreadsheets add them to defeat caches. */
  query?: Query;
  /** Documented only. */
  headers?: z.ZodObject;
  body?: {
    /** Of the JSON form. Only a route that `readsItself` may have none. */
    schema?: Body;
    /** A request that works. */
    example?: unknown;
    /** The top-level fields that hold measurements. With any, the route also takes a multipart upload of CSVs. */
    windows?: string[];
    /** The handler reads the body itself; these are the media types documented beside JSON. */
    readsItself?: string[];
  };
  /** `text` lists media types, such as `text/csv`, that the reply may have beside or in place of JSON. */
  reply: { description: string; status?: number; schema?: z.ZodType; example?: unknown; text?: string[] };
  /** Further replies to document, such as 304. Problem documents are added to every route. */
  responses?: RouteConfig["responses"];
  /** Is given the parameters and the body already validated. */
  handle(
    c: RequestContext,
    input: { params: z.output<Params>; query: z.output<Query> } & BodyInput<z.output<Body>>,
  ): Handled | Promise<Handled>;
}

type Handled = Response | Content;

/** Types a route's `handle` by its schemas. */
export const defineRoute = <Params extends z.ZodObject, Query extends z.ZodObject, Body extends z.ZodType>(
  route: Route<Params, Query, Body>,
): Route => route;
