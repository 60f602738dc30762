import { Matrix, solve } from "ml-matrix";
import { expect, it } from "vitest";
import { random } from "../../bench/simulation/simulate.mjs";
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
