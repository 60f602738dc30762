import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { clamp, dot } from "./vector";

const MOST_STEPS = 40;
const DIFFERENCE = 1e-6;
/** A step that gains less than this share of one residual's variance ends the search. */
const SETTLED = 0.02;
const MOST_DAMPING = 1e6;

export const rowsOf = (matrix: Matrix): Float64Array[] => matrix.to2DArray().map((row) => Float64Array.from(row));

/** XᵀX, for X given by its columns. Four products are summed in one pass. */
export function gramOf(columns: Float64Array[]): Matrix {
  const gram = new Matrix(columns.length, columns.length);
  for (const [i, x] of columns.entries()) {
    for (let j = 0; j <= i; j += 4) {
      const [a, b = a, c = a, d = a] = columns.slice(j, j + 4);
      let [xa, xb, xc, xd] = [0, 0, 0, 0];
      for (let t = 0; t < x.length; t++) {
        const value = x[t];
        xa += value * a[t];
        xb += value * b[t];
        xc += value * c[t];
        xd += value * d[t];
      }
      for (const [k, sum] of [xa, xb, xc, xd].slice(0, i - j + 1).entries()) gram.set(i, j + k, sum).set(j + k, i, sum);
    }
  }
  return gram;
}

/** Factors XᵀX with its diagonal raised by a share of itself, so that dependent or empty columns do no harm. */
export function factorWithRidge(gram: Matrix, ridge = 1e-11): CholeskyDecomposition {
  const raised = gram.clone();
  for (let i = 0; i < gram.rows; i++) raised.set(i, i, gram.get(i, i) * (1 + ridge) || ridge ** 2);
  const factor = new CholeskyDecomposition(raised);
  return factor.isPositiveDefinite() || ridge > MOST_DAMPING ? factor : factorWithRidge(gram, 100 * ridge);
}

export interface Parameter {
  start: number;
  lower?: number;
  upper?: number;
}

export interface Minimum {
  x: number[];
  /** The sum of squared residuals. */
  cost: number;
  /** JᵀJ at the last step. */
  curvature: Matrix;
}

type Residuals = (x: number[]) => Float64Array;

/** By differences that stay within the bounds. */
function jacobianOf(residualsAt: Residuals, x: number[], residuals: Float64Array, bounds: Parameter[]): Float64Array[] {
  return x.map((value, k) => {
    const size = DIFFERENCE * (1 + Math.abs(value));
    const step = value + size > (bounds[k].upper ?? Infinity) ? -size : size;
    const column = residualsAt(x.with(k, value + step));
    for (let t = 0; t < column.length; t++) column[t] = (column[t] - residuals[t]) / step;
    return column;
  });
}

/** Levenberg and Marquardt's search within bounds, for parameters of order one or more. It keeps each residual array. */
export function minimiseSquares(residualsAt: Residuals, parameters: Parameter[]): Minimum {
  const bounded = (value: number, k: number): number =>
    clamp(value, parameters[k].lower ?? -Infinity, parameters[k].upper ?? Infinity);
  let x = parameters.map(({ start }, k) => bounded(start, k));
  let residuals = residualsAt(x);
  let cost = dot(residuals, residuals);
  let curvature = new Matrix(0, 0);
  for (let step = 0, damping = 1e-3; step < MOST_STEPS; step++, damping /= 100) {
    const jacobian = jacobianOf(residualsAt, x, residuals, parameters);
    const descent = jacobian.map((column) => -dot(column, residuals));
    const free = [...x.keys()].filter((k) => descent[k] !== 0 && bounded(x[k] + Math.sign(descent[k]), k) !== x[k]);
    curvature = gramOf(jacobian);
    const before = cost;
    const canMove = free.length > 0 && Number.isFinite(curvature.sum());
    for (damping = Math.max(damping, 1e-10); canMove && cost === before && damping < MOST_DAMPING; damping *= 10) {
      const factor = factorWithRidge(curvature.selection(free, free), damping);
      const move = factor.solve(Matrix.columnVector(free.map((k) => descent[k]))).to1DArray();
      const trial = x.map((value, k) => bounded(value + (move[free.indexOf(k)] ?? 0), k));
      const trialResiduals = residualsAt(trial);
      const trialCost = dot(trialResiduals, trialResiduals);
      if (trialCost < cost) [x, residuals, cost] = [trial, trialResiduals, trialCost];
    }
    if (!(before - cost > (SETTLED * cost) / residuals.length)) break;
  }
  return { x, cost, curvature };
}
