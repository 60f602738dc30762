import fc from "fast-check";
import { Matrix, pseudoInverse, SingularValueDecomposition } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { mean, trial } from "../../bench/simulation/measure.mjs";
import { fourTank } from "../../bench/simulation/plants.mjs";
import { seriesBy } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { TestStatistics } from "../../src/faults/statistics";
import { admit, createSample, startIntake } from "../../src/methods/intake";
import { createResult } from "../../src/methods/method";
import { compileModel } from "../../src/model/compile";
import { finite } from "../support/values";

/** Runs the stage with the declared sigmas, and with `truth` (or else the readings) as the estimates. */
function run(model, values, { truth = values, correlation = 0, times = undefined } = {}) {
  const stage = new TestStatistics(model);
  const [state, intake, sample] = [stage.start(), startIntake(model), createSample(model)];
  const correlations = new Float64Array(model.variables.length).fill(correlation);
  return Object.values(values)[0].map((_, t) => {
    const result = createResult(model);
    model.variables.forEach(({ name, sigma }, i) => {
      sample.readings[i] = values[name]?.[t] ?? NaN;
      result.estimate[i] = truth[name]?.[t] ?? NaN;
      result.noiseVariance[i] = sigma ** 2;
    });
    sample.elapsed = t === 0 ? 0 : times ? times[t] - times[t - 1] : 1;
    admit(model, intake, sample);
    stage.step(state, sample, result, correlations);
    return result;
  });
}

function simulated(settings) {
  const { truth, request } = trial(fourTank, 1, { count: 3000, declareSigma: true, ...settings });
  return run(compileModel(request.model), request.measurements.values, { truth, correlation: settings.ar }).slice(25);
}

const known = (results, field) => results.flatMap((result) => [...result[field]]).filter(Number.isFinite);
const tank = (variables = {}) =>
  compileModel({
    variables: { feed: { sigma: 0.1 }, drain: { sigma: 0.2 }, level: { sigma: 0.5 }, ...variables },
    balances: [{ in: ["feed"], out: ["drain"], holdup: { level: 2 } }],
  });

describe("on a healthy plant, each statistic has the mean of its distribution", () => {
  it.each([
    { motion: "steady" },
    { motion: "steps" },
    { motion: "waves", ar: 0.7 },
    { motion: "waves", gaps: 0.1 },
    { motion: "waves", unmeasured: ["f1", "q4"] },
  ])("%j", (settings) => {
    const results = simulated(settings);
    expect(mean(known(results, "measurementTest")) / 10).toBeCloseTo(1, 1);
    expect(Math.abs(mean(known(results, "nodalTest").map((z) => z * z)) - 1)).toBeLessThan(0.15);
    const total = (field) => mean(results.map((result) => result[field] || 0));
    expect(Math.abs(total("globalStatistic") / total("degreesOfFreedom") - 1)).toBeLessThan(0.15);
  });
});

it("gives the global test of the dense formula, for any unmeasured set and dependent balances", () => {
  const cases = fc.property(fc.nat(), fc.integer({ min: 1, max: 6 }), fc.nat(3), (seed, count, unmeasured) => {
    const rng = random(seed);
    const names = seriesBy(8, (i) => `x${i}`);
    const rows = seriesBy(count, () => names.map(() => (rng.uniform() < 0.4 ? Math.round(rng.between(-3, 3)) : 0)));
    rows.push(rows[0].map((value, i) => value + 2 * rows.at(-1)[i]));
    const [sigmas, y] = [0, 1].map(() => names.map(() => rng.between(0.2, 3)));
    const byName = (at) => Object.fromEntries(names.map((name, i) => [name, at(i)]));
    const model = compileModel({
      variables: byName((i) => (i < unmeasured ? { measured: false } : { sigma: sigmas[i] })),
      balances: [],
      correlations: [{ between: ["x6", "x7"], coefficient: 0.6 }],
    });
    const sparse = (row) => ({
      indices: Int32Array.from(row.flatMap((value, i) => (value ? [i] : []))),
      values: Float64Array.from(row.filter(Boolean)),
    });
    model.balances = rows.map((row) => ({ name: "", terms: sparse(row), holdup: sparse([]), constant: 0 }));
    const [result] = run(
      model,
      byName((i) => [y[i]]),
    );

    const U = new Matrix(rows.map((row) => row.map((value, i) => (i < unmeasured ? value : 0))));
    const A = Matrix.eye(rows.length)
      .sub(U.mmul(pseudoInverse(U, 1e-9)))
      .mmul(new Matrix(rows));
    const C = Matrix.diag(sigmas.map((sigma) => sigma ** 2));
    C.set(6, 7, 0.6 * sigmas[6] * sigmas[7]).set(7, 6, C.get(6, 7));
    const V = A.mmul(C).mmul(A.transpose());
    const v = A.mmul(Matrix.columnVector(y));
    const rank = new SingularValueDecomposition(V).diagonal.filter((value) => value > 1e-9).length;
    expect(result.degreesOfFreedom).toBe(rank);
    const expected = v.transpose().mmul(pseudoInverse(V, 1e-9)).mmul(v).get(0, 0);
    expect(result.globalStatistic).toEqual(rank ? expect.closeTo(expected, 6) : NaN);
  });
  fc.assert(cases, { seed: 1, numRuns: 200 });
});

