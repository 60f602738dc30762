import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { expect, it } from "vitest";
import { random } from "../../../bench/simulation/simulate.mjs";
import { placeOf } from "../../../src/methods/wavelet-kalman/belief";
import { SectionFilter } from "../../../src/methods/wavelet-kalman/section-filter";
import { compileModel } from "../../../src/model/compile";

// Two tanks that drain into each other by their levels, a junction, an averaged meter and two correlated ones.
const model = compileModel({
  variables: { g: {}, h: {}, feed: {}, left: {}, right: { sampling: "average" } },
  balances: [
    { in: ["left"], holdup: { g: 2 }, terms: { g: -0.3, h: 0.1 } },
    { in: ["right"], holdup: { h: 0.5 }, terms: { g: 0.3, h: -0.4 }, constant: -1 },
    { in: ["feed"], out: ["left", "right"], constant: 0.5 },
  ],
  correlations: [{ between: ["feed", "left"], coefficient: 0.6 }],
});
const A = new Matrix([[-0.15, 0.05, 0, 0.5, 0], [0.6, -0.8, 0, 0, 2], ...Matrix.zeros(3, 5).to2DArray()]);
const c = Matrix.columnVector([0, -2, 0, 0, 0]);
const D = Matrix.rowVector([0, 0, 1, -1, -1]);
const theta = Matrix.diag([0.5, 0.5, 0.5, 0.5, 1]);
const I = Matrix.eye(5);

function observe({ x, P }, H, y, R) {
  const K = P.mmul(H.transpose()).mmul(inverse(H.mmul(P).mmul(H.transpose()).add(R)));
  return { x: K.mmul(Matrix.sub(y, H.mmul(x))).add(x), P: Matrix.sub(P, K.mmul(H).mmul(P)) };
}

/** Eqs. 15 to 17 with whole matrices and explicit inverses. */
function textbook({ x, P }, { span, values, noise, drift }) {
  const M = inverse(Matrix.sub(I, A.mmul(theta).mul(span)));
  const F = M.mmul(A.mmul(Matrix.sub(I, theta)).mul(span).add(I));
  const Q = M.mmul(Matrix.diag([0, 0, ...drift.slice(2)])).mmul(M.transpose());
  for (const i of [0, 1]) Q.set(i, i, (4 / 3) * Q.get(i, i) + drift[i]);
  const predicted = { x: F.mmul(x).add(M.mmul(c).mul(span)), P: F.mmul(P).mmul(F.transpose()).add(Q) };
  const R = Matrix.diag(noise);
  R.set(2, 3, 0.6 * Math.sqrt(noise[2] * noise[3])).set(3, 2, R.get(2, 3));
  const read = [...values.keys()].filter((i) => !Number.isNaN(values[i]));
  const y = Matrix.columnVector(read.map((i) => values[i]));
  const updated = observe(predicted, I.subMatrixRow(read), y, R.selection(read, read));
  return observe(updated, D, new Matrix([[-0.5]]), Matrix.zeros(1, 1));
}

it("agrees with a textbook constrained Kalman filter, through gaps and uneven times", () => {
  const variables = [0, 1, 2, 3, 4];
  const filter = new SectionFilter(model, model.balances, { variables, balances: [0, 1, 2] });
  const cases = fc.property(fc.nat(), (seed) => {
    const rng = random(seed);
    const belief = filter.start();
    belief.x.fill(1);
    for (const j of variables) belief.P[placeOf(j, j)] = 1;
    let expected = { x: Matrix.ones(5, 1), P: I };
    for (let t = 0; t < 8; t++) {
      const inputs = {
        span: rng.between(0.1, 4),
        values: variables.map((j) => (j !== t % 5 && rng.uniform() < 0.3 ? NaN : rng.normal())),
        noise: variables.map(() => rng.between(0.1, 2)),
        drift: variables.map(() => rng.between(0.01, 1)),
        counts: variables.map(() => t + 2),
        constants: model.balances.map(({ constant }) => constant),
      };
      filter.step(belief, inputs);
      expected = textbook(expected, inputs);
    }
    for (const i of variables) {
      expect(belief.x[i]).toBeCloseTo(expected.x.get(i, 0), 9);
      for (const j of variables) expect(belief.P[placeOf(i, j)]).toBeCloseTo(expected.P.get(i, j), 9);
    }
  });
  fc.assert(cases, { seed: 1, numRuns: 25 });
});
