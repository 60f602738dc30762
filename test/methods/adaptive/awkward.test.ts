import { describe, expect, it } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { reconcileRequest } from "../../support/reconcile";
import { lastOf, mapValues, namesOf, readings, rmsOf, run, splitter, tank } from "../support";

const STEADY = { F1: 100, F2: 60, F3: 40 };
const near = (values, digits) => mapValues(values, (value) => expect.closeTo(value, digits));
const withSigmas = (F1, F2 = F1, F3 = F1, more = {}) =>
  splitter(mapValues({ F1, F2, F3 }, (sigma) => ({ sigma, ...more })));
const isoAt = (seconds) => new Date(Date.UTC(2026, 0, 1) + 1000 * seconds).toISOString();

describe("few readings", () => {
  it("fills a gap in one sample from the other two", () => {
    expect(lastOf(run(splitter(), { F1: [100], F2: [60], F3: [null] }))).toEqual(near(STEADY, 4));
  });

  it("weights one sample by its declared sigmas, as least squares does", () => {
    const reply = run(withSigmas(2, 1, 1), { F1: [103], F2: [60], F3: [40] });
    expect(lastOf(reply)).toEqual(near({ F1: 101, F2: 60.5, F3: 40.5 }, 4));
  });

  it.each([1, 2, 13, 101])("answers each of %i samples, and warns of the first", (count) => {
    const reply = run(splitter(), readings(count, STEADY));
    for (const { estimate, variance } of Object.values(reply.variables)) {
      expect(estimate.filter(Number.isFinite)).toHaveLength(count);
      expect(variance.filter((value) => value > 0)).toHaveLength(count);
    }
    expect(reply.warnings.map(({ code }) => code)).toEqual(["warming-up"]);
  });

  it("leaves null what one meter cannot tell", () => {
    const reply = run(splitter({ F2: { measured: false }, F3: { measured: false } }), readings(100, { F1: 100 }));
    expect(mapValues(reply.variables, (variable) => variable.class)).toEqual({
      F1: "non-redundant",
      F2: "unobservable",
      F3: "unobservable",
    });
    expect(lastOf(reply)).toEqual({ F1: expect.closeTo(100, -0.5), F2: null, F3: null });
  });

  it("leaves null what meters that never report cannot tell", () => {
    const reply = run(splitter(), readings(300, { F1: 100, F2: () => null, F3: () => null }));
    expect(lastOf(reply)).toEqual({ F1: expect.closeTo(100, 0), F2: null, F3: null });
  });
});

describe("time", () => {
  it.each([3, 200])("invents no leak across an hour's gap after %i samples", (before) => {
    const count = before + 40;
    const values = readings(count, { fill: 5, drain: 5, level: (t) => (t < before ? 20 : 35) }, 0.1);
    for (const name in values) values[name][before] = null;
    const time = seriesBy(count, (t) => isoAt(t < before ? t : t + 3599));
    const reply = reconcileRequest({ model: tank(), measurements: { time, values } });
    const { variance } = reply.variables.level;
    expect(reply.faults).toEqual([]);
    expect(variance[before] ?? Infinity).toBeGreaterThan(100 * variance[before - 1]);
    expect(rmsOf(reply, "level", 35, before + 5)).toBeLessThan(0.15);
  });

  it("holds a value for holdFor without growing surer of it, and then lets it go", () => {
    const model = { variables: { F3: { sigma: 1, holdFor: 50 } }, balances: [] };
    const { estimate, variance } = run(model, { F3: seriesBy(400, (t) => (t === 0 ? 40 : null)) }).variables.F3;
    expect(estimate[50]).toBeCloseTo(40, 6);
    expect(variance[50] / variance[0]).toBeCloseTo(1, 1);
    expect(variance[399] ?? Infinity).toBeGreaterThan(1.5 * variance[50]);
  });

  it("blames no meter for a held value that has gone out of date", () => {
    const truth = { F1: (t) => (t < 200 ? 100 : 120), F2: 60, F3: (t) => (t === 0 ? 40 : null) };
    const reply = run(splitter({ F3: { holdFor: 30 } }), readings(300, truth));
    expect(reply.faults).toEqual([]);
    expect(rmsOf(reply, "F3", 60, 210)).toBeLessThan(1.5);
  });

  it("counts a slow tag's reading once, however many rows it is copied into", () => {
    const values = readings(3000, STEADY);
    values.F2 = values.F2.map((_, t, series) => series[t - (t % 10)]);
    const reply = run(splitter(), values);
    expect(reply.faults).toEqual([]);
    expect(rmsOf(reply, "F2", 60, 1000)).toBeLessThan(0.1);
    expect(Math.sqrt(reply.variables.F2.noiseVariance[500])).toBeGreaterThan(0.5);
    expect(Math.sqrt(lastOf(reply, "noiseVariance").F2)).toBeCloseTo(1, 0.5);
  });

  it("brings together tags that report in turn", () => {
    const inTurn = (value, turn) => (t) => (t % 3 === turn ? value(t) : null);
    const truth = { F1: inTurn(() => 100, 0), F2: inTurn((t) => (t < 900 ? 60 : 66), 1), F3: inTurn(() => 40, 2) };
    const reply = run(splitter(), readings(1200, truth));
    // One balance cannot say which meter, and readings so sparse show no step.
    expect(reply.faults).toHaveLength(1);
    expect(namesOf([reply.faults[0], ...reply.faults[0].alternatives])).toContain("bias F2");
    expect(rmsOf(reply, "F1", 100, 200, 900)).toBeLessThan(0.4);
  });
});

