import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { mean } from "../../bench/simulation/measure.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { simulateSystem } from "../../bench/simulation/state-space.mjs";
import { estimate } from "../../src/prewhiten/estimate";
import cases from "../fixtures/prewhiten/reference.json";
import { codesOf, finite } from "../support/values";

const system = {
  A: [
    [0.9, 0.1],
    [0, 0.8],
  ],
  H: [
    [1, 0],
    [1, 1],
  ],
  Q: [
    [0.02, 0.005],
    [0.005, 0.01],
  ],
  R: [
    [0.1, 0.02],
    [0.02, 0.2],
  ],
  measurementNoise: {
    ar: [
      [
        [0.8, 0.1],
        [-0.1, 0.6],
      ],
    ],
  },
};
const scalar = { A: [[0.9]], H: [[1]], Q: [[0.01]], R: [[0.04]] };

describe.each(cases)("$name", (reference) => {
  const found = estimate(reference.request);

  it.each(["states", "variances", "innovations"])("gives statsmodels' %s", (field) => {
    for (let t = reference.settled; t < reference.states.length; t++) {
      for (const [i, value] of reference[field][t].entries()) {
        if (value === null) expect(found[field][i][t]).toBeNaN();
        else expect((found[field][i][t] - value) / (1 + Math.abs(value))).toBeCloseTo(0, 7);
      }
    }
  });
});

it("gives statsmodels' Ljung-Box test", () => {
  const { request, ljungBox } = cases.find((reference) => reference.ljungBox);
  expect(estimate(request).whitenessTest.outputs).toEqual(
    ljungBox.map(([q, p]) => ({ statistic: expect.closeTo(q, 8), degreesOfFreedom: 12, pValue: expect.closeTo(p, 8) })),
  );
});

it("agrees with Bryson and Henrikson's differencing for AR(1) noise", () => {
  const { request } = simulateSystem(system, 150, random(1));
  const [A, H, Q, R, phi] = [system.A, system.H, system.Q, system.R, system.measurementNoise.ar[0]].map(
    (rows) => new Matrix(rows),
  );
  const sandwich = (outer, inner) => outer.mmul(inner).mmul(outer.transpose());
  // Eqs. 7 to 11 of Kao, Tamhane and Mah.
  const Hs = H.mmul(A).sub(phi.mmul(H));
  const M = sandwich(H, Q).add(R);
  const D = Q.mmul(H.transpose()).mmul(inverse(M));
  const As = Matrix.sub(A, D.mmul(Hs));
  const found = estimate(request);
  const y = request.outputs.map((row) => Matrix.columnVector(row));
  // The first reading alone gives x(0), with the steady covariance of the noise.
  const noise = y.reduce((sum) => sandwich(phi, sum).add(R), R);
  let [x, P] = [inverse(H).mmul(y[0]), sandwich(inverse(H), noise)];
  for (let t = 1; t < y.length; t++) {
    const difference = Matrix.sub(y[t], phi.mmul(y[t - 1]));
    const K = P.mmul(Hs.transpose()).mmul(inverse(sandwich(Hs, P).add(M)));
    x = As.mmul(x.add(K.mmul(Matrix.sub(difference, Hs.mmul(x))))).add(D.mmul(difference));
    P = sandwich(As, P.sub(K.mmul(Hs).mmul(P)))
      .add(Q)
      .sub(sandwich(D, M));
    for (const i of [0, 1]) {
      expect(found.states[i][t]).toBeCloseTo(x.get(i, 0), 10);
      expect(found.variances[i][t]).toBeCloseTo(P.get(i, i), 10);
    }
  }
});

it("has honest variances and tests with the noise model, and says so without it", () => {
  const rng = random(2);
  const { request, truth } = simulateSystem(system, 20_000, rng);
  request.outputs = request.outputs.map((row) => row.map((value) => (rng.uniform() < 0.1 ? null : value)));
  const found = estimate(request);
  const errors = truth.slice(10).map(([x], t) => (found.states[0][t + 10] - x) ** 2 / found.variances[0][t + 10]);
  expect(Math.abs(mean(errors) - 1)).toBeLessThan(0.1);
  expect(mean([...found.globalTest.pValue].map((p) => +(p < 0.05)))).toBeCloseTo(0.05, 2);
  expect(found.warnings).toEqual([]);
  const naive = estimate({ ...request, system: { ...system, measurementNoise: undefined } });
  expect(codesOf(naive)).toEqual(["innovations-not-white", "innovations-too-large"]);
});

