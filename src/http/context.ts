import type { OpenAPIHono } from "@hono/zod-openapi";
import type { Context } from "hono";
import type { Directory } from "../plant/directory";
import type { Plant } from "../plant/plant";

export interface Env {
  PLANTS: DurableObjectNamespace<Plant>;
  DIRECTORY: DurableObjectNamespace<Directory>;
  ADMIN_KEY?: string;
  /** Set by the server command alone, when it listens on loopback: no key is then needed. */
  LOOPBACK?: string;
  /** Set by the server command alone: the objects are files on this machine. */
  SELF_HOSTED?: string;
  /** The requests allowed a minute from one address; 0 lifts the limit. */
  RATE_LIMIT?: string;
}

export interface AppContext {
  Bindings: Env;
  Variables: { requestId: string; role?: "admin" | "compute" | "write" | "read"; keyHash?: Uint8Array };
}

export type App = OpenAPIHono<AppContext>;
export type RequestContext = Context<AppContext>;

/** The weakest key that opens a route. `read` and `write` are the keys of the plant named by the path's `id`. */
export type Access = "public" | "compute" | "read" | "write" | "admin";
