import { evictDurableObject } from "cloudflare:test";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { random } from "../../../bench/simulation/simulate.mjs";
import { WorkMeter } from "../../../src/estimation/least-squares/work";
import { call } from "../../support/http";
import { at, flows, fourTankRun, numbersOf, range, reasonsOf, splitter } from "../../support/plant-data.mjs";
import { json, newPlant } from "../../support/plants";

const stateless = (model, measurements, method) =>
  json(call("POST", "/reconcile", { model, measurements, options: { method } }));

describe.each(["adaptive", "wavelet-kalman", "steady-state"])("%s", (method) => {
  const count = 320;
  const { model, part } = fourTankRun(count);

  test("any batches, evictions and retries give the numbers of one stateless call", async () => {
    const plant = await newPlant({ method }, model);
    const cuts = [0, 1, 2, 3, 20, 21, 90, 91, 92, 260, count];
    const batches = cuts.slice(1).map((to, i) => part(range(cuts[i], to)));
    const replies = [];
    for (const batch of batches) {
      replies.push(await plant.post(batch));
      await evictDurableObject(plant.stub());
    }
    expect(replies.map(({ firstIndex }) => firstIndex)).toEqual(cuts.slice(0, -1));
    for (const [i, batch] of batches.entries()) {
      const retry = await plant.post(batch);
      expect(reasonsOf(retry)).toEqual(["duplicate"]);
      expect({ ...retry, skipped: [] }).toEqual(replies[i]);
    }
    const whole = await stateless(model, part(range(0, count)), method);
    expect(whole.faults.length).toBeGreaterThan(0);
    expect(numbersOf(await plant.get("/history"))).toEqual(numbersOf(whole));
  });

  test("readings that come late, one by one and twice, count as if on time", async () => {
    const plant = await newPlant({ method }, model);
    const rng = random(1);
    const { time, values } = part(range(0, count));
    const sent = Object.entries(values).flatMap(([tag, series]) =>
      series.map((value, t) => ({ tag, time: time[t], value, t })),
    );
    const arrivals = [...sent, ...sent.filter(() => rng.uniform() < 0.1)]
      .map(({ t, ...reading }) => ({ reading, when: t + 55 * rng.uniform() ** 8 }))
      .sort((a, b) => a.when - b.when);
    for (let i = 0; i < arrivals.length; i += 97) {
      const reply = await plant.post({ readings: arrivals.slice(i, i + 97).map(({ reading }) => reading) });
      expect(reasonsOf(reply)).not.toContain("late");
      if (i % 5 === 0) await evictDurableObject(plant.stub());
    }
    expect(numbersOf(await plant.get("/history"))).toEqual(numbersOf(await stateless(model, { time, values }, method)));
  });
});

describe("lateness", () => {
  test("a late reading returns its sample revised, and one too late is skipped", async () => {
    const plant = await newPlant({ lateness: 10 });
    await plant.post({ time: range(0, 30).map(at), values: { F1: Array(30).fill(100), F2: Array(30).fill(60) } });
    const reply = await plant.post({ time: [at(18), at(19), at(30)], values: { F3: [43, 43, 43] } });
    expect(reply.index).toEqual([18, 19, 30]);
    expect(reply.variables.F1.estimate[0]).toBeCloseTo(100);
    expect(reply.variables.F1.estimate[1]).toBeCloseTo(101);
    expect(reply.skipped).toEqual([{ reason: "late", tag: "F3", count: 1 }]);
  });

  test("time never runs backwards", async () => {
    const plant = await newPlant();
    await plant.post(flows([100, 101, 102]));
    const reply = await plant.post(flows([1]));
    expect([reply.time, reply.firstIndex, reasonsOf(reply)]).toEqual([[], 3, ["late"]]);
    expect((await plant.get("/history")).time).toEqual([100, 101, 102].map(at));
  });

  test("another value for the same tag and time is a conflict, and the first stays", async () => {
    const plant = await newPlant();
    await plant.post({ time: [at(0)], values: { F1: [100] } });
    const reply = await plant.post({ time: [at(0)], values: { F1: [200] } });
    expect(reply.skipped).toEqual([{ reason: "conflict", tag: "FT101", count: 1 }]);
    expect(await plant.text("/value?variable=F1&field=reading")).toBe("100");
  });

  test("a long lateness reaches far back with few checkpoints", async () => {
    const plant = await newPlant({ lateness: 3600 });
    for (let t = 1; t < 400; t += 10) await plant.post(flows(range(t, t + 10)));
    await plant.post(flows([0]));
    const whole = await stateless(splitter, flows(range(0, 401)), "steady-state");
    expect(numbersOf(await plant.get("/history"))).toEqual(numbersOf(whole));
  });
});

