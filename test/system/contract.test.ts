import { readFile } from "node:fs/promises";
import Ajv from "ajv";
import { afterAll, describe, expect, test } from "vitest";
import { startServer } from "./server.mjs";

const adminKey = "the-admin-key-of-the-contract-test";
const server = await startServer({ adminKey });
afterAll(server.stop);

const document = await (await fetch(`${server.url}/openapi.json`)).json();
const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ path, method: method.toUpperCase(), ...operation })),
);
const operationOf = (id) => operations.find(({ operationId }) => operationId === id);

/** The document lets replies grow. Here a field that it does not list is an error. */
const closed = JSON.parse(JSON.stringify(document.components.schemas), (_, value) =>
  value?.type === "object" && value.properties ? { additionalProperties: false, ...value } : value,
);
// OpenAPI 3.0 writes an exclusive bound as a flag, which Ajv refuses; replies are held to the inclusive one.
const forAjv = (schema) =>
  JSON.parse(JSON.stringify(schema), (key, value) => (/^exclusiveM/.test(key) ? undefined : value));
const ajv = new Ajv({ strict: false, validateFormats: false });
ajv.addSchema(forAjv({ components: { schemas: closed } }), "document");

function expectFit(schema, value) {
  const validate = schema.$ref ? ajv.getSchema(`document${schema.$ref}`) : ajv.compile(forAjv(schema));
  validate(value);
  expect(validate.errors).toBeNull();
}

function urlOf({ path, parameters = [] }, given) {
  const examples = parameters
    .filter(({ required }) => required)
    .map(({ name, example, schema }) => [name, example ?? schema.example]);
  const values = new Map([...examples, ...Object.entries(given)]);
  const url = new URL(server.url + path.replaceAll(/{(\w+)}/g, (_, name) => values.get(name)));
  for (const [name, value] of values) if (!path.includes(`{${name}}`)) url.searchParams.set(name, value);
  return url;
}

const succeeded = new Set();

/** Calls an operation, with its examples wherever nothing else is given, and holds the reply against the document. */
async function call(id, { status = /^2/, params = {}, body, headers } = {}) {
  const operation = operationOf(id);
  const sent = body ?? operation.requestBody?.content["application/json"]?.example;
  const response = await fetch(urlOf(operation, params), {
    method: operation.method,
    headers: { authorization: `Bearer ${adminKey}`, ...headers },
    body: sent?.constructor === Object ? JSON.stringify(sent) : sent,
  });
  const text = await response.text();
  expect(`${response.status}`, `${id}: ${text.slice(0, 500)}`).toMatch(status);
  if (response.ok) succeeded.add(id);

  const { content } =
    operation.responses[response.status] ?? operation.responses[`${response.status}`.replace(/..$/, "XX")];
  const type = response.headers.get("content-type")?.split(";")[0];
  if (content) expect(Object.keys(content)).toContain(type);
  else expect(text).toBe("");
  const value = /[/+]json$/.test(type ?? "") && text ? JSON.parse(text) : text;
  if (content) expectFit(content[type].schema, value);
  return { value, headers: response.headers };
}

const plantless = operations.filter(({ path, method }) => !path.includes("{") && method !== "DELETE");
const readers = operations.filter(({ path, method }) => method === "GET" && /^\/plants\/{id}(?!\/webhook)/.test(path));
const offers = (operation, type) => type in (operation.responses[200]?.content ?? {});

async function fourTank() {
  const [model, csv] = await Promise.all(
    ["model.json", "readings.csv"].map((name) => readFile(`examples/four-tank/${name}`, "utf8")),
  );
  return { model, csv };
}

