import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { levelForCutOff } from "../../../src/methods/integral/level";
import { MovingWindow } from "../../../src/methods/integral/moving-window";
import { simpsonWeights } from "../../../src/methods/integral/simpson";
import { worstDifference } from "../../support/filter";
import { batchAt, model, NAMES, nearest, VARIANCES } from "../batch/support";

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

test("Huang and Luo's (2005) cut-off of 0.0283 Hz at 2 s is level 3", () => {
  expect(levelForCutOff({ details: new Array(8), spacing: 2 }, 0.0283)).toBe(3);
});
