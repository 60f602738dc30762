import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { expect, it } from "vitest";
import { RobustFilter } from "../../../src/signal/robust-wavelet";
import { reconciled } from "../../support/reconcile";
import { mapValues, readings } from "../support";

// Two tanks in series, a junction, an averaged meter and two correlated ones.
const SIGMAS = { g: 0.3, h: 0.2, feed: 0.1, left: 0.15, right: 0.05 };
const variables = mapValues(SIGMAS, (sigma, name) => ({ sigma, sampling: name === "right" ? "average" : "instant" }));
const model = {
  variables,
  balances: [
    { in: ["left"], out: ["right"], holdup: { g: 2 } },
    { in: ["right"], holdup: { h: 0.5 }, constant: -3 },
    { in: ["feed"], out: ["left", "right"], constant: 0.5 },
  ],
  correlations: [{ between: ["feed", "left"], coefficient: 0.6 }],
};
const SPAN = 2;
const A = new Matrix([[0, 0, 0, 0.5, -0.5], [0, 0, 0, 0, 2], ...Matrix.zeros(3, 5).to2DArray()]);
const c = Matrix.columnVector([0, -6, 0, 0, 0]);
const D = Matrix.rowVector([0, 0, 1, -1, -1]);
const theta = Matrix.diag([0.5, 0.5, 0.5, 0.5, 1]);
const I = Matrix.eye(5);
const noise = Object.values(SIGMAS).map((sigma) => sigma ** 2);
const R = Matrix.diag(noise)
  .set(2, 3, 0.6 * 0.1 * 0.15)
  .set(3, 2, 0.6 * 0.1 * 0.15);
const { levels } = new RobustFilter([], {}).design;

function observe({ x, P }, H, y, R) {
  const K = P.mmul(H.transpose()).mmul(inverse(H.mmul(P).mmul(H.transpose()).add(R)));
  return { x: K.mmul(Matrix.sub(y, H.mmul(x))).add(x), P: Matrix.sub(P, K.mmul(H).mmul(P)) };
}

/** Eqs. 15 to 20 with whole matrices and explicit inverses. */
function textbook({ x, P }, values, drift) {
  const M = inverse(Matrix.sub(I, A.mmul(theta).mul(SPAN)));
  const F = M.mmul(A.mmul(Matrix.sub(I, theta)).mul(SPAN).add(I));
  const Q = M.mmul(Matrix.diag([0, 0, ...drift.slice(2)])).mmul(M.transpose());
  for (const i of [0, 1]) Q.set(i, i, (4 / 3) * Q.get(i, i) + drift[i]);
  const predicted = { x: F.mmul(x).add(M.mmul(c).mul(SPAN)), P: F.mmul(P).mmul(F.transpose()).add(Q) };
  const read = [...values.keys()].filter((i) => values[i] !== null);
  const y = Matrix.columnVector(read.map((i) => values[i]));
  return observe(
    observe(predicted, I.subMatrixRow(read), y, R.selection(read, read)),
    D,
    new Matrix([[-0.5]]),
    Matrix.zeros(1, 1),
  );
}

it("is a textbook constrained Kalman filter on the wavelet filter's outputs, through a gap too", () => {
  const agrees = (seed) => {
    const values = readings(200, { g: 20, h: 10, feed: 5.5, left: 3, right: 3 }, SIGMAS, seed);
    for (const name of ["g", "left"]) values[name][199] = null;
    const reply = reconciled({
      model,
      measurements: { interval: SPAN, values },
      options: { method: "wavelet-kalman" },
    });
    const results = Object.entries(reply.variables);
    fc.pre(results.every(([, { outliers }]) => outliers.every((t) => t < 100)));
    let expected = { x: Matrix.zeros(5, 1), P: Matrix.mul(I, 100) };
    for (let t = 100; t < 200; t++) {
      const filtered = results.map(([name, { filtered }]) => (values[name][t] === null ? null : filtered[t]));
      const drift = results.map(([, { waveletLevel }], i) => levels[waveletLevel[t] - 1].gain * noise[i]);
      expected = textbook(expected, filtered, drift);
    }
    results.forEach(([, { estimate, variance }], i) => {
      expect(estimate[199]).toBeCloseTo(expected.x.get(i, 0), 6);
      expect(variance[199] / expected.P.get(i, i)).toBeCloseTo(1, 5);
    });
  };
  fc.assert(fc.property(fc.nat(), agrees), { seed: 1, numRuns: 5 });
});
