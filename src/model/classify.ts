import { Elimination, indicesWhere } from "../numeric/row-reduction";
import { entriesOf, generic, sparseRow } from "../numeric/sparse";
import type { VariableClass } from "../schema/reply";
import { isTank, stackedRow } from "./reduce";
import type { Model } from "./types";

/** What the balances can tell of each variable, given which are `measured`. A tank's balance counts over time. */
export function classify(
  model: Model,
  measured: ArrayLike<boolean> = model.variables.map((variable) => variable.measured),
): VariableClass[] {
  const checked = redundantVariables(model, measured);
  const hidden = unobservableVariables(model, measured);
  return model.variables.map((_, i) => {
    if (measured[i]) return checked.has(i) ? "redundant" : "non-redundant";
    return hidden.has(i) ? "unobservable" : "observable";
  });
}

/** The readings that some relation among readings holds. With d/dt as a generic number, that is plain elimination. */
function redundantVariables(model: Model, measured: ArrayLike<boolean>): Set<number> {
  const size = model.variables.length;
  const rows = model.balances.map(({ terms, holdup }) =>
    sparseRow([...entriesOf(terms), ...entriesOf(holdup, -generic(size))]),
  );
  const elimination = new Elimination(rows, size).eliminate(indicesWhere(size, (i) => !measured[i]));
  return new Set(elimination.remaining().flatMap((row) => [...elimination.row(row).indices]));
}

/** A rate is an unknown of its own until its variable is known: knowing how a level changes does not give the level. */
function unobservableVariables(model: Model, measured: ArrayLike<boolean>): Set<number> {
  const size = model.variables.length;
  let hidden = indicesWhere(size, (i) => !measured[i]);
  if (hidden.length === 0) return new Set();
  const rows = model.balances.map((balance) => stackedRow(balance, size));
  const hasUnknownRates = model.balances.some(({ holdup }) => holdup.indices.some((i) => !measured[i]));
  if (hasUnknownRates) {
    // What holds for a junction's flows holds for their rates too.
    for (const balance of model.balances) if (!isTank(balance)) rows.push(sparseRow(entriesOf(balance.terms, 1, size)));
  }
  for (;;) {
    const unknowns = [...hidden, ...hidden.map((i) => i + size)];
    const open = new Elimination(rows, 2 * size).eliminate(unknowns).undetermined(unknowns);
    const stillHidden = open.filter((column) => column < size);
    if (!hasUnknownRates || stillHidden.length === hidden.length) return new Set(stillHidden);
    hidden = stillHidden;
  }
}
