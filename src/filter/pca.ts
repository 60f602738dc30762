import { EigenvalueDecomposition } from "ml-matrix";
import { gramOf } from "../numeric/least-squares";

/** Principal components of signals that are each measured in units of their own noise. */
export interface PrincipalComponents {
  means: Float64Array;
  scales: Float64Array;
  /** Of each signal, in the scaled units. */
  variances: number[];
  /** Orthonormal rows, in the scaled units: the directions kept, and those that hold only noise. */
  kept: number[][];
  dropped: number[][];
}

/** Below this eigenvalue a component holds more noise than signal, so dropping it lowers the error. */
export const BREAK_EVEN = 2;
const SWEEPS = 30;
/** How little an interpolated value counts beside a reading when a gap is filled from the relations. */
const GUESS_WEIGHT = 0.01;

/** How many of the eigenvalues, largest first, stand above the noise. */
function countComponents(eigenvalues: number[], samples: number): number {
  // Marchenko and Pastur: the eigenvalues of pure noise lie within (1 ± spread)².
  const spread = Math.sqrt(eigenvalues.length / samples);
  const above = eigenvalues.filter((value) => value > Math.max(BREAK_EVEN, 1.5 * (1 + spread) ** 2)).length;
  const least = eigenvalues[eigenvalues.length - 1];
  if (spread >= 1 || least > 0.3 * (1 - spread) ** 2) return above;
  // Far less than the noise is left in some direction, so what looked like noise is a fast signal that the variables
  // share. The widest gap between eigenvalues then marks the true noise.
  const floor = 1e-12 * eigenvalues[0];
  const gaps = eigenvalues.map((value, k) =>
    k < Math.max(1, above) ? 0 : Math.max(floor, eigenvalues[k - 1]) / Math.max(floor, value),
  );
  return gaps.indexOf(Math.max(...gaps));
}

/** Fits on the given `rows` of columns that have no gaps there. `scales` are the noises' standard deviations. */
export function fitComponents(
  columns: Float64Array[],
  rows: Int32Array,
  scales: Float64Array,
  components: number | undefined,
): PrincipalComponents {
  const means = Float64Array.from(columns, (column) => rows.reduce((sum, t) => sum + column[t], 0) / rows.length);
  const scaled = columns.map((column, i) => new Float64Array(rows).map((t) => (column[t] - means[i]) / scales[i]));
  const covariance = gramOf(scaled).div(rows.length);
  const eigen = new EigenvalueDecomposition(covariance, { assumeSymmetric: true });
  const directions = eigen.eigenvectorMatrix.transpose().to2DArray().reverse();
  const count = components ?? countComponents(eigen.realEigenvalues.toReversed(), rows.length);
  return {
    means,
    scales,
    variances: covariance.diag(),
    kept: directions.slice(0, count),
    dropped: directions.slice(count),
  };
}

/** The score of sample `t` along a direction. */
function scoreOf({ means, scales }: PrincipalComponents, columns: Float64Array[], t: number, along: number[]): number {
  let score = 0;
  for (let i = 0; i < along.length; i++) score += (along[i] * (columns[i][t] - means[i])) / scales[i];
  return score;
}

/** Replaces the columns by their part along the kept components: X̂ = T·Pᵀ. */
export function denoise(fit: PrincipalComponents, columns: Float64Array[]): void {
  for (let t = 0; t < columns[0].length; t++) {
    for (const direction of fit.dropped) {
      const score = scoreOf(fit, columns, t, direction);
      for (let i = 0; i < direction.length; i++) columns[i][t] -= score * direction[i] * fit.scales[i];
    }
  }
}

/** Moves the guesses for the `missing` variables of sample `t` to fit the relations, so that they spoil no other. */
export function impute(fit: PrincipalComponents, columns: Float64Array[], t: number, missing: number[]): void {
  const misfits = fit.dropped.map((direction) => scoreOf(fit, columns, t, direction));
  const moves = missing.map(() => 0);
  for (let sweep = missing.length > 1 ? SWEEPS : 1; sweep > 0; sweep--) {
    missing.forEach((i, m) => {
      let [slope, curvature] = [GUESS_WEIGHT * moves[m], GUESS_WEIGHT];
      for (let r = 0; r < misfits.length; r++) {
        slope += fit.dropped[r][i] * misfits[r];
        curvature += fit.dropped[r][i] ** 2;
      }
      moves[m] -= slope / curvature;
      for (let r = 0; r < misfits.length; r++) misfits[r] -= (fit.dropped[r][i] * slope) / curvature;
    });
  }
  missing.forEach((i, m) => {
    columns[i][t] += moves[m] * fit.scales[i];
  });
}
