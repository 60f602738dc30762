import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startServer } from "./server.mjs";

const FIXTURES = fileURLToPath(new URL("../fixtures/plant", import.meta.url));
const adminKey = crypto.randomUUID() + crypto.randomUUID();
/** These methods agree with the build that stored a format only as far as the two variances say. */
const REBUILT_SINCE = { "format-1": ["adaptive", "wavelet-kalman"] };

describe.each(readdirSync(FIXTURES).filter((name) => name.startsWith("format-")))("a data folder of %s", (format) => {
  const read = (name) => gunzipSync(readFileSync(join(FIXTURES, format, name)));
  const { next, plants } = JSON.parse(read("expected.json.gz"));
  let data: string;
  let server: Awaited<ReturnType<typeof startServer>>;

  beforeAll(async () => {
    data = mkdtempSync(join(tmpdir(), "plant-format-"));
    for (const name of readdirSync(join(FIXTURES, format, "data"), { recursive: true })) {
      if (!name.endsWith(".gz")) continue;
      mkdirSync(dirname(join(data, name)), { recursive: true });
      writeFileSync(join(data, name.replace(/\.gz$/, "")), read(join("data", name)));
    }
    server = await startServer({ data, adminKey });
  });

  afterAll(async () => {
    await server.stop();
    rmSync(data, { recursive: true });
  });

  async function call(method, path, body?, key = adminKey) {
    const reply = await fetch(`${server.url}/plants${path}`, {
      method,
      body,
      headers: { authorization: `Bearer ${key}` },
    });
    expect(reply.ok, `${method} ${path}`).toBe(true);
    return reply.status === 204 ? undefined : reply.json();
  }

  /** A later build may tune a method, so its numbers need only stay near; a filter that lost its state would not. */
  async function expectToCarryOn(id, { definition, webhook, history, reply: then }) {
    expect(await call("GET", `/${id}/history?last=20`)).toMatchObject(history);
    expect(await call("GET", `/${id}/webhook`)).toMatchObject(webhook);
    await call("DELETE", `/${id}/webhook`);
    const stored = await call("GET", `/${id}/history`);
    const now = await call("POST", `/${id}/reconcile`, JSON.stringify({ measurements: next }));
    await expectSettledToStand(id, stored, definition.options.lateness);
    const outline = ({ index, skipped, warnings, faults }) => [
      index,
      skipped,
      warnings.map(({ code }) => code),
      faults.map((fault) => fault.id),
    ];
    expect(outline(now)).toEqual(outline(then));
    const isRebuilt = REBUILT_SINCE[format]?.includes(then.method);
    if (isRebuilt) await expectToBeRelearned(id, definition, now);
    for (const [name, { estimate, variance }] of Object.entries(then.variables)) {
      const ours = now.variables[name];
      const sigmaAt = (t) => Math.sqrt(variance[t] + (isRebuilt ? ours.variance[t] : 0));
      const errors = estimate.map((value, t) =>
        value === null ? 0 : Math.abs((ours.estimate[t] ?? Number.NaN) - value) / sigmaAt(t),
      );
      expect(Math.max(...errors), name).toBeLessThan(isRebuilt ? 3 : 0.5);
    }
  }

  async function expectSettledToStand(id, { time, variables }, lateness) {
    const settled = time.findIndex((at) => Date.parse(at) >= Date.parse(time.at(-1)) - 1000 * lateness);
    expect(settled).toBeGreaterThan(0);
    const now = await call("GET", `/${id}/history`);
    for (const [name, { estimate }] of Object.entries(variables))
      expect(now.variables[name].estimate.slice(0, settled), name).toEqual(estimate.slice(0, settled));
  }

  /** The whole history was stored, so the numbers must be those of a plant that this build ran from the start. */
  async function expectToBeRelearned(id, { model }, now) {
    const { time, variables } = await call("GET", `/${id}/history`);
    const values = Object.fromEntries(Object.entries(variables).map(([name, { reading }]) => [name, reading]));
    await call("PUT", `/${id}-twin`, JSON.stringify({ model, options: { method: now.method } }));
    const twin = await call("POST", `/${id}-twin/reconcile`, JSON.stringify({ measurements: { time, values } }));
    await call("DELETE", `/${id}-twin`);
    for (const [name, { estimate }] of Object.entries(twin.variables))
      expect(now.variables[name].estimate, name).toEqual(now.index.map((t) => estimate[t]));
  }

  test("lists its plants", async () => {
    expect((await call("GET", "")).plants.map(({ id }) => id)).toEqual(Object.keys(plants).sort());
  });

  test.each(Object.keys(plants))("opens %s with its key, and carries on", async (id) => {
    expect(await call("GET", `/${id}`, undefined, plants[id].key)).toMatchObject(plants[id].definition);
    await expectToCarryOn(id, plants[id]);
  });

  test("takes an archive of that version", async () => {
    await call("POST", "/imported/import", read("adaptive.ndjson.gz"));
    await expectToCarryOn("imported", plants.adaptive);
  });
});