it("does not depend on the units of the states or outputs", () => {
  const { request } = simulateSystem(system, 30, random(3));
  const plain = estimate(request);
  const scales = fc.array(
    fc.integer({ min: -9, max: 9 }).map((power) => 10 ** power),
    { minLength: 2, maxLength: 2 },
  );
  const scaled = (matrix, rows, columns) => matrix.map((row, i) => row.map((entry, j) => entry * rows[i] * columns[j]));
  const property = fc.property(scales, scales, (x, y) => {
    const [perX, perY] = [x, y].map((list) => list.map((scale) => 1 / scale));
    const found = estimate({
      system: {
        A: scaled(system.A, x, perX),
        H: scaled(system.H, y, perX),
        Q: scaled(system.Q, x, x),
        R: scaled(system.R, y, y),
        measurementNoise: { ar: [scaled(system.measurementNoise.ar[0], y, perY)] },
      },
      outputs: request.outputs.map((row) => row.map((value, i) => value * y[i])),
    });
    for (const t of [0, 1, 29]) expect(found.states[1][t] / x[1]).toBeCloseTo(plain.states[1][t], 7);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

it("needs no first guess, however far from zero the state is", () => {
  const found = estimate({ system: { ...scalar, A: [[1]], Q: [[0]] }, outputs: [[1e12 + 1], [1e12 + 2], [1e12 + 6]] });
  expect([...found.states[0]].map((x) => x - 1e12)).toEqual([1, 1.5, 3]);
  expect(found.variances[0][2]).toBeCloseTo(0.04 / 3, 12);
});

it("goes on reading a sum of states that are each all but unknown", () => {
  const [A, Q, initialCovariance] = [1, 0, 1e12].map((entry) => Matrix.eye(2).mul(entry).to2DArray());
  const vague = { ...scalar, A, Q, H: [[1, 1]], initialState: [0, 0], initialCovariance };
  const { states } = estimate({ system: vague, outputs: [[1], [2], [6]] });
  expect(states[0][2] + states[1][2]).toBeCloseTo(3, 1);
});

it("leaves a state that the readings cannot show unknown", () => {
  const blind = {
    ...scalar,
    A: [
      [0.9, 0],
      [0, 1],
    ],
    H: [[1, 0]],
    Q: system.Q,
  };
  const found = estimate({ system: blind, outputs: [[1], [1], [0.9]] });
  expect([found.states[0].some(Number.isNaN), found.states[1].every(Number.isNaN)]).toEqual([false, true]);
  expect(codesOf(found)).toEqual(["unobservable-states"]);
});

it("takes a drifting noise, whose root is on the unit circle", () => {
  const drifting = { ...scalar, measurementNoise: { ar: [[[1]]], ma: [[[0.5]]] } };
  const found = estimate(simulateSystem(drifting, 3000, random(4)).request);
  expect(found.chiSquareTest.statistic / found.chiSquareTest.degreesOfFreedom).toBeCloseTo(1, 1);
  expect(found.warnings).toEqual([]);
});

it("holds an input over its gap", () => {
  const request = { system: { ...scalar, B: [[1]] }, outputs: [[0], [2], [3.8]] };
  const found = estimate({ ...request, inputs: [[2], [null], [0]] });
  expect(found.states.map(finite)).toEqual(estimate({ ...request, inputs: [[2], [2], [0]] }).states);
  expect(codesOf(found)).toEqual(["inputs-held"]);
});

const long = (count) => Array.from({ length: count }, () => [0]);
const wide = (n) => ({ A: Matrix.ones(n, n).to2DArray(), H: [Array(n).fill(1)], Q: Matrix.eye(n).to2DArray() });

it.each([
  ["dimension-mismatch", "/system/A/0", { A: [[1, 2]] }],
  ["dimension-mismatch", "/system/H/0", { H: [[1, 2]] }],
  ["dimension-mismatch", "/system/measurementNoise/ar/0", { measurementNoise: { ar: [[[0.1], [0.1]]] } }],
  ["dimension-mismatch", "/outputs/1", {}, { outputs: [[1], [1, 2]] }],
  ["dimension-mismatch", "/inputs", { B: [[1]] }],
  ["dimension-mismatch", "/inputs/0", {}, { inputs: [[1]] }],
  ["missing-input", "/inputs/0/0", { B: [[1]] }, { inputs: [[null]] }],
  ["missing-initial-state", "/system/initialState", { initialCovariance: [[1]] }],
  ["number-out-of-range", "/outputs/0/0", {}, { outputs: [[1e308]] }],
  ["invalid-covariance", "/system/Q", { Q: [[-1]] }],
  ["invalid-covariance", "/system/R", { R: [[0]] }],
  [
    "invalid-covariance",
    "/system/Q",
    {
      ...wide(2),
      Q: [
        [1, 2],
        [2, 1],
      ],
    },
  ],
  [
    "invalid-covariance",
    "/system/Q",
    {
      ...wide(2),
      Q: [
        [1, 0.5],
        [0, 1],
      ],
    },
  ],
  ["non-invertible-noise", "/system/measurementNoise/ma", { measurementNoise: { ma: [[[1]]] } }],
  ["non-invertible-noise", "/system/processNoise/ma", { processNoise: { ma: [[[0.6]], [[0.6]]] } }],
  ["unstable-noise", "/system/measurementNoise/ar", { measurementNoise: { ar: [[[0]], [[-1.01]]] } }],
  ["diverging-system", "/system/A", { A: [[1e10]], H: [[0]] }, { outputs: long(50) }],
  ["limit-exceeded", undefined, wide(201)],
  ["limit-exceeded", undefined, wide(100), { outputs: long(10_000) }],
])("refuses with %s at %s", (code, pointer, change, rest = {}) => {
  const attempt = () => estimate({ system: { ...scalar, ...change }, outputs: [[1]], ...rest });
  const errors = [expect.objectContaining(pointer ? { pointer } : {})];
  expect(attempt).toThrow(expect.objectContaining({ code, errors }));
});
