import { flood } from "../../../numeric/flood";
import { rowMagnitude } from "../../../numeric/sparse";
import type { Flowsheet } from "../flowsheet";
import type { Period } from "../period";
import type { Equation } from "../period/equations";

/** Flows this much smaller than their neighbours are zero. */
const VANISHED = 1e-9;

/** The sizes of `known`, with NaNs filled in where linear balances reach: a stream with no meter is about as large as the others of its unit. */
export function sizesBeside({ n }: Flowsheet, period: Period, known: Float64Array): Float64Array {
  const tangents = period.equations
    .filter(({ isLinear, hypothesis }) => isLinear && hypothesis >= n)
    .map((equation) => equation.at(known));
  const sizes = known.map(Math.abs);
  const rows = tangents.map(({ row }) => row);
  const largest = (r: number): number =>
    rows[r].values.reduce(
      (most, value, k) => Math.max(most, Math.abs(value) * sizes[rows[r].indices[k]] || 0),
      Math.abs(tangents[r].constant),
    );
  return flood(rows, sizes, largest, (level, coefficient) => level / Math.abs(coefficient));
}

/**
 * The balances of the units with no flow meter that get no flow at `z`. Shutting off a branch fits any assays or
 * temperatures on it, so such a point can have the least misfit, and hide a gross error.
 */
export function dryUnitsAt(sheet: Flowsheet, period: Period, z: Float64Array): Equation[] {
  const { equations, values, variances } = period;
  const isFree = (j: number): boolean => variances[j] === Infinity;
  const unmetered = equations.filter((equation) => equation.isLinear && equation.at(z).row.indices.every(isFree));
  if (unmetered.length === 0) return [];
  const sizes = sizesBeside(
    sheet,
    period,
    values.map((value, j) => value || (isFree(j) ? Number.NaN : 0)),
  );
  return unmetered.filter((equation) => {
    const { row } = equation.at(z);
    return rowMagnitude(row, z) < VANISHED * rowMagnitude(row, sizes);
  });
}
