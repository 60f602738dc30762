import { describe, expect, it } from "vitest";
import { hindsightError } from "../../../bench/simulation/baseline.mjs";
import yard from "../../../bench/simulation/blending-yard.mjs";
import { errorOf, mean, meanOver, seriesOf, trial } from "../../../bench/simulation/measure.mjs";
import { cascade, fourTank } from "../../../bench/simulation/plants.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { reconciled } from "../../support/reconcile";
import { coverageOf, lastOf, mapValues, readings, rmsOf, run, splitter, tank } from "../support";

const STEADY = { F1: 100, F2: 60, F3: 40 };

function scored(plant, settings, seed = 7) {
  const { truth, unspiked, request } = trial(plant, seed, { count: 700, ...settings });
  const reply = reconciled(request);
  const [estimates, variances] = [seriesOf(reply, "estimate"), seriesOf(reply, "variance")];
  const error = (series) => errorOf(plant, truth, series);
  return {
    reply,
    error: error(estimates),
    hindsight: () => hindsightError(plant, unspiked, error),
    coverage: meanOver(
      truth,
      (name, t) => (estimates[name][t] - truth[name][t]) ** 2 <= 1.96 ** 2 * variances[name][t],
    ),
  };
}

describe("against a Kalman filter tuned in hindsight", () => {
  it.each([
    ["waves", {}, fourTank],
    ["steps", { gaps: 0.1 }, fourTank],
    ["waves", { ar: 0.7 }, fourTank],
    ["waves", { spikes: 0.01 }, yard],
    ["wander", { unmeasured: yard.unmeasured }, yard],
  ])("is closer on %s with %j, and its intervals hold", (motion, instruments, plant) => {
    const { error, hindsight, coverage, reply } = scored(plant, { motion, ...instruments });
    expect(error / hindsight()).toBeLessThan(0.85);
    expect(coverage).toBeGreaterThan(0.88);
    expect(coverage).toBeLessThan(0.995);
    expect(reply.faults).toEqual([]);
  });

  it.each([
    ["steps", "precise levels and noisy flows", 0.05, 1.5],
    ["wander", "precise meters", 0.03, 0.03],
  ])("is closer on %s with %s, in coloured noise", (motion, _, forLevels, forFlows) => {
    const sigma = mapValues(fourTank.sigma, (value, name) => value * (name.startsWith("h") ? forLevels : forFlows));
    const { error, hindsight } = scored({ ...fourTank, sigma }, { motion, ar: 0.7 });
    expect(error / hindsight()).toBeLessThan(1.1);
    // With precise meters that filter gains so little that the readings, which score 1, would meet its bar.
    expect(error).toBeLessThan(1);
  });

  it("is closer on a plant cut into zones, whose junctions still close", () => {
    const plant = cascade(8);
    const { error, hindsight, coverage, reply } = scored(plant, { motion: "waves", count: 400 });
    expect(error / hindsight()).toBeLessThan(1);
    expect(coverage).toBeGreaterThan(0.88);
    const last = lastOf(reply);
    for (let i = 0; i < 8; i++) expect(last[`main${i}`] + last[`draw${i}`]).toBeCloseTo(last[`out${i}`], 9);
  });
});

describe("a header of many meters", () => {
  const names = seriesBy(300, (k) => `branch${k}`);
  const truth = { main: 3000, ...Object.fromEntries(names.map((name) => [name, 10])) };
  const model = { variables: mapValues(truth, () => ({})), balances: [{ name: "header", in: ["main"], out: names }] };

  it("is closed, and its loss is found", () => {
    const reply = run(model, readings(260, { ...truth, main: (t) => (t < 200 ? 3000 : 3090) }));
    const { main, ...branches } = mapValues(reply.variables, ({ estimate }) => estimate[199]);
    expect(Object.values(branches).reduce((a, b) => a + b)).toBeCloseTo(main, 8);
    expect(reply.faults).toMatchObject([{ size: expect.closeTo(90, -1.2) }]);
  });

  it("is refused by name when an unmeasured stream ties it into one filter", () => {
    const tied = { ...model, variables: { ...model.variables, main: { measured: false } } };
    expect(() => run(tied, { branch0: [10] })).toThrow(/adaptiveZone/);
  });

  it("is refused by name when the window is too long for it", () => {
    const values = mapValues(truth, (value) => new Array(6000).fill(value));
    expect(() => run(model, values, { window: 256, output: "last" })).toThrow(/adaptiveWork/);
  });
});

