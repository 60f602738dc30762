import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { describe, expect, test } from "vitest";
import { chunksOf, fromChunks } from "../../../src/plant/storage/codec";
import { Store } from "../../../src/plant/storage/store";
import { call } from "../../support/http";
import { at, flows, range, splitter } from "../../support/plant-data.mjs";
import { json, newPlant, plantAt } from "../../support/plants";

const inside = (plant, work) => runInDurableObject(plant.stub(), (_, { storage }) => work(storage));

test("history is counted back from the newest sample, and storage stops growing", async () => {
  const plant = await newPlant({ retention: 300 });
  const [sizes, told] = [[], []];
  for (let t = 0; t < 4000; t += 100) {
    told.push(...(await plant.post(flows(range(t, t + 100), t % 400 === 0 ? 30 : 0))).faults);
    sizes.push((await plant.get("/status")).storedBytes);
  }
  expect(Math.max(...sizes.slice(20))).toBeLessThan(1.1 * Math.max(...sizes.slice(0, 10)));
  expect((await plant.get("/history")).time).toEqual(range(3699, 4000).map(at));
  const isExpired = ({ endedTime }) => endedTime < at(3699);
  expect(told.some(isExpired)).toBe(true);
  expect((await plant.get("/faults")).faults.filter(isExpired)).toEqual([]);
});

test("a retention shorter than the lateness loses nothing that a revision needs", async () => {
  const [short, long] = [
    await newPlant({ method: "wavelet-kalman", retention: 1 }),
    await newPlant({ method: "wavelet-kalman" }),
  ];
  for (const plant of [short, long]) for (let t = 0; t < 300; t += 10) await plant.post(flows(range(t, t + 10)));
  expect(await short.post(flows([245.5, 300]))).toEqual(await long.post(flows([245.5, 300])));
});

test("past the size limit the oldest samples go", async () => {
  const plant = await newPlant();
  await plant.post(flows(range(0, 3000)));
  await inside(plant, (storage) => new Store(storage).history.expire(0, Date.parse(at(2900)), 300_000));
  await evictDurableObject(plant.stub());
  const status = await plant.get("/status");
  expect(status.storedBytes).toBeLessThanOrEqual(300_000);
  expect(status.oldestTime > at(1000) && status.oldestTime < at(2900)).toBe(true);
});

test("a state larger than a row is stored in chunks", () => {
  const state = { big: Float64Array.from({ length: 400_000 }, (_, i) => i) };
  const chunks = chunksOf(state);
  expect(chunks.map(({ length }) => length < 2e6)).toEqual([true, true, true]);
  expect(
    fromChunks(chunks.map((chunk) => ({ bytes: chunk.slice().buffer }))).big.every((value, i) => value === i),
  ).toBe(true);
});

test("a write that fails half-way leaves the plant as it was", async () => {
  const [plant, twin] = [await newPlant({ method: "wavelet-kalman" }), await newPlant({ method: "wavelet-kalman" })];
  for (const each of [plant, twin]) await each.post(flows(range(0, 50)));
  const fail = "CREATE TRIGGER fail BEFORE INSERT ON history BEGIN SELECT RAISE(ABORT, 'disk full'); END";
  await inside(plant, ({ sql }) => void sql.exec(fail));
  await json(call("POST", `${plant.path}/reconcile`, { measurements: flows(range(50, 100), 20) }), 500);
  await inside(plant, ({ sql }) => void sql.exec("DROP TRIGGER fail"));
  expect(await plant.post(flows(range(50, 100)))).toEqual(await twin.post(flows(range(50, 100))));
});

test("a plant stored by a later build is refused, not misread", async () => {
  const plant = await newPlant();
  await inside(plant, ({ kv }) => kv.put("format", 999));
  await evictDurableObject(plant.stub());
  expect((await json(call("GET", `${plant.path}/latest`), 409)).code).toBe("newer-format");
});

describe("export and import", () => {
  const importTo = (plant, archive, query = "") => call("POST", `${plant.path}/import${query}`, archive);
  async function exported() {
    const source = await newPlant({ method: "wavelet-kalman" });
    await source.post(flows(range(0, 600)));
    await source.post(flows(range(600, 700), 20));
    return { source, archive: await source.text("/export") };
  }

  test("a copy has the same history and goes on bit for bit, late readings too", async () => {
    const { source, archive } = await exported();
    const copy = plantAt();
    expect(await json(importTo(copy, archive))).toEqual({ complete: true });
    for (const rest of ["/history", "/faults"]) expect(await copy.get(rest)).toEqual(await source.get(rest));
    const next = flows([650.5, ...range(700, 720)], 20);
    expect(await copy.post(next)).toEqual(await source.post(next));
  });

  test("an archive may come in pieces, across an eviction", async () => {
    const { source, archive } = await exported();
    const [copy, lines] = [plantAt(), archive.split("\n")];
    expect(await json(importTo(copy, lines.slice(0, 3).join("\n"), "?more=true"))).toEqual({ complete: false });
    await json(call("GET", copy.path), 404);
    await evictDurableObject(copy.stub());
    expect(await json(importTo(copy, lines.slice(3).join("\n"), "?more=true"))).toEqual({ complete: true });
    expect(await copy.get("/history")).toEqual(await source.get("/history"));
  });

  test("an export taken while readings arrive is one consistent plant", async () => {
    const [source, copy] = [await newPlant(), plantAt()];
    await source.post(flows(range(0, 5000)));
    const pending = await call("GET", `${source.path}/export`);
    for (let t = 5000; t < 5200; t += 50) await source.post(flows([t - 20.5, ...range(t, t + 50)]));
    await json(importTo(copy, await pending.text()));
    for (let t = 5000; t < 5200; t += 50) await copy.post(flows([t - 20.5, ...range(t, t + 50)]));
    expect(await copy.text("/history")).toBe(await source.text("/history"));
  });

  test.each([
    ["is cut short", (text) => text.slice(0, text.lastIndexOf('{"checksum"'))],
    ["does not match its checksum", (text) => text.replace('"revision":1', '"revision":2')],
    ["not one of its rows", (text) => text.slice(0, 5000)],
    ["goes on after its checksum", (text) => `${text}{}`],
    ["lacks its heading", () => JSON.stringify({ model: splitter })],
    ["is empty", () => ""],
  ])("an archive that %s changes nothing", async (cause, damage) => {
    const { source, archive } = await exported();
    const [before, vacant] = [await source.text("/history"), plantAt()];
    for (const plant of [source, vacant])
      expect((await json(importTo(plant, damage(archive), "?replace=true"), 400)).detail).toContain(cause);
    expect(await source.text("/history")).toBe(before);
    expect(await inside(vacant, ({ sql }) => sql.exec("SELECT name FROM sqlite_master").toArray())).toEqual([]);
    expect((await json(call("GET", "/plants"))).plants).not.toContainEqual({ id: vacant.id });
  });

  test("a plant is overwritten only when asked", async () => {
    const [{ archive }, other] = [await exported(), await newPlant()];
    await json(importTo(other, archive), 409);
    await json(importTo(other, archive.replace('"version":1', '"version":999'), "?replace=true"), 409);
    await json(importTo(other, archive, "?replace=true"));
    expect((await other.get("/status")).samples).toBe(700);
  });
});