describe("scan interval", () => {
  const readings = [
    { tag: "FT101", time: at(0.2), value: 99 },
    { tag: "FT101", time: at(7), value: 100 },
    { tag: "F2", time: at(3), value: 60 },
    { tag: "F3", time: at(9.999), value: 43 },
    { tag: "F1", time: at(10), value: 90 },
  ];

  test.each([
    ["in order", readings],
    ["backwards", readings.toReversed()],
  ])("gathers tags sent in separate calls, %s", async (_, order) => {
    const plant = await newPlant({ interval: 10 });
    for (const reading of order) await plant.post({ readings: [reading] });
    const { time, variables } = await plant.get("/history");
    expect(time).toEqual([at(0), at(10)]);
    expect(variables.F1.reading).toEqual([100, 90]);
    expect(variables.F1.estimate[0]).toBeCloseTo(101);
  });

  test("the present scan stays open with no lateness", async () => {
    const plant = await newPlant({ interval: 10, lateness: 0 });
    await plant.post({ readings: [readings[3]] });
    expect((await plant.post({ readings: readings.slice(0, 3) })).skipped).toEqual([
      { reason: "superseded", tag: "FT101", count: 1 },
    ]);
  });
});

test("local times are in the plant's zone", async () => {
  const plant = await newPlant({ timeZone: "Europe/Berlin" });
  const reply = await json(
    call("POST", `${plant.path}/reconcile`, "time;F1\n26.10.2025 02:30;1,5\n26.10.2025 02:30;2,5\n"),
  );
  expect(reply.time).toEqual(["2025-10-26T00:30:00.000Z", "2025-10-26T01:30:00.000Z"]);
  expect((await plant.get("/history?to=2025-10-26T01:59:00")).time).toEqual([]);
  expect((await plant.get("/history?to=2025-10-26T03:00:00+02:00")).time).toEqual(reply.time.slice(0, 1));
});

test("untimed batches follow one another at their interval", async () => {
  const plant = await newPlant();
  const batch = { interval: 60, values: flows(range(0, 20)).values };
  const times = [...(await plant.post(batch)).time, ...(await plant.post(batch)).time].map(Date.parse);
  expect(Math.abs(times[19] - Date.now())).toBeLessThan(60_000);
  expect(times.map((time) => time - times[0])).toEqual(range(0, 40).map((t) => 60_000 * t));
});

test("`output: last` gives the newest sample, and history keeps them all", async () => {
  const plant = await newPlant({ output: "last" });
  expect(await plant.post(flows(range(0, 5)))).toMatchObject({ firstIndex: 4, time: [at(4)] });
  expect((await plant.get("/history")).time).toHaveLength(5);
});

test("unknown tags are listed, and an unreadable body changes nothing", async () => {
  const plant = await newPlant();
  const reply = await plant.post({ time: [at(0)], values: { F1: [100], F9: [1] } });
  expect(reply.skipped).toEqual([{ reason: "unknown-tag", tag: "F9", count: 1 }]);
  await json(call("POST", `${plant.path}/reconcile`, '{"measurements": {'), 400);
  expect((await plant.get("/status")).samples).toBe(1);
});