describe("smooth", () => {
  it.each([
    ["waves", {}],
    ["steps", {}],
    ["steps", { spikes: 0.01, gaps: 0.1 }],
    ["wander", { ar: 0.7 }],
  ])("cuts the error on %s with %j, and its intervals hold", (motion, instruments) => {
    const online = scored(fourTank, { motion, ...instruments });
    const smooth = scored(fourTank, { motion, ...instruments, options: { smooth: true } });
    expect(smooth.error / online.error).toBeLessThan(0.75);
    expect(smooth.coverage).toBeGreaterThan(0.92);
  });

  it.each([fourTank.faultCases[0], fourTank.faultCases[1]])("corrects a fault back to its onset", (faultCase) => {
    const { error, reply } = scored(fourTank, { ...faultCase, options: { smooth: true } });
    expect(reply.faults).toHaveLength(1);
    expect(error).toBeLessThan(0.04);
  });

  it.each([1, 2, 13])("answers a window of %i", (count) => {
    expect(rmsOf(run(splitter(), readings(count, STEADY), { smooth: true }), "F2", 60, 0)).toBeLessThan(2);
  });
});

describe("noise", () => {
  it("learns each instrument's own", () => {
    const sigmas = { F1: 5, F2: 0.05, F3: 0.5 };
    const learned = lastOf(run(splitter(), readings(1000, STEADY, sigmas)), "noiseVariance");
    for (const name in sigmas) expect(Math.sqrt(learned[name]) / sigmas[name]).toBeCloseTo(1, 0.7);
  });

  it("follows a meter that turns ten times as noisy, and seldom raises an alarm", () => {
    const replies = seriesBy(10, (seed) => {
      const values = readings(1500, STEADY, 0.3, seed);
      values.F2.splice(600, 900, ...readings(900, STEADY, 3, seed + 1).F2);
      return run(splitter(), values);
    });
    for (const reply of replies) {
      expect(Math.sqrt(lastOf(reply, "noiseVariance").F2)).toBeCloseTo(3, -0.1);
      expect(rmsOf(reply, "F2", 60, 1000)).toBeLessThan(0.5);
    }
    expect(replies.flatMap(({ faults }) => faults).length).toBeLessThanOrEqual(1);
  });

  it.each([
    [12, 0.002],
    [19, 0.2],
    [31, 0.02],
    [63, 0.02],
  ])("does not take an oscillation of period %i for noise of %d", (period, sigma) => {
    const swing = (t) => 5 + 2 * Math.sin((2 * Math.PI * t) / period);
    const reply = run({ variables: { y: {} }, balances: [] }, readings(600, { y: swing }, sigma));
    expect(rmsOf(reply, "y", swing)).toBeLessThan(Math.max(1.2 * sigma, 0.02));
  });

  it("puts a declared sigma before the learned one", () => {
    const values = readings(300, STEADY);
    const reply = run(splitter({ F1: { sigma: 3 }, F2: { relativeSigma: 0.1 } }), values);
    expect(lastOf(reply, "noiseVariance")).toMatchObject({ F1: 9, F2: expect.closeTo((0.1 * values.F2[299]) ** 2, 6) });
  });

  it.each([0, 50])("widens its variances by a declared colour about %d, but not past a reading's", (level) => {
    const rng = random(3);
    const y = [rng.normal()];
    while (y.length < 600) y.push(0.8 * y.at(-1) + 0.6 * rng.normal());
    const model = { variables: { y: { sigma: 1, noise: { ar: [0.8] } } }, balances: [] };
    const reply = run(model, { y: y.map((noise) => level + noise) });
    const ofMean = (1 + 0.8) / (1 - 0.8) / 600;
    expect(Math.min(...reply.variables.y.variance)).toBeGreaterThan(ofMean);
    expect(Math.max(...reply.variables.y.variance)).toBeLessThan(1.5);
    expect(coverageOf(reply, "y", () => level)).toBeGreaterThan(0.9);
    expect(rmsOf(reply, "y", level)).toBeLessThan(level ? 0.5 : 0.9);
  });

  it("weights correlated errors as generalised least squares does", () => {
    const model = {
      ...splitter(mapValues(STEADY, () => ({ sigma: 1 }))),
      correlations: [{ between: ["F2", "F3"], coefficient: 0.5 }],
    };
    // V·a = (1, −1.5, −1.5), aᵀV·a = 4, and the imbalance is 2.
    const expected = mapValues({ F1: 101.5, F2: 60.75, F3: 40.75 }, (value) => expect.closeTo(value, 4));
    expect(lastOf(run(model, { F1: [102], F2: [60], F3: [40] }))).toEqual(expected);
  });
});

