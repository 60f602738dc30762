import { describe, expect, it } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { createSample } from "../../../src/methods/intake";
import { createResult } from "../../../src/methods/method";
import { advance, createMethod, startRun } from "../../../src/methods/reconcile";
import { compileModel } from "../../../src/model/compile";
import { codesOf, finite } from "../../support/values";
import { estimatesOf, faultsOf, hidden, steady, uncorrected } from "./support";

// Each inner stream joins two units, so its bias can be told from every other.
const truth = { feed: 100, a: 60, b: 40, c: 20, d: 40, e: 60, product: 100 };
const units = Object.entries({ one: "feed = a + b", two: "a = c + d", three: "b + c = e", four: "d + e = product" });
const balances = units.map(([name, equation]) => ({ name, equation }));
const meters = (spec = { sigma: 1 }) => Object.fromEntries(Object.keys(truth).map((name) => [name, spec]));

function readings(count, { seed = 1, ar = 0, noise = 1, errors = {} } = {}) {
  const rng = random(seed);
  const of = (name) => {
    let error = rng.normal();
    return seriesBy(count, (t) => {
      error = ar * error + Math.sqrt(1 - ar * ar) * rng.normal();
      return truth[name] + noise * error + (errors[name]?.(t) ?? 0);
    });
  };
  return Object.fromEntries(Object.keys(truth).map((name) => [name, of(name)]));
}

describe("one sample", () => {
  const near = Object.values(truth).map((value) => expect.closeTo(value, 8));

  it("names, sizes and corrects a bias, and takes the tests on the raw readings", () => {
    const reply = steady(meters(), balances, { ...truth, c: 32 });
    expect(reply.faults).toMatchObject([{ kind: "bias", target: "c", size: expect.closeTo(12, 8), alternatives: [] }]);
    expect(estimatesOf(reply)).toEqual(near);
    const { measurementTest, variance } = reply.variables.c;
    expect(measurementTest.statistic[0]).toBeCloseTo(12 / reply.faults[0].sizeSigma, 8);
    expect(measurementTest.threshold).toBeCloseTo(2.6828, 4);
    expect(variance[0]).toBeCloseTo(reply.faults[0].sizeSigma ** 2 - 1, 8);
    expect(reply.balances.two.nodalTest).toEqual({
      statistic: [expect.closeTo(-12 / Math.sqrt(3), 8)],
      threshold: expect.closeTo(2.4909, 4),
    });
  });

  it("reports it and leaves the estimates alone when told to", () => {
    const reply = steady(meters(), balances, { ...truth, c: 32 }, uncorrected);
    expect(faultsOf(reply)).toEqual(["bias c"]);
    expect(reply.variables.c.estimate[0]).toBeCloseTo(26, 8);
  });

  it("names a leak, with a loss positive", () => {
    const reply = steady(meters(), balances, { ...truth, d: 25, product: 85 });
    expect(reply.faults).toMatchObject([{ kind: "leak", target: "two", size: expect.closeTo(15, 8) }]);
  });

  it("finds two biases", () => {
    const reply = steady(meters(), balances, { ...truth, a: 90, e: 40 });
    expect(faultsOf(reply).sort()).toEqual(["bias a", "bias e"]);
    expect(estimatesOf(reply)).toEqual(near);
  });

  it("lists what looks the same, and blames the coarsest meter first", () => {
    const variables = { F1: { sigma: 1 }, F2: { sigma: 2 }, F3: { sigma: 1 } };
    const [fault] = steady(variables, ["F1 = F2 + F3"], { F1: 100, F2: 80, F3: 40 }).faults;
    const all = [fault, ...fault.alternatives].map(({ kind, target, size }) => `${kind} ${target} ${size.toFixed(6)}`);
    expect(all).toEqual(["bias F2 20.000000", "bias F1 -20.000000", "bias F3 20.000000", "leak balance1 -20.000000"]);
  });

  it("takes an imbalance within the tolerances for no fault", () => {
    const spec = { sigma: 0.01, tolerance: { absolute: 2 } };
    const run = (F1) => steady({ F1: spec, F2: spec, F3: spec }, ["F1 = F2 + F3"], readingsAt(F1)).faults.length;
    const readingsAt = (F1) => ({
      F1: seriesBy(200, () => F1),
      F2: seriesBy(200, () => 60),
      F3: seriesBy(200, () => 40),
    });
    expect([run(103.4), run(106)]).toEqual([0, 1]);
  });

  it("sizes a gross error through nonlinear balances exactly", () => {
    const [flow, grade] = [{ sigma: 1 }, { sigma: 0.01 }];
    const variables = { F1: flow, F2: flow, F3: flow, G: flow, x1: grade, x2: grade, x3: grade, load: hidden };
    const equations = ["F1 = F2 + F3", "F2 = G", "F1*x1 = load", "load = F2*x2 + F3*x3"];
    const reply = steady(variables, equations, { F1: 100, F2: 160, F3: 40, G: 60, x1: 0.5, x2: 0.7, x3: 0.2 });
    expect(reply.faults).toMatchObject([{ target: "F2", size: expect.closeTo(100, 5) }]);
  });

  it("stops, and says so, when nearly every meter is wrong", () => {
    const names = seriesBy(60, (i) => `m${i}`);
    const variables = Object.fromEntries(names.map((name) => [name, { sigma: 1 }]));
    const reply = steady(
      variables,
      names.map((name) => `${name} = 0`),
      Object.fromEntries(names.map((name, i) => [name, 50 + i])),
    );
    expect([reply.faults.length, codesOf(reply)]).toEqual([40, ["too-many-faults"]]);
  });
});

