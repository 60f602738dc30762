import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, test } from "vitest";
import { METHOD_NAMES } from "../src/registry";
import { sources } from "./support/sources";

/** From the top, as in docs/architecture.md. A folder imports only from the rows below its own. */
const LAYERS = [
  ["index"],
  ["http"],
  ["plant"],
  ["ingest"],
  ["reply"],
  ["methods", "analyze", "identify", "prewhiten", "filter"],
  ["supervision"],
  ["faults"],
  ["signal"],
  ["estimation"],
  ["model"],
  ["schema"],
  ["numeric"],
  ["bytes", "limits", "parameters", "registry", "suggest", "units"],
  ["problem"],
];

/** The API's clients, and the folders whose code each may bundle. Types may come from the schemas too. */
const CLIENTS = { cli: ["client", "registry"], dashboard: ["client", "numeric", "registry"], client: ["units"] };
const MOST_FILES = 16;

const paths = new Set(sources.map(({ path }) => path));
const folderOf = (path) => path.split("/")[0].replace(/\.ts$/, "");
const depthOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));
const isServer = ({ path }) => !(folderOf(path) in CLIENTS);

const imports = sources.flatMap(({ path, text }) =>
  [...text.matchAll(/^(?:import|export) (type )?[^;]*?from "([^"]+)";$/gm)].map(([, type, name]) => {
    const base = posix.join(posix.dirname(path), name);
    const target = name.startsWith(".")
      ? [`${base}.ts`, `${base}/index.ts`].find((file) => paths.has(file))
      : undefined;
    return { path, name, target, from: folderOf(path), to: target && folderOf(target), isType: type !== undefined };
  }),
);
const own = imports.filter(({ target }) => target);
const crossings = own.filter(({ from, to }) => to !== from);
const listed = (found) => found.map(({ path, name }) => `${path} imports ${name}`);

const exported = sources.flatMap(({ path, text }) =>
  [...text.matchAll(/^export (?:async )?(?:const|function\*?|class|interface|type) (\w+)/gm)].map(([, name]) => ({
    path,
    name,
  })),
);
const countIn = (text, name) => text.split(new RegExp(`\\b${name}\\b`)).length - 1;

/** The edges that are left once everything that imports nothing, or that nothing imports, has been peeled off. */
function circlesIn(edges) {
  const left = edges.filter(([from, to]) => edges.some(([a]) => a === to) && edges.some(([, b]) => b === from));
  return left.length < edges.length ? circlesIn(left) : left;
}

test("the server's imports run downwards", () => {
  const server = crossings.filter(isServer);
  expect(server.length).toBeGreaterThan(100);
  expect(listed(server.filter(({ from, to }) => depthOf(from) < 0 || depthOf(to) <= depthOf(from)))).toEqual([]);
});

test("no files import each other in a circle, and no folders", () => {
  const between = own
    .map(({ path, target }) => [path, target].map((file) => posix.dirname(file)))
    .filter(([from, to]) => from !== to && posix.dirname(from) === posix.dirname(to) && ![from, to].includes("."));
  expect(
    circlesIn([
      ["a", "b"],
      ["b", "a"],
      ["b", "c"],
    ]),
  ).toHaveLength(2);
  expect(circlesIn(own.map(({ path, target }) => [path, target]))).toEqual([]);
  expect(circlesIn(between)).toEqual([]);
});

test("a folder with an index is entered only through it, and a subfolder without one only from its own top folder", () => {
  const reachesIn = ({ path, target, from, to }) => {
    const folders = target
      .split("/")
      .slice(0, -1)
      .map((_, k, parts) => `${parts.slice(0, k + 1).join("/")}/`);
    const gate = folders.find((folder) => !path.startsWith(folder) && paths.has(`${folder}index.ts`));
    return gate ? target !== `${gate}index.ts` : from !== to && folders.length > 1;
  };
  expect(listed(own.filter(reachesIn))).toEqual([]);
});

test("no method imports another", () => {
  const methodOf = (path) => METHOD_NAMES.find((name) => path.startsWith(`methods/${name}/`));
  const fromMethods = own.filter(({ path, target }) => methodOf(path) && methodOf(target));
  expect(new Set(fromMethods.map(({ path }) => methodOf(path))).size).toBe(METHOD_NAMES.length);
  expect(listed(fromMethods.filter(({ path, target }) => methodOf(path) !== methodOf(target)))).toEqual([]);
});

test(`no folder holds more than ${MOST_FILES} files`, () => {
  const counts = Object.entries(Object.groupBy(paths, posix.dirname)).map(([folder, files]) => [folder, files.length]);
  expect(counts.filter(([, count]) => count > MOST_FILES)).toEqual([]);
});

test("no two files of the server export one name", () => {
  const byName = Object.entries(Object.groupBy(exported.filter(isServer), ({ name }) => name));
  const twice = byName
    .map(([name, all]) => [name, ...new Set(all.map(({ path }) => path))])
    .filter((row) => row.length > 2);
  expect(twice.map((row) => row.join(" "))).toEqual([]);
});

test("the product uses all that it exports", () => {
  const scripts = readdirSync("scripts").map((name) => readFileSync(`scripts/${name}`, "utf8"));
  const product = [
    ...sources.map(({ text }) => text.replaceAll(/^(import|export) (type )?\{[^;]*;$/gm, "")),
    ...scripts,
  ].join("\n");
  expect(exported.length).toBeGreaterThan(500);
  expect(exported.filter(({ name }) => countIn(product, name) < 2).map(({ path, name }) => `${path} ${name}`)).toEqual(
    [],
  );
});

test("one file says what `sampling` means", () => {
  const readers = sources.filter(isServer).filter(({ text }) => /sampling\b.{0,20}[!=]== "/.test(text));
  expect(readers.map(({ path }) => path)).toEqual(["model/sampling.ts"]);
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