describe("scale", () => {
  it("names a fault when the declared sigmas are far too small", () => {
    const reply = run(withSigmas(1e-12), { F1: [100], F2: [60], F3: [41] });
    const { F1, F2, F3 } = lastOf(reply);
    expect(reply.faults).toHaveLength(1);
    expect([F1, F2, F3].every(Number.isFinite)).toBe(true);
  });

  it("is as accurate on flows near 1e6 beside fractions near 1e-6", () => {
    const values = readings(300, STEADY);
    const factors = { F1: 1e4, F2: 1e-8, F3: 1 };
    const terms = mapValues(factors, (factor, name) => (name === "F1" ? 1 : -1) / factor);
    const scaled = run(
      { ...splitter(), balances: [{ name: "split", terms }] },
      mapValues(values, (series, name) => series.map((value) => value * factors[name])),
    );
    const unscaled = mapValues(lastOf(scaled), (value, name) => value / factors[name]);
    expect(unscaled).toEqual(near(lastOf(run(splitter(), values)), 6));
  });

  it("reads a totaliser near 1e12 as one near 0", () => {
    const values = readings(300, STEADY);
    const from = (total) => ({ ...values, F1: values.F1.map((rate) => (total += rate)) });
    const model = splitter({ F1: { sampling: "counter" } });
    expect(lastOf(run(model, from(1e12)))).toEqual(near(lastOf(run(model, from(0))), 2));
  });

  it.each([
    [3.4e38, 1],
    [-9999, 3],
    [1e30, 100],
  ])("recovers from the error code %d sent %i times", (code, times) => {
    const values = readings(700, STEADY);
    values.F2.fill(code, 300, 300 + times);
    const reply = run(splitter(), values);
    expect(rmsOf(reply, "F2", 60, 330 + times)).toBeLessThan(0.7);
    expect(rmsOf(reply, "F1", 100)).toBeLessThan(0.7);
    expect(reply.faults.filter(({ endedIndex }) => endedIndex === undefined)).toEqual([]);
  });

  it("recovers from an error code in the very first sample", () => {
    const values = readings(300, STEADY);
    values.F2[0] = 3.4e38;
    const reply = run(splitter(), values);
    expect(rmsOf(reply, "F2", 60)).toBeLessThan(0.4);
    expect(reply.faults.filter(({ endedIndex }) => endedIndex === undefined)).toEqual([]);
  });
});