it("integrates a tank over 20 intervals, with the variance of both ends of its level", () => {
  const values = { feed: seriesBy(40, () => 3), drain: seriesBy(40, () => 2), level: seriesBy(40, (t) => 0.4 * t) };
  const variance = 19.5 * (0.1 ** 2 + 0.2 ** 2) + 2 * (2 * 0.5) ** 2;
  expect(run(tank(), values).at(-1).nodalTest[0]).toBeCloseTo((20 * 0.2) / Math.sqrt(variance), 10);
});

it("closes exactly on uneven times, with averaged readings and bridged gaps", () => {
  const times = seriesBy(60, (t) => t + 0.4 * Math.sin(t));
  const values = {
    feed: times.map((time, t) => (t % 4 === 2 ? null : 5 + 0.1 * time)),
    drain: times.map((time, t) => 5 + 0.02 * (time + (times[t - 1] ?? time))),
    level: times.map((time) => 0.015 * time * time),
  };
  const results = run(tank({ drain: { sigma: 0.2, sampling: "average" } }), values, { times });
  for (let t = 1; t < 60; t++) if (t % 4 !== 2) expect(results[t].nodalTest[0]).toBeCloseTo(0, 9);
});

it("integrates nothing across a long pause", () => {
  const values = { feed: [3, 3, 3, 3, 3], drain: [3, 3, 3, 3, 3], level: [5, 5, 5, 900, 900] };
  const results = run(tank(), values, { times: [0, 1, 2, 3602, 3603] });
  expect(results.map((result) => result.nodalTest[0])).toEqual([NaN, 0, 0, NaN, 0]);
});

it("tests a held value without counting it afresh, until it lapses", () => {
  const values = {
    feed: seriesBy(50, () => 3),
    drain: seriesBy(50, (t) => (t ? null : 2)),
    level: seriesBy(50, () => 1),
  };
  const results = run(tank({ drain: { sigma: 0.2, holdFor: 30 } }), values);
  expect(results[25].nodalTest[0]).toBeCloseTo(20 / Math.sqrt(19.5 * 0.01 + 400 * 0.04 + 2), 10);
  expect([results[49].nodalTest[0], results[49].degreesOfFreedom]).toEqual([NaN, 0]);
});

it("follows a nonlinear balance along a moving window", () => {
  const model = compileModel({
    variables: { flow: { sigma: 0.01 }, heat: { sigma: 0.01 }, duty: { sigma: 0.01 } },
    balances: [{ in: ["flow", "heat"], out: ["duty"] }],
  });
  const [balance] = model.balances;
  balance.linearise = ([flow, heat]) => ({
    holdup: balance.holdup,
    terms: { indices: balance.terms.indices, values: Float64Array.of(heat, flow, -1) },
    constant: -flow * heat,
  });
  const truth = { flow: seriesBy(40, (t) => 1 + t), heat: seriesBy(40, (t) => 50 - t) };
  truth.duty = truth.flow.map((flow, t) => flow * truth.heat[t]);
  expect(Math.max(...finite(known(run(model, truth), "nodalTest")).map(Math.abs))).toBeLessThan(1e-6);
  const biased = { ...truth, duty: truth.duty.map((value) => value + 1) };
  expect(run(model, biased, { truth }).at(-1).nodalTest[0]).toBeLessThan(-3);
});
