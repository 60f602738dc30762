import fc from "fast-check";
import { Matrix, solve } from "ml-matrix";
import { expect, it } from "vitest";
import { runProcess } from "../../bench/simulation/column.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { respond } from "../../src/identify/transfer";
import { gramOf, minimiseSquares, rowsOf } from "../../src/numeric/least-squares";
import { plsComponents } from "../../src/numeric/pls";

const rng = random(1);

it("gives the PLS of the textbook's deflation, and least squares with all components", () => {
  const [X, y] = [6, 1].map((columns) => Matrix.rand(40, columns, { random: rng.normal }));
  const components = plsComponents(rowsOf(gramOf(rowsOf(X.transpose()))), rowsOf(y.transpose().mmul(X)), 6);
  const [left, b] = [X.clone(), new Matrix(6, 1)];
  for (const { weights, yLoadings } of components) {
    const w = left.transpose().mmul(y);
    const t = left.mmul(w.div(w.norm()));
    left.sub(t.mmul(t.transpose().mmul(left)).div(t.dot(t)));
    const step = Matrix.columnVector([...weights]).mul(yLoadings[0]);
    expect(
      X.mmul(step)
        .sub(t.mul(y.dot(t) / t.dot(t)))
        .norm(),
    ).toBeLessThan(1e-9);
    b.add(step);
  }
  expect(b.sub(solve(X, y)).norm()).toBeLessThan(1e-9);
});

it("finds the floor of Rosenbrock's valley, and keeps to a bound", () => {
  const valley = ([x, y]) => Float64Array.of(10 * (y - x * x), 1 - x);
  expect(minimiseSquares(valley, [{ start: -1.2 }, { start: 1 }]).x).toEqual([
    expect.closeTo(1, 4),
    expect.closeTo(1, 4),
  ]);
  expect(minimiseSquares(valley, [{ start: 0, upper: 0.5 }, { start: 0 }]).x).toEqual([0.5, expect.closeTo(0.25, 3)]);
});

it("samples a second-order response as small steps of its differential equation do", () => {
  const damping = fc.constantFrom(0.1, 0.7, 1, 1.0000001, 3);
  const property = fc.property(damping, fc.integer({ min: 3, max: 30 }), fc.nat(50), (zeta, timeConstant, tenths) => {
    const truth = { input: "u", output: "y", gain: 2, timeConstant, deadTime: tenths / 10, damping: zeta };
    const { u, y } = runProcess([truth], { count: 80, drive: () => ({ u: rng.normal() }) });
    const found = respond({ ...truth, lag: 2 * zeta * timeConstant, ratio: 0.25 / zeta ** 2 }, Float64Array.from(u), 0);
    expect(Math.max(...found.map((value, t) => Math.abs(value - y[t])))).toBeLessThan(0.01);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});
