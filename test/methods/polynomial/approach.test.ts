import { Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { PolynomialApproach } from "../../../src/methods/polynomial/approach";
import { worstDifference } from "../../support/filter";
import { batchAt, model, NAMES, nearest, VARIANCES } from "../batch/support";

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
