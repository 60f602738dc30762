import { rowTimes, type SparseRow } from "../../numeric/sparse";

/** A Kalman filter's state: the mean x, and the lower triangle of its covariance P by rows. */
export interface Belief {
  x: Float64Array;
  P: Float64Array;
}

/** Where row i of P starts. */
const rowStart = (i: number): number => (i * (i + 1)) >> 1;

export const placeOf = (i: number, j: number): number => (i > j ? rowStart(i) + j : rowStart(j) + i);

export const createBelief = (size: number): Belief => ({
  x: new Float64Array(size),
  P: new Float64Array(rowStart(size)),
});

/** A constraint whose variance is this small beside its terms' holds already. */
const SETTLED = 1e-13;

/** cross += weight · column j of P */
function addColumn(P: Float64Array, j: number, weight: number, cross: Float64Array): void {
  let at = rowStart(j);
  for (let k = 0; k < j; k++) cross[k] += weight * P[at++];
  for (let k = j; k < cross.length; at += ++k) cross[k] += weight * P[at];
}

/** cross = P·rowᵀ */
function crossOf(P: Float64Array, { indices, values }: SparseRow, cross: Float64Array): void {
  for (let k = 0; k < cross.length; k++) cross[k] = 0;
  for (let e = 0; e < indices.length; e++) addColumn(P, indices[e], values[e], cross);
}

/** Row and column j of P become factor · cross. */
function setColumn(P: Float64Array, j: number, factor: number, cross: Float64Array): void {
  let at = rowStart(j);
  for (let k = 0; k < j; k++) P[at++] = factor * cross[k];
  for (let k = j; k < cross.length; at += ++k) P[at] = factor * cross[k];
}

/** x += K·innovation and P −= K·crossᵀ, with the gain K = cross / spread. */
function update({ x, P }: Belief, cross: Float64Array, spread: number, innovation: number): void {
  const inverse = 1 / spread;
  for (let i = 0, at = 0; i < x.length; i++) {
    const gain = cross[i] * inverse;
    x[i] += gain * innovation;
    for (let j = 0; j <= i; j++) P[at++] -= gain * cross[j];
  }
}

/** Takes in a measurement of state j. `cross` is scratch of the state's size, here and below. */
export function measure(belief: Belief, j: number, value: number, variance: number, cross: Float64Array): void {
  const { x, P } = belief;
  let at = rowStart(j);
  for (let k = 0; k < j; k++) cross[k] = P[at++];
  for (let k = j; k < cross.length; at += ++k) cross[k] = P[at];
  const spread = cross[j] + variance;
  update(belief, cross, spread, value - x[j]);
  // The same numbers without the subtraction, which would leave nothing of a precise meter's variance.
  setColumn(P, j, variance / spread, cross);
}

/** Eq. 17 for one row of D: row·x = target, exactly. */
export function constrain(belief: Belief, row: SparseRow, target: number, cross: Float64Array): void {
  const { indices, values } = row;
  crossOf(belief.P, row, cross);
  let scale = 0;
  for (let e = 0; e < indices.length; e++) scale += values[e] ** 2 * belief.P[placeOf(indices[e], indices[e])];
  const spread = rowTimes(row, cross);
  if (spread > SETTLED * scale) update(belief, cross, spread, target - rowTimes(row, belief.x));
}

/** States that all at once become linear functions of the state: x[targets[t]] = rows[t]·x + offsets[t]. */
export interface Assignment<Row extends SparseRow = SparseRow> {
  targets: number[];
  rows: Row[];
  offsets: Float64Array;
}

/** `crosses` is one scratch a target, and one more. */
export function assign({ x, P }: Belief, { targets, rows, offsets }: Assignment, crosses: Float64Array[]): void {
  const means = crosses[targets.length];
  for (let t = 0; t < targets.length; t++) {
    crossOf(P, rows[t], crosses[t]);
    means[t] = rowTimes(rows[t], x) + offsets[t];
  }
  for (let t = 0; t < targets.length; t++) {
    x[targets[t]] = means[t];
    setColumn(P, targets[t], 1, crosses[t]);
    for (let u = 0; u <= t; u++) P[placeOf(targets[t], targets[u])] = rowTimes(rows[u], crosses[t]);
  }
}

/** State j starts afresh, uncorrelated with the others. */
export function reset({ x, P }: Belief, j: number, value: number, variance: number): void {
  for (let k = 0; k < x.length; k++) P[placeOf(j, k)] = 0;
  P[placeOf(j, j)] = variance;
  x[j] = value;
}
