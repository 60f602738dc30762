import { z } from "@hono/zod-openapi";
import { checkLimit, LIMITS } from "../../limits";
import type { KeyHolder } from "../../plant/key-holder";
import { noSuchPlant } from "../../plant/plant";
import { Problem } from "../../problem";
import {
  ComputeKeyRequestSchema,
  type KeyInfo,
  KeyListSchema,
  NewKeySchema,
  PlantKeyRequestSchema,
} from "../../schema/keys";
import type { RequestContext } from "../context";
import { directoryOf, plantOf } from "../plant-calls";
import { defineRoute } from "../route";
import { hashOfKey, newKey, randomHex } from "../secret";
import { plantParams } from "./plant-params";

/** Compute keys and a plant's keys are managed alike, and differ in this. */
interface KeyKind {
  noun: "Compute" | "Plant";
  what: string;
  path: string;
  params: z.ZodObject;
  request: z.ZodType<Partial<KeyInfo>>;
  example: object;
}

const KINDS: KeyKind[] = [
  {
    noun: "Compute",
    what: "the stateless routes",
    path: "/keys",
    params: z.object({}),
    request: ComputeKeyRequestSchema,
    example: { label: "Process engineering" },
  },
  {
    noun: "Plant",
    what: "a plant",
    path: "/plants/{id}/keys",
    params: plantParams,
    request: PlantKeyRequestSchema,
    example: { role: "read", label: "Shift report" },
  },
];

async function holderOf(c: RequestContext): Promise<DurableObjectStub<KeyHolder>> {
  const id = c.req.param("id");
  const holder = id === undefined ? directoryOf(c.env) : await plantOf(c.env, id);
  if (!holder) throw noSuchPlant();
  return holder as unknown as DurableObjectStub<KeyHolder>;
}

async function createKey(c: RequestContext, { role = "compute", label }: Partial<KeyInfo>): Promise<Response> {
  const key = newKey(role);
  const info = { id: randomHex(8), role, label, createdTime: new Date().toISOString() };
  const outcome = await (await holderOf(c)).addKey(info, await hashOfKey(key));
  if (outcome === "absent") throw noSuchPlant();
  if (outcome === "full") checkLimit("keys", LIMITS.keys.most + 1, "Revoke one first.");
  return c.json({ ...info, key }, 201, { "cache-control": "no-store" });
}

async function listKeys(c: RequestContext): Promise<Response> {
  const keys = await (await holderOf(c)).listKeys();
  if (!keys) throw noSuchPlant();
  return c.json({ keys });
}

async function revokeKey(c: RequestContext): Promise<Response> {
  if (await (await holderOf(c)).revokeKey(c.req.param("keyId") ?? "")) return c.body(null, 204);
  throw new Problem(404, "unknown-key", "There is no key with this id. The list of keys gives their ids.");
}

export const keyRoutes = KINDS.flatMap(({ noun, what, path, params, request, example }) => {
  const common = { path, params, tag: "Keys", access: "admin" } as const;
  return [
    defineRoute({
      ...common,
      method: "post",
      operationId: `create${noun}Key`,
      summary: `Make a key for ${what}`,
      body: { schema: request, example },
      reply: { status: 201, description: "The key, shown this once.", schema: NewKeySchema },
      handle: (c, { body }) => createKey(c, body),
    }),
    defineRoute({
      ...common,
      method: "get",
      operationId: `list${noun}Keys`,
      summary: `List the keys for ${what}`,
      reply: { description: "Oldest first, without their secrets.", schema: KeyListSchema },
      handle: listKeys,
    }),
    defineRoute({
      ...common,
      method: "delete",
      path: `${path}/{keyId}`,
      params: params.extend({ keyId: z.string().openapi({ example: "5f0c2a9e7b1d4c38" }) }),
      operationId: `revoke${noun}Key`,
      summary: `Revoke a key for ${what}`,
      reply: { status: 204, description: "The key opens nothing from now on." },
      handle: revokeKey,
    }),
  ];
});
