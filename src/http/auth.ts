import type { MiddlewareHandler, Next } from "hono";
import { cors } from "hono/cors";
import { matchedRoutes } from "hono/route";
import { unknownKey } from "../plant/key-holder";
import { Problem } from "../problem";
import type { KeyInfo } from "../schema/keys";
import { PlantIdSchema } from "../schema/plant";
import type { Access, AppContext, RequestContext } from "./context";
import { callPlant, directoryOf, plantOf } from "./plant-calls";
import { claimedRole, hashOfKey } from "./secret";

type Role = "admin" | KeyInfo["role"];

const OPENS: Record<KeyInfo["role"], Access[]> = { compute: ["compute"], write: ["write", "read"], read: ["read"] };
const STATIC_PAGES = /^\/(|docs|openapi\.json|favicon\.ico|assets\/.+)$/;
const LOOPBACK_HOST = /^(localhost|127(\.\d+){3}|\[::1\])$/;
const HOW_TO_SET =
  "Start the server with ADMIN_KEY in its environment, or on Cloudflare run `npm run wrangler -- secret put ADMIN_KEY`.";

const guards = new WeakSet<object>();

/**
 * Write keys that a plant has vouched for. Their posts go straight on, and the plant checks the key again in the call
 * that brings the readings. So a post costs one round trip, and a revoked key still fails at once.
 */
const posters = new Set<string>();

const posterOf = (c: RequestContext, hash: Uint8Array): string => `${c.req.param("id")}/${hash.join()}`;

/** Admits a request to one route or refuses it, before its body is read. */
export function guard(access: Access): MiddlewareHandler<AppContext> {
  const admit: MiddlewareHandler<AppContext> = async (c, next) => {
    if (access !== "public") c.set("role", await roleOf(c, access));
    await next();
    const hash = c.get("keyHash");
    if (hash && c.res.status === 401) posters.delete(posterOf(c, hash));
  };
  guards.add(admit);
  return admit;
}

/** Whatever has no guard and is no static page needs the admin key, so a new route starts out closed. */
export async function closedByDefault(c: RequestContext, next: Next): Promise<void> {
  const isPage = /^(GET|HEAD)$/.test(c.req.method) && STATIC_PAGES.test(c.req.path);
  if (!isPage && !matchedRoutes(c).some(({ handler }) => guards.has(handler))) await roleOf(c, "admin");
  await next();
}

async function roleOf(c: RequestContext, access: Access): Promise<Role> {
  const adminKey = c.env.ADMIN_KEY?.trim();
  if (!adminKey) return keylessRole(c);
  const key = presentedKey(c);
  const hash = await hashOfKey(key);
  if (crypto.subtle.timingSafeEqual(hash, await hashOfKey(adminKey))) return "admin";
  const role = claimedRole(key);
  if (!role) throw unknownKey();
  if (!OPENS[role].includes(access)) {
    throw new Problem(403, "wrong-key", `A ${role} key does not open this method and path. Use the ${access} key.`);
  }
  if (!(await isKnown(c, access, hash))) throw unknownKey();
  return role;
}

/** Why a request may not come from this machine's user, if there is a reason. No web page can forge these headers. */
function foreignSign({ url, headers }: Request): string | undefined {
  const { hostname, origin } = new URL(url);
  if (!LOOPBACK_HOST.test(hostname)) return "is addressed to a name other than localhost";
  if (headers.has("forwarded") || headers.has("x-forwarded-for")) return "came through a proxy";
  const site = headers.get("sec-fetch-site") ?? "none";
  const ownPage = (headers.get("origin") ?? origin) === origin && (site === "none" || site === "same-origin");
  return ownPage ? undefined : "came from another web page";
}

function keylessRole(c: RequestContext): Role {
  if (!c.env.LOOPBACK)
    throw new Problem(401, "no-admin-key", `This server is closed until it has a key. ${HOW_TO_SET}`);
  const sign = foreignSign(c.req.raw);
  if (!sign) return "admin";
  const message = `This request ${sign}, and with no key the server answers its own machine alone. ${HOW_TO_SET}`;
  throw new Problem(403, "not-local", message);
}

function presentedKey(c: RequestContext): string {
  const inUrl = c.req.query("key");
  if (inUrl && claimedRole(inUrl) !== "read") {
    throw new Problem(401, "key-in-url", "Only a read key may travel in a URL. Use `Authorization: Bearer <key>`.");
  }
  const key = /^Bearer +(.+)$/i.exec(c.req.header("authorization") ?? "")?.[1] ?? inUrl;
  if (!key) throw new Problem(401, "missing-key", "This route needs a key, as `Authorization: Bearer <key>`.");
  return key;
}

async function isKnown(c: RequestContext, access: Access, hash: Uint8Array): Promise<boolean> {
  if (access === "compute") return directoryOf(c.env).hasKey(hash);
  const id = c.req.param("id") ?? "";
  const poster = access === "write" ? posterOf(c, hash) : undefined;
  if (poster) c.set("keyHash", hash);
  if (poster && posters.has(poster)) return true;
  const plant = PlantIdSchema.safeParse(id).success ? await plantOf(c.env, id) : undefined;
  const known =
    plant !== undefined && (await callPlant(c, plant, async (stub) => ({ value: await stub.hasKey(hash) })));
  if (poster && known) posters.add(poster);
  return known;
}

/**
 * Keys travel in a header and never in a cookie, so a server with keys may let any page call it. A keyless server
 * grants nothing to other origins: there, any page that the user opens could drive it.
 */
export function corsWhenKeyed(): MiddlewareHandler<AppContext> {
  const grant = cors({
    allowMethods: ["GET", "POST", "PUT", "DELETE"],
    exposeHeaders: ["ETag", "Retry-After", "X-Request-Id", "Content-Disposition", "Link", "Location"],
    maxAge: 86_400,
  });
  return (c, next) => (c.env.ADMIN_KEY ? grant(c, next) : next());
}