describe("spikes", () => {
  it.each([
    ["one", [30]],
    ["a patch", [-15, -15, -15]],
    ["one with a tail", seriesBy(12, (k) => 40 * 0.7 ** k)],
    ["one with a slow tail", seriesBy(20, (k) => 30 * 0.85 ** k)],
  ])("rejects %s", (_, spike) => {
    const values = readings(700, STEADY);
    for (const at of [200, 350, 500]) for (const [k, size] of spike.entries()) values.F2[at + k] += size;
    const reply = run(splitter(), values);
    expect(reply.variables.F2.outliers).toEqual(expect.arrayContaining([200, 350, 500]));
    expect(rmsOf(reply, "F2", 60)).toBeLessThan(0.3);
    expect(reply.faults).toEqual([]);
  });

  it("keeps one part smooth while another steps", () => {
    const swing = (t) => (Math.floor(t / 100) % 2) * 30;
    const reply = run(splitter(), readings(900, { F1: (t) => 100 + swing(t), F2: (t) => 60 + swing(t), F3: 40 }));
    expect(rmsOf(reply, "F3", 40)).toBeLessThan(0.25);
    expect(rmsOf(reply, "F2", (t) => 60 + swing(t))).toBeLessThan(0.5);
  });
});

describe("sampling and bounds", () => {
  const fill = (t) => 5 + 2 * Math.sin(t / 5);
  const poured = (t) => 5 * t - 10 * Math.cos(t / 5);
  const level = (t) => 20 + (poured(t) - 5 * t) / 10;

  it.each([
    ["instant", fill, {}],
    ["average", (t) => poured(t) - poured(t - 1), {}],
    ["counter", (t) => (poured(t) + 20) % 1000, { rollover: 1000 }],
    ["counter", (t) => (t < 333 ? poured(t) + 20 : poured(t) - poured(332.5)), {}],
  ])("closes a tank on a flow sampled as %s", (sampling, reading, more) => {
    const values = readings(600, { fill: reading, drain: 5, level }, { fill: 0.002, drain: 0.002, level: 0.02 });
    const reply = run(tank({ fill: { sampling, ...more } }), values);
    expect(reply.faults).toEqual([]);
    expect(rmsOf(reply, "level", level)).toBeLessThan(0.012);
  });

  it("keeps a flow that hovers at its bound inside it, with the balance closed", () => {
    const { F1, F2, F3 } = seriesOf(
      run(splitter({ F3: { min: 0 } }), readings(300, { F1: 60, F2: 60, F3: 0 })),
      "estimate",
    );
    expect(Math.min(...F3)).toBe(0);
    expect(Math.max(...F1.map((value, t) => Math.abs(value - F2[t] - F3[t])))).toBeLessThan(1e-9);
  });

  it("carries a level through an outage on its flows", () => {
    const truth = { fill, drain: 5, level: (t) => (t >= 300 && t < 400 ? null : level(t)) };
    const reply = run(tank(), readings(500, truth, 0.02));
    const { variance } = reply.variables.level;
    expect(rmsOf(reply, "level", level, 300, 400)).toBeLessThan(0.05);
    expect(variance[399]).toBeGreaterThan(3 * variance[299]);
  });

  it("keeps a level to its usual motion while its drain is out too", () => {
    const outages = seriesBy(10, (k) => {
      const { truth, request } = trial(fourTank, k + 1, { motion: "wander", count: 460 });
      for (const name of ["h2", "q2"]) request.measurements.values[name].fill(null, 400);
      const reply = reconciled(request);
      const { estimate, variance } = reply.variables.h2;
      expect(Math.abs(estimate[459] - truth.h2[459])).toBeLessThan(3 * Math.sqrt(variance[459]));
      return rmsOf(reply, "h2", (t) => truth.h2[t], 400) ** 2;
    });
    expect(Math.sqrt(mean(outages))).toBeLessThan(3 * fourTank.sigma.h2);
  });
});

