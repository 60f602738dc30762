import type { Balance, LinearForm } from "../../../model/types";
import { type Entry, entriesOf, type SparseRow, sparseRow } from "../../../numeric/sparse";
import type { Opening } from "./opening";

/** row·z + constant = 0 */
export interface Tangent {
  row: SparseRow;
  constant: number;
}

/** One equation over a period's unknowns z: the n closing values, then the n opening ones, then any others. */
export interface Equation {
  /** The fault that would put it out by its own size; −1 if there is none. */
  hypothesis: number;
  isLinear: boolean;
  at(z: Float64Array): Tangent;
}

export const linearEquation = (hypothesis: number, tangent: Tangent): Equation => ({
  hypothesis,
  isLinear: true,
  at: () => tangent,
});

/** A balance over the unknowns. `place` maps its tangent to them, and `point` gives its values and rates from them. */
function placed(
  balance: Balance,
  hypothesis: number,
  place: (form: LinearForm) => SparseRow,
  point: (z: Float64Array) => [values: Float64Array, rates: Float64Array],
): Equation {
  const tangentOf = (form: LinearForm): Tangent => ({ row: place(form), constant: form.constant });
  const { linearise } = balance;
  if (!linearise) return linearEquation(hypothesis, tangentOf(balance));
  return { hypothesis, isLinear: false, at: (z) => tangentOf(linearise(...point(z))) };
}

export const closingJunction = (balance: Balance, hypothesis: number): Equation =>
  placed(
    balance,
    hypothesis,
    ({ terms }) => terms,
    (z) => [z, z],
  );

/** `scratch` has a place for each variable. */
export function openingJunction(
  balance: Balance,
  hypothesis: number,
  { slots }: Opening,
  scratch: Float64Array,
): Equation {
  const place = ({ terms }: LinearForm): SparseRow => sparseRow(entriesOf(terms).map(([i, a]) => [slots[i], a]));
  return placed(balance, hypothesis, place, (z) => {
    for (const i of balance.terms.indices) scratch[i] = z[slots[i]];
    return [scratch, scratch];
  });
}

/** A tank's balance at the period's mean values and mean rates of change. `scratch` has two places for each variable. */
export function tankOverPeriod(
  balance: Balance,
  hypothesis: number,
  { slots, span }: Opening,
  scratch: Float64Array,
): Equation {
  const place = ({ terms, holdup }: LinearForm): SparseRow => {
    const entries: Entry[] = [];
    for (const [i, a] of entriesOf(terms, 0.5)) entries.push([i, a], [slots[i], a]);
    for (const [i, a] of entriesOf(holdup, 1 / span)) entries.push([i, -a], [slots[i], a]);
    return sparseRow(entries);
  };
  return placed(balance, hypothesis, place, (z) => {
    const rates = scratch.subarray(slots.length);
    for (const i of balance.terms.indices) scratch[i] = (z[i] + z[slots[i]]) / 2;
    for (const i of balance.holdup.indices) rates[i] = (z[i] - z[slots[i]]) / span;
    return [scratch, rates];
  });
}

/** The equation with the size of its fault as the unknown `column`. */
export function withFault(equation: Equation, column: number): Equation {
  const at = (z: Float64Array): Tangent => {
    const { row, constant } = equation.at(z);
    return { row: sparseRow([...entriesOf(row), [column, -1]]), constant };
  };
  return { ...equation, at };
}
