import { posix } from "node:path";
import { expect, test } from "vitest";
import { sources } from "./support/sources";

/** From the top, as in docs/architecture.md. A folder imports only from the rows below its own. */
const LAYERS = [
  ["index"],
  ["http"],
  ["plant"],
  ["ingest"],
  ["reply"],
  ["analyze", "identify", "prewhiten", "filter"],
  ["methods"],
  ["supervision"],
  ["faults"],
  ["signal"],
  ["estimation"],
  ["model"],
  ["schema"],
  ["numeric"],
  ["bytes", "limits", "parameters", "registry", "suggest"],
  ["problem"],
];

/** The API's clients, and the folders whose code each may bundle. Types may come from the schemas too. */
const CLIENTS = { cli: ["client", "registry"], dashboard: ["client", "numeric", "registry"], client: [] };

const folderOf = (path) => path.split("/")[0].replace(/\.ts$/, "");
const depthOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

const imports = sources.flatMap(({ path, text }) =>
  [...text.matchAll(/^(?:import|export) (type )?[^;]*?from "([^"]+)";$/gm)].map(([, type, name]) => {
    const target = name.startsWith(".") ? posix.join(posix.dirname(path), name) : undefined;
    const to = target && !target.startsWith("..") ? folderOf(target) : undefined;
    return { path, name, target, from: folderOf(path), to, isType: type !== undefined };
  }),
);
const crossings = imports.filter(({ from, to }) => to !== undefined && to !== from);
const listed = (found) => found.map(({ path, name }) => `${path} imports ${name}`);

test("the server's imports run downwards", () => {
  const server = crossings.filter(({ from }) => !(from in CLIENTS));
  expect(server.length).toBeGreaterThan(100);
  expect(listed(server.filter(({ from, to }) => depthOf(from) < 0 || depthOf(to) <= depthOf(from)))).toEqual([]);
});

test("no method imports another", () => {
  const methodOf = (path) => /^methods\/([^/]+)\//.exec(path)?.[1];
  const methods = new Set(sources.flatMap(({ path }) => methodOf(path) ?? []));
  const isForeign = ({ path, target }) =>
    methods.has(methodOf(path)) && methods.has(methodOf(`${target}/`)) && methodOf(`${target}/`) !== methodOf(path);
  expect(listed(imports.filter(isForeign))).toEqual([]);
});

test("nothing below plant/ knows of Hono or Cloudflare", () => {
  const isBelow = ({ from }) => depthOf(from) > depthOf("plant");
  expect(listed(imports.filter(isBelow).filter(({ name }) => /^(hono|cloudflare:)/.test(name)))).toEqual([]);
});

test("the dashboard and the command reach the server only over HTTP", () => {
  const isAllowed = ({ from, to, isType }) =>
    CLIENTS[from].includes(to) || (isType && ["schema", "problem"].includes(to));
  expect(listed(crossings.filter((crossing) => crossing.from in CLIENTS && !isAllowed(crossing)))).toEqual([]);
});