describe("a long run", () => {
  it.each([
    ["white noise", { sigma: 1 }, {}],
    ["coloured noise", { sigma: 1 }, { ar: 0.9 }],
    ["learned sigmas", {}, {}],
    ["learned sigmas and coloured noise", {}, { ar: 0.8 }],
    ["sigmas that are half the truth", { sigma: 1 }, { noise: 2 }],
  ])("is quiet after its first samples with %s", (_, spec, noise) => {
    const { faults } = steady(meters(spec), balances, readings(4000, noise));
    expect(faults.filter(({ detectedIndex }) => detectedIndex > 100)).toEqual([]);
    expect(faults.length).toBeLessThanOrEqual(2);
  });

  it.each([
    [15, 0],
    [5, 12],
  ])("keeps one id for a bias of %d sigmas, and ends it with the repair", (size, delay) => {
    const errors = { c: (t) => (t >= 200 && t < 900 ? size : 0) };
    const { faults } = steady(meters(), balances, readings(1000, { errors }));
    expect(faults).toMatchObject([{ kind: "bias", target: "c", alternatives: [] }]);
    const [{ size: found, sizeSigma, onsetIndex, detectedIndex, endedIndex }] = faults;
    expect(Math.abs(found - size)).toBeLessThan(sizeSigma);
    for (const lag of [onsetIndex - 200, detectedIndex - 200, endedIndex - 900])
      expect(Math.abs(lag)).toBeLessThanOrEqual(delay);
  });

  it("takes recurring one-sample errors for spikes, corrects them, and still reports what lasts", () => {
    const errors = { c: (t) => (t % 50 === 20 ? 30 : 0), a: (t) => (t >= 900 ? 15 : 0) };
    const { faults, variables } = steady(meters(), balances, readings(1000, { errors }));
    expect(faults.map(({ target, onsetIndex, detectedIndex }) => [target, onsetIndex, detectedIndex])).toEqual([
      ["c", 20, 20],
      ["c", 70, 70],
      ["a", 900, 904],
    ]);
    expect(variables.c.outliers).toEqual(seriesBy(18, (k) => 120 + 50 * k));
    expect(Math.max(...variables.c.estimate)).toBeLessThan(25);
  });

  it.each([
    ["missing", {}],
    ["held", { holdFor: 100 }],
  ])("goes on correcting a bias while the reading that showed it is %s", (_, spec) => {
    const values = {
      F1: seriesBy(12, (t) => (t < 3 ? 100 : 130)),
      F2: seriesBy(12, () => 60),
      F3: seriesBy(12, (t) => (t < 6 ? 40 : null)),
    };
    const variables = { F1: { sigma: 1 }, F2: { sigma: 1 }, F3: { sigma: 1, ...spec } };
    const reply = steady(variables, ["F1 = F2 + F3"], values);
    expect(faultsOf(reply)).toEqual(["bias F1"]);
    expect(reply.variables.F1.estimate).toEqual(seriesBy(12, () => expect.closeTo(100, 8)));
    expect(reply.variables.F3.estimate).toEqual(seriesBy(12, () => expect.closeTo(40, 8)));
    if (!spec.holdFor) expect(reply.variables.F1.variance[11]).toBeCloseTo(1 + 3, 8);
  });

  it("follows a drift as one bias that grows", () => {
    const { faults } = steady(meters(), balances, readings(1000, { errors: { a: (t) => Math.max(0, t - 200) / 40 } }));
    expect(faults).toMatchObject([{ target: "a", size: expect.closeTo(19.5, -0.3) }]);
  });

  it("blames the meter that jumped, among those that look the same", () => {
    const { feed, a, b } = readings(100, { errors: { b: (t) => (t >= 50 ? 15 : 0) } });
    expect(
      faultsOf(steady({ feed: { sigma: 1 }, a: { sigma: 1 }, b: { sigma: 1 } }, [balances[0]], { feed, a, b })),
    ).toEqual(["bias b"]);
  });

  it.each([
    [{}, 0, 0],
    [{ sigma: 0.3 }, 0.3, 50],
    [{}, 0.3, 50],
  ])("names a frozen meter (%j, noise %d, from sample %d)", (spec, noise, from) => {
    const rng = random(5);
    const flow = (share, until = Infinity) =>
      seriesBy(200, (t) => (t < until ? share * (100 + Math.max(0, t - from) / 2) + noise * rng.normal() : 60));
    const reply = steady({ F1: spec, F2: spec, F3: spec }, ["F1 = F2 + F3"], {
      F1: flow(1),
      F2: flow(0.6, from),
      F3: flow(0.4),
    });
    expect(faultsOf(reply)).toEqual(["frozen F2"]);
    expect(reply.variables.F2.estimate[199]).toBeCloseTo(0.6 * (100 + (199 - from) / 2), -0.6);
  });
});

