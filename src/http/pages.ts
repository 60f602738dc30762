import type { App, RequestContext } from "./context";
import { openApiDocument } from "./openapi";

type Load = () => Promise<{ default: ArrayBuffer }>;

const HTML = "text/html; charset=utf-8";
const SCRIPT = "text/javascript; charset=utf-8";
const STYLE = "text/css; charset=utf-8";
const CSV = "text/csv; charset=utf-8";

/** scripts/build.mjs gzips each of these into a module of its own, which is not loaded until someone asks for it. */
const PAGES: [path: string, type: string, load: Load][] = [
  ["/", HTML, () => import("../../dist/pages/dashboard.html.bin")],
  ["/docs", HTML, () => import("../../dist/pages/reference.html.bin")],
  ["/assets/icon.svg", "image/svg+xml", () => import("../../dist/pages/icon.svg.bin")],
  ["/assets/dashboard.js", SCRIPT, () => import("../../dist/pages/dashboard.js.bin")],
  ["/assets/dashboard.css", STYLE, () => import("../../dist/pages/dashboard.css.bin")],
  ["/assets/reference.js", SCRIPT, () => import("../../dist/pages/reference.js.bin")],
  ["/assets/swagger-ui.js", SCRIPT, () => import("../../dist/pages/swagger-ui.js.bin")],
  ["/assets/swagger-ui.css", STYLE, () => import("../../dist/pages/swagger-ui.css.bin")],
  ["/assets/four-tank.json", "application/json", () => import("../../dist/pages/four-tank.json.bin")],
  ["/assets/four-tank.csv", CSV, () => import("../../dist/pages/four-tank.csv.bin")],
  ["/assets/waterworks.json", "application/json", () => import("../../dist/pages/waterworks.json.bin")],
  ["/assets/waterworks.csv", CSV, () => import("../../dist/pages/waterworks.csv.bin")],
];

/** Nothing loads from elsewhere and no inline script runs, so even a slip with users' text could run no code. */
const POLICY = "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; frame-ancestors 'none'";

function pageReply(c: RequestContext, type: string, gzipped: ArrayBuffer): Response {
  // A gzip file ends with the checksum and the length of its contents.
  const etag = `"${new DataView(gzipped).getBigUint64(gzipped.byteLength - 8).toString(36)}"`;
  const headers = { etag, "cache-control": "no-cache", "content-security-policy": POLICY };
  if (c.req.header("if-none-match")?.includes(etag)) return c.body(null, 304, headers);
  const body = new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip"));
  return c.body(body, 200, { ...headers, "content-type": type });
}

export function addPages(app: App): void {
  let document: string | undefined;
  app.get("/openapi.json", (c) => {
    document ??= JSON.stringify(openApiDocument(app));
    return c.body(document, 200, { "content-type": "application/json" });
  });
  for (const [path, type, load] of PAGES) app.get(path, async (c) => pageReply(c, type, (await load()).default));
}
