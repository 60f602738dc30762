import fc from "fast-check";
import { Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { modelOf, random } from "../../../bench/simulation/simulate.mjs";
import { intersect, tLimit } from "../../../src/methods/batch/t-test";
import { levelForCutOff } from "../../../src/methods/integral/level";
import { MovingWindow } from "../../../src/methods/integral/moving-window";
import { simpsonWeights } from "../../../src/methods/integral/simpson";
import { PolynomialApproach } from "../../../src/methods/polynomial/approach";
import { compileModel } from "../../../src/model/compile";
import { readingsOf } from "../../../src/signal/series";
import { worstDifference } from "../../support/filter";

const weightsAt = (times) => [...simpsonWeights(Float64Array.from(times), new Float64Array(times.length))];
const integralOf = (times, f) => weightsAt(times).reduce((sum, weight, k) => sum + weight * f(times[k]), 0);

test("Simpson's rule has the weights of eq. 11, and ends an even count of points with the 3/8 rule", () => {
  expect(worstDifference(weightsAt([0, 3, 6, 9, 12]), [1, 4, 2, 4, 1])).toBeLessThan(1e-12);
  expect(worstDifference(weightsAt([0, 24, 48, 72, 96, 120]), [8, 32, 17, 27, 27, 9])).toBeLessThan(1e-12);
  expect(
    integralOf(
      seriesBy(22, (t) => t),
      (t) => t ** 3,
    ),
  ).toBeCloseTo(21 ** 4 / 4, 8);
});

test("at uneven times it is exact for a parabola, or for a line where steps are wild, and no weight is negative", () => {
  expect(integralOf([0, 1, 2.5, 3.7, 4.5], (t) => t * t)).toBeCloseTo(4.5 ** 3 / 3, 10);
  const holds = (steps) => {
    let now = 0;
    const times = [0, ...steps.map((step) => (now += step))];
    expect(integralOf(times, (t) => 1 + t) / (now + now ** 2 / 2)).toBeCloseTo(1, 6);
    expect(Math.min(...weightsAt(times))).toBeGreaterThan(0);
  };
  fc.assert(fc.property(fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 }), holds), { seed: 1 });
});

// One tank fed through a junction: a = b + c and 2·dh/dt = b − d + 0.5.
const NAMES = ["a", "b", "c", "d", "h"];
const VARIANCES = [1, 0.5, 2, 0.3, 4];
const model = compileModel({
  variables: Object.fromEntries(NAMES.map((name) => [name, {}])),
  balances: [
    { in: ["a"], out: ["b", "c"] },
    { in: ["b"], out: ["d"], holdup: { h: 2 }, constant: 0.5 },
  ],
});

function batchAt(times) {
  const rng = random(1);
  const tracks = VARIANCES.map((variance) => {
    const filtered = Float64Array.from(times, rng.normal);
    const signal = { readings: readingsOf(filtered, Float64Array.from(times)), noise: 1 };
    return {
      signal,
      filtered,
      filled: filtered,
      variance: filtered.map(() => variance),
      isLost: new Uint8Array(times.length),
    };
  });
  return { times: Float64Array.from(times), tracks, leaks: new Map() };
}

/** Eq. 18 with dense matrices: y − ΣGᵀ(GΣGᵀ)⁻¹(Gy − g). */
function nearest(y, covariance, G, g) {
  const cross = covariance.mmul(G.transpose());
  return Matrix.sub(y, cross.mmul(solve(G.mmul(cross), G.mmul(y).sub(Matrix.columnVector(g))))).to1DArray();
}

test("the moving window gives the average of eq. 18 over its positions", () => {
  const [count, points] = [15, 6];
  const batch = batchAt(seriesBy(count, (t) => 2 * t));
  const Q1 = weightsAt(seriesBy(points, (t) => 2 * t));
  const Q2 = seriesBy(points, (k) => Number(k === points - 1) - Number(k === 0));
  const rowOf = (flows, area) => [...flows.flatMap((sign) => Q1.map((w) => sign * w)), ...Q2.map((w) => -area * w)];
  const G = new Matrix([rowOf([1, -1, -1, 0], 0), rowOf([0, 1, 0, -1], 2)]);
  const covariance = Matrix.diag(VARIANCES.flatMap((variance) => new Array(points).fill(variance)));
  const solutions = NAMES.map(() => seriesBy(count, () => []));
  for (let first = 0; first + points <= count; first++) {
    const y = Matrix.columnVector(batch.tracks.flatMap(({ filtered }) => [...filtered.slice(first, first + points)]));
    for (const [k, value] of nearest(y, covariance, G, [0, -0.5 * 10]).entries()) {
      solutions[Math.floor(k / points)][first + (k % points)].push(value);
    }
  }
  const expected = solutions.flat().map((values) => values.reduce((sum, value) => sum + value) / values.length);
  expect(
    worstDifference(
      new MovingWindow(model, points).adjust(batch).flatMap((series) => [...series]),
      expected,
    ),
  ).toBeLessThan(1e-10);
});

test("the polynomial approach gives the constrained regression in plain powers of time", () => {
  const times = [0, 0.4, 1, 1.3, 2, 2.2, 3, 3.9, 4.1];
  const batch = batchAt(times);
  const orders = [3, 3, 3, 3, 4];
  const columns = orders.flatMap((order, i) => seriesBy(order, (power) => ({ i, power })));
  const X = new Matrix(
    NAMES.flatMap((_, v) => times.map((t) => columns.map(({ i, power }) => (i === v ? t ** power : 0)))),
  );
  const weighted = X.transpose().mmul(Matrix.diag(VARIANCES.flatMap((variance) => times.map(() => 1 / variance))));
  const covariance = solve(weighted.mmul(X), Matrix.eye(columns.length));
  const fitted = covariance.mmul(weighted).mmul(Matrix.columnVector(batch.tracks.flatMap(({ filled }) => [...filled])));
  const rowOf = (flows, area, k) =>
    columns.map(({ i, power }) => (i < 4 ? flows[i] * (power === k) : -area * power * (power === k + 1)));
  const G = new Matrix([0, 1, 2].flatMap((k) => [rowOf([1, -1, -1, 0], 0, k), rowOf([0, 1, 0, -1], 2, k)]));
  const expected = X.mmul(Matrix.columnVector(nearest(fitted, covariance, G, [0, -0.5, 0, 0, 0, 0]))).to1DArray();
  const ours = new PolynomialApproach(model, 105, 2).adjust(batch).flatMap((series) => [...series]);
  expect(worstDifference(ours, expected)).toBeLessThan(1e-8);
});

test("Huang and Luo's (2005) cut-off of 0.0283 Hz at 2 s is level 3, and their limit for t is 2.01", () => {
  expect(levelForCutOff({ details: new Array(8), spacing: 2 }, 0.0283)).toBe(3);
  expect(tLimit()).toBeCloseTo(2.01, 2);
});

test.each([
  [["f5", "q1"], "f1", "f4", ["split1", "tank1"]],
  [["f2", "f3", "f6", "q1", "q3"], "q3", "f1", ["split2", "tank1", "tank2", "tank3"]],
])("the report's suspects %j intersect in %s, and clear %s", (suspects, key, cleared, units) => {
  const plant = compileModel(modelOf(fourTank));
  const found = intersect(
    plant,
    plant.variables.map(({ name }) => suspects.includes(name)),
  );
  expect([key, cleared].map((target) => found({ kind: "bias", target }))).toEqual([true, false]);
  expect(plant.balances.map(({ name }) => name).filter((target) => found({ kind: "leak", target }))).toEqual(units);
});