describe("quiet signals", () => {
  it("finds no fault in a line that is shut for an hour", () => {
    const values = readings(4000, { F1: (t) => (t < 200 ? 100 : 60), F2: 60, F3: 40 });
    values.F3.fill(0, 200, 3800);
    values.F1 = values.F1.map((value, t) => (t < 3800 ? value : value + 40));
    const reply = run(splitter(), values);
    expect(reply.faults).toEqual([]);
    expect(rmsOf(reply, "F3", 0, 220, 3800)).toBeLessThan(0.3);
    expect(rmsOf(reply, "F3", 40, 3810)).toBeLessThan(0.6);
  });

  it("finds no fault in a line that was never open", () => {
    const reply = run(splitter(), { ...readings(3600, { F1: 60, F2: 60 }), F3: new Array(3600).fill(0) });
    expect(reply.faults).toEqual([]);
    expect(rmsOf(reply, "F1", 60)).toBeLessThan(0.3);
  });

  it("answers a plant that stands at zero", () => {
    const reply = run(splitter(), readings(100, { F1: 0, F2: 0, F3: 0 }, 0));
    expect([lastOf(reply), reply.faults]).toEqual([near({ F1: 0, F2: 0, F3: 0 }, 9), []]);
  });

  it.each([0, 0.5])("calls a stuck meter frozen while the others ramp, with noise of %d", (sigma) => {
    const rise = (t) => 0.1 * Math.max(t - 100, 0);
    const values = readings(400, { F1: (t) => 100 + rise(t), F2: 60, F3: (t) => 40 + 0.4 * rise(t) }, sigma);
    values.F2.fill(60, 100);
    const reply = run(splitter(), values);
    expect(namesOf(reply.faults)).toEqual(["frozen F2"]);
    expect(rmsOf(reply, "F2", (t) => 60 + 0.6 * rise(t), 250)).toBeLessThan(0.7);
  });

  it("calls a meter frozen that was stuck from the first", () => {
    const values = readings(300, { F1: (t) => 100 + 0.1 * t, F2: 60, F3: (t) => 40 + 0.04 * t }, 0.2);
    values.F2.fill(60);
    expect(namesOf(run(splitter(), values).faults)).toEqual(["frozen F2"]);
  });

  it("calls no meter frozen when all stand still", () => {
    expect(namesOf(run(splitter(), readings(200, { ...STEADY, F3: 30 }, 0)).faults)).toEqual(["leak split"]);
  });

  it("takes one count for neither an outlier nor a fault", () => {
    const counts = seriesBy(400, (t) => (t % 47 === 3 ? 50.1 : 50));
    const reply = run(splitter(), { F1: new Array(400).fill(100), F2: counts, F3: new Array(400).fill(50) });
    expect([reply.variables.F2.outliers, reply.faults]).toEqual([[], []]);
    expect(rmsOf(reply, "F2", 50, 0)).toBeLessThan(0.1);
  });

  it("takes a lone first count, late in the day, for neither", () => {
    const counts = seriesBy(400, (t) => (t === 300 ? 50.1 : 50));
    const reply = run(splitter(), { F1: new Array(400).fill(100), F2: counts, F3: new Array(400).fill(50) });
    expect([reply.variables.F2.outliers, reply.faults]).toEqual([[], []]);
  });
});

describe("steps", () => {
  it.each([
    [0, 5],
    [0, 200],
    [0.01, 200],
    [1, 20],
    [1, 200],
  ])("follows a step by half with noise of %d at sample %i, and blames no meter", (sigma, at) => {
    const truth = mapValues(STEADY, (value) => (t) => (t < at ? value : 1.5 * value));
    const reply = run(splitter(), readings(at + 200, truth, sigma));
    expect(reply.faults).toEqual([]);
    for (const name in truth) expect(rmsOf(reply, name, truth[name], at + 3, at + 10)).toBeLessThan(sigma + 0.1);
  });
});

describe("the model", () => {
  it("holds a bound and the balance together", () => {
    const reply = run(withSigmas(2, 2, 1, { min: 0 }), { F1: [100], F2: [103], F3: [0.2] });
    expect(lastOf(reply)).toEqual(near({ F1: 101.5, F2: 101.5, F3: 0 }, 4));
  });

  it("gives the same answer with the sum of two balances added", () => {
    const values = readings(200, { ...STEADY, F4: 25, F5: 35 });
    const model = splitter({ F4: {}, F5: {} });
    model.balances.push({ name: "second", in: ["F2"], out: ["F4", "F5"] });
    const plain = run(model, values);
    model.balances.push({ name: "both", in: ["F1"], out: ["F3", "F4", "F5"] });
    const spare = run(model, values);
    expect(lastOf(spare)).toEqual(near(lastOf(plain), 6));
    expect(spare.globalTest.degreesOfFreedom.at(-1)).toBe(2);
  });
});
