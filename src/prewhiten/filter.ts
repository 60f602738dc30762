import { CholeskyDecomposition, type Matrix } from "ml-matrix";
import { DiffuseStart } from "../estimation/diffuse-start";
import { createGaussian, ScalarKalman, varianceAt } from "../estimation/kalman";
import { rowTimes, type SparseRow, sparseRow } from "../numeric/sparse";
import { gaps } from "../numeric/vector";
import { impossible } from "../problem";
import type { StateSpaceSystem } from "../schema/estimate";
import { type Augmented, symmetric } from "./augment";
import type { NoiseLags } from "./noise";

/** One series a state or output, with NaN where there is nothing to say. */
export interface FilteredStates {
  states: Float64Array[];
  variances: Float64Array[];
  innovations: Float64Array[];
}

type Rows = (number | null)[][];

const sparseRows = (matrix: Matrix): SparseRow[] => matrix.to2DArray().map((row) => sparseRow(row.entries()));

/** `rows` are those of a symmetric matrix. */
function addCovariance(kalman: ScalarKalman, rows: SparseRow[]): void {
  for (let i = 0; i < rows.length; i++) {
    const { indices, values } = rows[i];
    for (let k = 0; k < indices.length && indices[k] <= i; k++) kalman.addNoise(i, values[k], indices[k]);
  }
}

/** Eq. 14, a sample at a time. A gap goes in as zero, which `Augmented.afterGap` makes up for exactly. */
function createPrewhitener({ C, F, G }: NoiseLags): (y: Rows[number]) => Float64Array {
  const [c, f, g] = [C, F, G].map(sparseRows);
  const whitened = new Float64Array(c.length);
  let [past, next] = [new Float64Array(f.length), new Float64Array(f.length)];
  return (y) => {
    for (let i = 0; i < c.length; i++) whitened[i] = (y[i] ?? 0) - rowTimes(c[i], past);
    for (let i = 0; i < f.length; i++) next[i] = rowTimes(f[i], past) + rowTimes(g[i], whitened);
    [past, next] = [next, past];
    return whitened;
  };
}

/** Gives the step from one sample to the next: eqs. 26 and 27. */
function createStep(
  kalman: ScalarKalman,
  diffuse: DiffuseStart,
  { A, B = [] }: StateSpaceSystem,
  { transition, afterGap, disturbance, prewhitener: { G } }: Augmented,
): (u: number[], y: Rows[number], whitened: Float64Array) => void {
  const [usual, blind, W] = [transition, afterGap, disturbance].map(sparseRows);
  const { mean: x } = kalman.state;
  const rows = [...usual];
  return (u, y, whitened) => {
    for (let lag = 0, at = A.length; lag < G.rows; lag++, at++)
      rows[at] = (y[lag % y.length] === null ? blind : usual)[at];
    kalman.predict(rows);
    diffuse.predict(rows);
    addCovariance(kalman, W);
    for (let lag = 0; lag < G.rows; lag++) {
      const output = lag % y.length;
      if (y[output] === null) x[A.length + lag] += G.get(lag, output) * whitened[output];
    }
    for (let i = 0; i < B.length; i++) for (let j = 0; j < u.length; j++) x[i] += B[i][j] * u[j];
  };
}

function record(
  { state }: ScalarKalman,
  diffuse: DiffuseStart,
  { states, variances }: FilteredStates,
  t: number,
): void {
  for (let i = 0; i < states.length; i++) {
    if (!Number.isFinite(state.mean[i] + varianceAt(state, i))) {
      const message = `The estimate overflows at sample ${t}: A has a growing mode that the readings do not hold back.`;
      throw impossible("diverging-system", { pointer: "/system/A", message });
    }
    if (!diffuse.isKnown(i)) continue;
    states[i][t] = state.mean[i];
    variances[i][t] = Math.max(0, varianceAt(state, i));
  }
}

export function runFilter(
  system: StateSpaceSystem,
  augmented: Augmented,
  inputs: number[][],
  outputs: Rows,
): FilteredStates {
  const { A, H, R, initialState } = system;
  const kalman = new ScalarKalman();
  kalman.state = createGaussian(augmented.start.rows);
  kalman.state.mean.set(initialState ?? []);
  addCovariance(kalman, sparseRows(augmented.start));
  const diffuse = new DiffuseStart(kalman, initialState ? 0 : A.length);
  const prewhiten = createPrewhitener(augmented.prewhitener);
  const step = createStep(kalman, diffuse, system, augmented);
  const observation = sparseRows(augmented.observation);
  const ownNoise = new CholeskyDecomposition(symmetric(R)).lowerTriangularMatrix.diag();
  const blank = (): Float64Array => gaps(outputs.length);
  const filtered = { states: A.map(blank), variances: A.map(blank), innovations: H.map(blank) };
  for (const [t, y] of outputs.entries()) {
    const whitened = prewhiten(y);
    for (let i = 0; i < y.length; i++) {
      if (y[i] === null || diffuse.settle(observation[i], whitened[i])) continue;
      // a(t) is in the state, so the reading is exact. Rounding must not make it surer than a(t) allows, or skip it.
      const shortfall = ownNoise[i] ** 2 - kalman.begin().addRow(observation[i]).variance();
      kalman.observe(whitened[i], Math.max(shortfall, Number.MIN_VALUE));
      filtered.innovations[i][t] = kalman.innovation / Math.sqrt(kalman.innovationVariance);
    }
    record(kalman, diffuse, filtered, t);
    step(inputs[t] ?? [], y, whitened);
  }
  return filtered;
}