describe("its state", () => {
  const variables = { ...meters(), a: {}, level: { sigma: 1 }, duty: hidden };
  const model = compileModel({
    variables,
    balances: [...balances, { equation: "der(level) = feed - product" }, { equation: "duty = a*b" }],
  });
  const values = readings(120, { errors: { c: (t) => (t > 30 ? 12 : 0) } });

  function step(method, state, t) {
    const [sample, result] = [createSample(model), createResult(model)];
    sample.elapsed = Math.min(t, 1);
    sample.readings.set([...Object.values(values).map((column, i) => ((t + i) % 17 ? column[t] : Number.NaN)), 50]);
    advance(model, method, state, sample, result);
    return result;
  }
  const fresh = () => createMethod(model, { method: "steady-state" });

  it("carries on bit for bit from a copy, under another instance", () => {
    const method = fresh();
    const [whole, pieces] = [startRun(model, method), { state: startRun(model, method) }];
    for (let t = 0; t < 120; t++) {
      pieces.state = structuredClone(pieces.state);
      const unbroken = step(method, whole, t);
      finite(unbroken.estimate.subarray(0, 7));
      expect(step(fresh(), pieces.state, t)).toEqual(unbroken);
    }
  });

  it("drops a meter's fault when it is recalibrated", () => {
    const method = fresh();
    const state = startRun(model, method);
    expect(seriesBy(60, (t) => step(method, state, t))[59].faults).toMatchObject([{ target: "c" }]);
    method.recalibrate(state.method, 3, { index: 60, time: Number.NaN });
    expect(step(method, state, 10).faults).toEqual([]);
  });
});
