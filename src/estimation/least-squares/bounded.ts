import { type BoundsOutcome, holdBounds } from "../../numeric/bounds";
import { flood } from "../../numeric/flood";
import { clamp } from "../../numeric/vector";
import type { LinearSystem } from "./linear-system";

/** A parameter's variance over its scale: so large that a bound moves it and leaves the readings be. */
const PARAMETER_LOOSENESS = 1e8;

/** Of the closing values, which are the first unknowns. */
export type Bounds = Record<"lower" | "upper", Float64Array>;

export interface BoundedSolution extends BoundsOutcome {
  z: Float64Array;
}

/** A variance for each unknown that shows its scale: a free one takes it from its neighbours in the rows. */
export function varianceScales({ rows, variances }: LinearSystem, z: Float64Array): Float64Array {
  const scales = variances.map((variance) => (variance === Infinity ? Number.NaN : variance));
  const around = (r: number): number =>
    rows[r].values.reduce((sum, value, k) => sum + (value * value * scales[rows[r].indices[k]] || 0), 0);
  flood(rows, scales, around, (level, coefficient) => level / coefficient ** 2);
  return scales.map((scale, j) => (Number.isNaN(scale) ? (0.01 * z[j]) ** 2 || 1 : scale));
}

/**
 * The least-squares solution within the bounds. `values` holds the readings, and a first value for each parameter.
 * Where the system `isTangent`, a conflict says only that it was taken far from the solution.
 */
export function solveWithinBounds(
  { lower, upper }: Bounds,
  system: LinearSystem,
  values: Float64Array,
  constants: Float64Array,
  isTangent = false,
): BoundedSolution {
  const z = system.solve(values.slice(), constants);
  if (lower.every((least, i) => !(z[i] < least || z[i] > upper[i]))) return { z, active: [], conflicting: [] };
  const scale = varianceScales(system, z);
  const prior = system.weights.slice();
  for (const j of system.parameters) prior[j] = PARAMETER_LOOSENESS * scale[j];
  const spread = { scale, covarianceWith: (j: number): Float64Array => system.covarianceWith(j, prior) };
  const outcome = holdBounds(z, spread, lower, upper, isTangent);
  if (system.parameters.length === 0 || (isTangent && outcome.conflicting.length > 0)) return { z, ...outcome };
  // The parameters' first values still pulled a little on the readings; from where they are now, they do not.
  const again = values.slice();
  for (const j of system.parameters) again[j] = z[j];
  return { z: system.solve(again, constants), ...holdBounds(again, spread, lower, upper, isTangent) };
}

/** A copy of `z` with each closing value clipped to its bounds. */
export const withinBounds = ({ lower, upper }: Bounds, z: Float64Array): Float64Array =>
  z.map((value, j) => (j < lower.length ? clamp(value, lower[j], upper[j]) : value));

/** Each bound moved this `share` of the way to `z`. */
export function drawnIn({ lower, upper }: Bounds, z: Float64Array, share: number): Bounds {
  const move = (bound: number, i: number): number => (Number.isFinite(bound) ? bound + share * (z[i] - bound) : bound);
  return { lower: lower.map(move), upper: upper.map(move) };
}
