// A balance written again in other variables.
import { entriesOf, type SparseRow, sparseRow } from "../../numeric/sparse";
import { membersOf } from "../relations";
import type { Balance, LinearForm, SteamCall, Variable } from "../types";

/**
 * A balance that speaks of a curved tank's level, in terms of its straight level, by the chain rule. The holdups of
 * any but an equation come from `tanks`, and are in those terms already.
 */
export function straightened(balance: Balance, variables: Variable[], isEquation: boolean): Balance {
  const members = membersOf(balance);
  const isBent = (i: number): boolean =>
    Boolean(variables[i].curve) && (isEquation || balance.terms.indices.includes(i));
  if (!members.some(isBent)) return balance;
  const [levels, changes, slopes] = [0, 1, 2].map(() => new Float64Array(Math.max(...members) + 1));
  const scaled = ({ indices, values }: SparseRow): SparseRow => ({
    indices,
    values: values.map((value, k) => value * slopes[indices[k]]),
  });
  const linearise = (values: Float64Array, rates: Float64Array, isGeneric?: boolean): LinearForm => {
    for (const i of members) {
      const { curve } = variables[i];
      levels[i] = curve ? curve.levelAt(values[i]) : values[i];
      slopes[i] = curve ? 1 / curve.stretchAt(values[i]) : 1;
      changes[i] = slopes[i] * rates[i];
    }
    const { terms, holdup, constant } = balance.linearise?.(levels, changes, isGeneric) ?? balance;
    const shift = entriesOf(terms).reduce((sum, [i, term]) => sum + term * (levels[i] - slopes[i] * values[i]), 0);
    return { terms: scaled(terms), holdup: isEquation ? scaled(holdup) : holdup, constant: constant + shift };
  };
  return { ...balance, linearise };
}

/** The balance with each member i replaced by the variable `places.get(i)`, if that is given. */
export function renumbered(balance: Balance, places: Map<number, number>): Balance {
  const members = membersOf(balance);
  const placeOf = (i: number): number => places.get(i) ?? i;
  // A tangent keeps its zeros, which `sparseRow` would drop.
  const moved = ({ indices, values }: SparseRow): SparseRow => {
    const order = sparseRow(Array.from(indices, (i, k) => [placeOf(i), k + 1]));
    return { indices: order.indices, values: order.values.map((k) => values[k - 1]) };
  };
  const formOf = ({ terms, holdup, constant }: LinearForm): LinearForm => ({
    terms: moved(terms),
    holdup: moved(holdup),
    constant,
  });
  const result = { ...balance, ...formOf(balance), delays: undefined };
  if (!balance.linearise) return result;
  const [point, changes] = [0, 1].map(() => new Float64Array(Math.max(...members) + 1));
  const gather = (from: Float64Array, to: Float64Array): Float64Array => {
    for (const i of members) to[i] = from[placeOf(i)];
    return to;
  };
  const linearise = (values: Float64Array, rates: Float64Array, isGeneric?: boolean): LinearForm =>
    formOf(balance.linearise?.(gather(values, point), gather(rates, changes), isGeneric) ?? balance);
  const steam = balance.steam?.map(
    ({ name, variables, inputs, argumentsAt }): SteamCall => ({
      name,
      variables: variables.map(placeOf),
      inputs: inputs.map((input) => ({ ...input, variable: placeOf(input.variable) })),
      argumentsAt: (values) => argumentsAt(gather(values, point)),
    }),
  );
  return { ...result, linearise, steam, nonNegative: balance.nonNegative?.map(placeOf) };
}