describe("nonlinear balances", () => {
  const tanks = fourTank.units.filter((unit) => unit.level);
  const coefficientOf = (unit) => unit.nominalOutflow / Math.sqrt(unit.nominalLevel);

  it.each(["waves", "steps", "wander"])("beat the balances alone on %s, and estimate the drains", (motion) => {
    const { truth, request } = trial(fourTank, 5, { count: 800, motion });
    const alone = reconciled(request);
    for (const { name, out, level } of tanks) {
      request.model.variables[`k_${name}`] = { measured: false };
      request.model.balances.push(
        { name: `${name} drain`, equation: `${out[0]} = k_${name}*sqrt(${level})` },
        { name: `${name} constant`, equation: `der(k_${name}) = 0` },
      );
    }
    const reply = reconciled(request);
    const error = (answer) => errorOf(fourTank, truth, seriesOf(answer, "estimate"));
    expect(error(reply) / error(alone)).toBeLessThan(0.97);
    expect(reply.faults).toEqual([]);
    for (const unit of tanks) expect(lastOf(reply)[`k_${unit.name}`] / coefficientOf(unit)).toBeCloseTo(1, 2);
  });

  it("infer a drain with no meter from a law inside der()'s balance", () => {
    const { truth, request } = trial(fourTank, 5, { count: 800, motion: "waves" });
    const { f3, h3 } = request.measurements.values;
    const model = {
      variables: { f3: {}, h3: {}, k: { measured: false } },
      balances: [{ equation: "der(h3) = f3 - k*sqrt(h3)" }, { equation: "der(k) = 0" }],
    };
    const reply = run(model, { f3, h3 });
    expect(lastOf(reply).k / coefficientOf(tanks[2])).toBeCloseTo(1, 2);
    expect(rmsOf(reply, "h3", (t) => truth.h3[t])).toBeLessThan(0.5 * fourTank.sigma.h3);
  });

  it("close a heat balance at every sample", () => {
    const truth = { Q1: 10, Q2: 5, Q3: 15, T1: 80, T2: 20, T3: 60 };
    const model = {
      variables: mapValues(truth, () => ({})),
      balances: [{ in: ["Q1", "Q2"], out: ["Q3"] }, { equation: "Q1*T1 + Q2*T2 = Q3*T3" }],
    };
    const reply = run(model, readings(400, truth, 0.2));
    const { Q1, Q2, Q3, T1, T2, T3 } = seriesOf(reply, "estimate");
    expect(mean(Q1.map((_, t) => Math.abs(Q1[t] * T1[t] + Q2[t] * T2[t] - Q3[t] * T3[t])))).toBeLessThan(0.01);
    expect(rmsOf(reply, "T3", 60)).toBeLessThan(0.06);
    expect(reply.faults).toEqual([]);
  });
});
