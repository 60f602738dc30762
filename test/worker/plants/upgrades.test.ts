import { evictDurableObject, runInDurableObject } from "cloudflare:test";
import { afterEach, describe, expect, test } from "vitest";
import { FORMATS } from "../../../src/plant/storage/formats";
import { Store } from "../../../src/plant/storage/store";
import { call } from "../../support/http";
import { at, remetered as model, range, remeteredFlows } from "../../support/plant-data.mjs";
import { json, newPlant, plantAt } from "../../support/plants";

/** F2 reads high from 300 on. */
function part(seconds) {
  const { time, values } = remeteredFlows(seconds);
  return { time, values: { ...values, F2: values.F2.map((value, i) => value + (seconds[i] >= 300 ? 10 : 0)) } };
}

async function running(options, seconds) {
  const plant = await newPlant(options, model);
  for (let i = 0; i < seconds.length; i += 20) await plant.post(part(seconds.slice(i, i + 20)));
  return plant;
}

/** Makes it look as if a build with another kind of state had stored the plant. */
async function estrange(plant) {
  await runInDurableObject(plant.stub(), (_, { storage }) => {
    const { checkpoints, records, definition } = new Store(storage);
    checkpoints.resetTo({ ...checkpoints.before(checkpoints.oldest.time + 1), run: { of: "another build" } });
    records.set("definition", {
      ...definition,
      signature: "another",
      facts: { ...definition.facts, nodalThreshold: 0 },
    });
  });
  await evictDurableObject(plant.stub());
}

const withoutFaults = ({ faults, ...rest }) => rest;

describe.each(["adaptive", "wavelet-kalman", "steady-state"])("a %s state that another build stored", (method) => {
  test("is learned again, keeps its open fault, and still takes a late reading", async () => {
    const seconds = range(0, 500).filter((t) => t !== 480);
    const [plant, twin] = [await running({ method }, seconds), await running({ method }, seconds)];
    const [before, { headers }] = [await plant.get("/history?variables=F2"), await call("GET", plant.path)];
    await estrange(plant);
    expect((await plant.get("/history?variables=F2")).variables).toEqual(before.variables);
    const next = part([480, ...range(500, 540)]);
    const [reply, expected] = [await plant.post(next), await twin.post(next)];
    expect(expected.faults).toContainEqual(expect.objectContaining({ target: "F2" }));
    expect(reply).toEqual(expected);
    expect(await plant.get("/faults")).toEqual(await twin.get("/faults"));
    expect((await call("GET", plant.path)).headers.get("etag")).toBe(headers.get("etag"));
    await evictDurableObject(plant.stub());
    expect(await plant.post(part(range(540, 560)))).toEqual(await twin.post(part(range(540, 560))));
  });

  test("goes on from what little history is kept", async () => {
    const plant = await running({ method, retention: 1, lateness: 0 }, range(0, 500));
    await estrange(plant);
    const reply = await plant.post(part(range(500, 600)));
    expect(reply.index).toEqual(range(500, 600));
    expect(reply.warnings.map(({ code }) => code)).not.toContain("sample-failed");
    expect(reply.variables.F1.estimate.at(-1)).toBeTypeOf("number");
  });
});

test("learning again leaves out a meter's readings from before its recalibration", async () => {
  const plant = await running({ method: "adaptive" }, range(0, 450));
  await json(call("POST", `${plant.path}/recalibrations`, { variable: "F2" }));
  await plant.post(remeteredFlows(range(450, 460)));
  const known = await plant.get("/faults");
  await estrange(plant);
  expect((await plant.post(remeteredFlows(range(460, 600)))).faults).toEqual([]);
  expect(await plant.get("/faults")).toEqual(known);
});

test("a foreign state is also learned again after a PUT that keeps it, or an import", async () => {
  const options = { method: "adaptive" };
  const [plant, twin, copy] = [await running(options, range(0, 200)), await running(options, range(0, 200)), plantAt()];
  await estrange(plant);
  await json(plant.put(model, { ...options, retention: 1e6 }));
  await json(call("POST", `${copy.path}/import`, await plant.text("/export")));
  const expected = withoutFaults(await twin.post(part(range(200, 220))));
  for (const each of [plant, copy]) expect(withoutFaults(await each.post(part(range(200, 220))))).toEqual(expected);
});

describe("a later format", () => {
  const released = FORMATS.length;
  const { tables } = FORMATS[released - 1];
  const later = {
    tables: { ...tables, faults: `${tables.faults}, remark TEXT`, shifts: "id INTEGER PRIMARY KEY" },
    upgrade: (sql) =>
      sql.exec("ALTER TABLE faults ADD COLUMN remark TEXT; CREATE TABLE shifts (id INTEGER PRIMARY KEY)"),
  };
  afterEach(() => void FORMATS.splice(released));

  test("takes over stored plants and archives, old and new", async () => {
    const plant = await running({}, range(0, 400));
    await json(call("POST", `${plant.path}/recalibrations`, { variable: "F2" }));
    const [history, archive] = [await plant.get("/history"), await plant.text("/export")];
    expect(history.faults).toContainEqual(expect.objectContaining({ endedTime: at(399) }));
    FORMATS.push(later);
    await evictDurableObject(plant.stub());
    const [ofOld, ofNew] = [plantAt(), await newPlant()];
    await json(call("POST", `${ofOld.path}/import`, archive));
    await json(call("POST", `${ofNew.path}/import?replace=true`, await plant.text("/export")));
    for (const each of [plant, ofOld, ofNew]) {
      expect(await each.get("/history")).toEqual(history);
      const rows = (_, { storage }) => storage.sql.exec("SELECT remark FROM faults, shifts").toArray();
      expect(await runInDurableObject(each.stub(), rows)).toEqual([]);
      expect((await each.post(part([400]))).index).toEqual([400]);
    }
  });

  test("that fails half-way leaves the plant to the build that stored it", async () => {
    const plant = await running({}, range(0, 40));
    const history = await plant.get("/history");
    FORMATS.push({ tables, upgrade: (sql) => sql.exec("DELETE FROM history; SELECT * FROM missing") });
    await evictDurableObject(plant.stub());
    await json(call("GET", `${plant.path}/history`), 500);
    FORMATS.pop();
    expect(await plant.get("/history")).toEqual(history);
  });
});
