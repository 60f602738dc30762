import { Elimination, indicesWhere } from "../../numeric/row-reduction";
import { entriesOf, rowMagnitude, valueAt } from "../../numeric/sparse";
import { sizesBeside } from "./first-point";
import type { Network } from "./network";
import type { PeriodEquation, PeriodProblem } from "./period";

/** Flows and slopes this much smaller than their usual size are zero. */
const VANISHED = 1e-9;

/**
 * The balances of the units with no flow meter that the fit `z` shuts off. Shutting off a branch fits any assays or
 * temperatures on it, so such a point can have the least misfit, and hide a gross error.
 */
export function dryUnitsAt(network: Network, period: PeriodProblem, z: Float64Array): PeriodEquation[] {
  const { values, variances } = period;
  const isFree = (j: number): boolean => variances[j] === Infinity;
  const linear = period.equations.filter(({ isLinear }) => isLinear);
  const rows = linear.map((equation) => equation.at(z).row);
  const unmetered = indicesWhere(rows.length, (r) => rows[r].indices.every(isFree));
  if (unmetered.length === 0) return [];
  const read = values.map((value, j) => value || (isFree(j) ? Number.NaN : 0));
  const sizes = sizesBeside(network, period, read);
  const empty = unmetered.filter((r) => rowMagnitude(rows[r], z) < VANISHED * rowMagnitude(rows[r], sizes));
  if (empty.length === 0) return [];

  // A zero that the model itself states, such as that of a shut line or an absent component, is no choice of the fit.
  const adjustable = indicesWhere(z.length, (j) => variances[j] > 0);
  const open = new Set(new Elimination(rows, z.length).eliminate(adjustable).undetermined(adjustable));
  const shut = empty.filter((r) => rows[r].indices.some((j) => open.has(j)));
  const running = z.slice();
  for (const r of shut) for (const j of rows[r].indices) running[j] = sizes[j];
  return shut.length > 0 && dropsReading(network, period, z, running) ? shut.map((r) => linear[r]) : [];
}

/** Whether a meter that the nonlinear balances hold at the point `running` is in none of them at `z`. */
function dropsReading({ model }: Network, period: PeriodProblem, z: Float64Array, running: Float64Array): boolean {
  const [dropped, kept] = [new Set<number>(), new Set<number>()];
  for (const equation of period.equations.filter(({ isLinear }) => !isLinear)) {
    const { row } = equation.at(z);
    for (const [j, slope] of entriesOf(equation.at(running).row)) {
      if (slope !== 0) (Math.abs(valueAt(row, j)) < VANISHED * Math.abs(slope) ? dropped : kept).add(j);
    }
  }
  return [...dropped].some((j) => model.variables[j]?.measured && !kept.has(j));
}