describe("the document suits generated clients", () => {
  test("it is OpenAPI 3.0.3, with no unions, tuples or single-precision numbers", () => {
    expect(document.openapi).toBe("3.0.3");
    JSON.parse(JSON.stringify(document), (key, value) => {
      expect(["oneOf", "anyOf", "prefixItems"]).not.toContain(key);
      if (value?.type === "number") expect([key, value.format]).toEqual([key, "double"]);
      return value;
    });
  });

  test.each(operations)(
    "$operationId names its JSON schemas, and its body has an example",
    ({ requestBody, responses }) => {
      const contents = [requestBody, ...Object.values(responses)].map((part) => part?.content?.["application/json"]);
      for (const content of contents) if (content) expect(content.schema).toHaveProperty("$ref");
      if (contents[0]) expectFit(contents[0].schema, contents[0].example);
    },
  );
});

describe("real replies fit the document", () => {
  test.each(plantless)("$operationId, by its example", async (operation) => {
    await call(operation.operationId);
    if (offers(operation, "text/csv")) await call(operation.operationId, { params: { format: "csv" } });
  });

  test.each(document.components.schemas.Method.enum)("reconcile, by %s, of an upload with a fault", async (method) => {
    const { model, csv } = await fourTank();
    const body = new FormData();
    const withSigmas = model.replaceAll(/("h\d"): {}/g, '$1: {"sigma": 0.3}').replaceAll("{}", '{"sigma": 0.09}');
    for (const part of Object.entries({ model: withSigmas, measurements: csv, options: JSON.stringify({ method }) }))
      body.set(...part);
    const { value } = await call("reconcile", { body, params: { readings: "true" } });
    expect(value.faults).not.toEqual([]);
  });

  test("a plant's life, by the examples", async () => {
    await call("putPlant", { status: /201/ });
    await call("getLatest");
    for (const id of ["putPlant", "reconcilePlant", "recalibrateMeter", "putWebhook", "getWebhook", "deleteWebhook"])
      await call(id);
    for (const operation of readers) {
      const { headers } = await call(operation.operationId);
      if (offers(operation, "text/csv")) await call(operation.operationId, { params: { format: "csv" } });
      if (operation.responses[304])
        await call(operation.operationId, { status: /304/, headers: { "if-none-match": headers.get("etag") } });
    }
    await call("importPlant", { params: { id: "copy" }, body: (await call("exportPlant")).value });
    await call("deletePlant");
  });

  test("a plant with a fault and with skipped readings", async () => {
    const { model, csv } = await fourTank();
    const params = { id: "four-tank", variable: "q4" };
    await call("putPlant", { params, body: { model: JSON.parse(model) } });
    const { value } = await call("reconcilePlant", { params, body: csv.replace("f6", "unknown") });
    expect([value.faults.length > 0, value.skipped.length > 0]).toEqual([true, true]);
    for (const { operationId } of readers) await call(operationId, { params });
    await call("getHistory", { params: { ...params, limit: 5 } });
    await call("recalibrateMeter", { params, body: { variable: "q4" } });
    await call("listFaults", { params });
  });

  test("keys, by the examples", async () => {
    await call("putPlant");
    for (const operation of operations.filter(({ path, method }) => method === "POST" && path.endsWith("/keys"))) {
      const { id: keyId } = (await call(operation.operationId)).value;
      const [list, revoke] = ["GET", "DELETE"].map((verb) =>
        operations.find(({ path, method }) => method === verb && path.startsWith(operation.path)),
      );
      await call(list.operationId);
      await call(revoke.operationId, { params: { keyId } });
    }
  });

  test.each(operations.filter(({ security }) => security.length > 0))(
    "$operationId refuses with a problem document",
    async ({ operationId, requestBody }) => {
      await call(operationId, { status: /401/, headers: { authorization: "" }, params: { keyId: "none" } });
      if (requestBody) await call(operationId, { status: /^4/, body: "{", params: { replace: "true" } });
    },
  );

  test("no operation was left out", () => {
    expect(operations.map(({ operationId }) => operationId).filter((id) => !succeeded.has(id))).toEqual([]);
  });
});