describe("wild times", () => {
  const YEAR = 365 * 86_400;
  const timesOf = async (plant) => (await plant.get("/history")).time;

  test("one from the future is skipped, also as the first reading", async () => {
    const plant = await newPlant();
    expect(reasonsOf(await plant.post({ time: ["2099-01-01T00:00:00Z"], values: { F1: [1] } }))).toEqual(["future"]);
    expect((await plant.post(flows([0]))).index).toEqual([0]);
  });

  test("one slightly ahead of the server's clock makes no timely reading late", async () => {
    const plant = await newPlant({ lateness: 10 });
    const post = (seconds) =>
      plant.post({ time: [new Date(Date.now() + 1000 * seconds).toISOString()], values: { F1: [1] } });
    await post(250);
    expect((await post(0)).skipped).toEqual([]);
  });

  test.each([[[YEAR]], [[YEAR, 3 * YEAR]]])("samples far ahead of a backfill step aside: %j", async (wild) => {
    const plant = await newPlant({ retention: 1000 });
    await plant.post(flows([...range(0, 50), ...wild]));
    await plant.put(splitter, { method: "steady-state", retention: 900 });
    const reply = await plant.post(flows([50]));
    expect(reply.warnings.map(({ code }) => code)).toContain("stray-time");
    expect(numbersOf(await plant.get("/history"))).toEqual(
      numbersOf(await stateless(splitter, flows(range(0, 51)), "steady-state")),
    );
  });

  test("a sample that stepped aside returns if it was genuine", async () => {
    const plant = await newPlant();
    for (const seconds of [[0, 1], [86_400], [500, 501], [86_401, 86_402]]) await plant.post(flows(seconds));
    expect(await timesOf(plant)).toEqual([0, 1, 500, 501, 86_400, 86_401, 86_402].map(at));
  });

  test("a wrong clock that keeps coming back between good readings blocks none of them", async () => {
    const plant = await newPlant();
    for (const seconds of [[0, 1], [YEAR + 1], [2], [YEAR + 2], [3, YEAR + 3], [4]]) await plant.post(flows(seconds));
    expect(await timesOf(plant)).toEqual(range(0, 5).map(at));
  });

  test("a wild first sample gives way to two later calls, even after a change of model", async () => {
    const plant = await newPlant();
    await plant.post(flows([YEAR]));
    await json(plant.put({ ...splitter, variables: { ...splitter.variables, F4: {} } }, { method: "steady-state" }));
    for (const t of [0, 1, 2]) await plant.post(flows([t]));
    expect(await timesOf(plant)).toEqual([1, 2].map(at));
  });

  test("one wild old time does not unseat a first sample, and blocks nothing as the first", async () => {
    const [early, late] = [await newPlant(), await newPlant()];
    for (const t of [0, -40 * YEAR, 1]) await early.post(flows([t]));
    for (const t of [-40 * YEAR, 0, 1]) await late.post(flows([t]));
    expect([await timesOf(early), await timesOf(late)]).toEqual([[0, 1].map(at), [0, 1].map(at)]);
  });
});

test("readings may come as the one part of an upload", async () => {
  const plant = await newPlant();
  const upload = (parts) => {
    const form = new FormData();
    for (const [name, text] of Object.entries(parts)) form.set(name, new Blob([text]));
    return call("POST", `${plant.path}/reconcile`, form);
  };
  expect((await json(upload({ measurements: JSON.stringify(flows([0, 1])) }))).index).toEqual([0, 1]);
  expect((await json(upload({ file: `time,F1\n${at(2)},100` }))).index).toEqual([2]);
  expect((await json(upload({ model: "{}", measurements: "{}" }), 400)).code).toBe("invalid-upload");
});

test.each([
  ["plantBodyBytes", () => " ".repeat(2 ** 24 + 1)],
  ["plantCells", () => ({ measurements: { interval: 1, values: { v0: Array(10_001).fill(1) } } })],
])("past the limit %s, the refusal names it and nothing is stored", async (limit, make) => {
  const plant = await newPlant(
    {},
    { variables: Object.fromEntries(range(0, 100).map((i) => [`v${i}`, {}])), balances: [] },
  );
  expect((await json(call("POST", `${plant.path}/reconcile`, make()), 413)).errors).toMatchObject([{ limit }]);
  expect((await plant.get("/status")).samples).toBe(0);
});

test("a call with too much work is refused whole, and its parts are taken", async () => {
  const plant = await newPlant();
  // Makes each sample cost about a hundredth of the limit, which would otherwise take many seconds to reach.
  const { add, beginSample } = WorkMeter.prototype;
  const dear = vi.spyOn(WorkMeter.prototype, "beginSample").mockImplementation(function () {
    beginSample.call(this);
    add.call(this, 8e7);
  });
  onTestFinished(() => dear.mockRestore());
  const { errors } = await json(call("POST", `${plant.path}/reconcile`, { measurements: flows(range(0, 120)) }), 413);
  expect([errors[0].limit, (await plant.get("/status")).samples]).toEqual(["steadyStateWork", 0]);
  for (const from of [0, 60]) expect((await plant.post(flows(range(from, from + 60)))).warnings).toEqual([]);
});
