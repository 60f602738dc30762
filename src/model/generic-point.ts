import { Projector } from "../numeric/projection";
import { CANCELLED } from "../numeric/row-reduction";
import { generic, rowMagnitude, rowTimes, type SparseRow } from "../numeric/sparse";
import { isLinearJunction } from "./linear";
import { isTank } from "./reduce";
import type { Balance, LinearForm, Variable } from "./types";

/** Sizes to try for variables of which the model says nothing, until an equation is defined there. */
const SIZES = [1, 0.3, 300, 0.01, 1e4, -1];
const ATTEMPTS = 4 * SIZES.length;
const NEWTON_STEPS = 48;
const CLOSED = 1e-13;

/** A value within the bounds and near `start`, if there is one. It differs from attempt to attempt. */
export function guessFor(variable: Variable, index: number, attempt: number): number {
  const { typical, min = -Infinity, max = Infinity } = variable;
  const start = variable.start || typical?.[attempt % typical.length];
  const share = generic(index + 7919 * attempt) - 1;
  const size = SIZES[attempt % SIZES.length] * (1 + share);
  const guess = start ? start * (0.95 + 0.1 * share) : size;
  if (guess > min && guess < max) return guess;
  const [edge, inwards] = guess <= min ? [min, 1] : [max, -1];
  return edge + inwards * (0.1 + 0.8 * share) * Math.min(max - min, Math.abs(edge) || Math.abs(size));
}

const isUsable = ({ terms, holdup, constant }: LinearForm): boolean =>
  Number.isFinite(constant) &&
  [...terms.values, ...holdup.values].every((value) => Math.abs(value) > 1e-30 && Math.abs(value) < 1e30);

/**
 * Gives each nonlinear balance the coefficients of its tangent at a generic point, for questions of structure. Where it
 * can, the point obeys the junctions, because only there does a splitter's component balance repeat the others, or a
 * circuit of assays leave its one flow meter unchecked. The pressures and temperatures of steam get `typical` values.
 */
export function setGenericTangents(variables: Variable[], balances: Balance[]): void {
  let pending = balances.filter(({ linearise }) => linearise);
  if (pending.length === 0) return;
  for (const { inputs } of pending.flatMap(({ steam = [] }) => steam))
    for (const { variable, typical } of inputs) variables[variable].typical ??= typical;
  const rates = Float64Array.from(variables, (_, i) => generic(-2 - i));
  for (const point of candidatePoints(variables, balances, rates)) {
    pending = pending.filter((balance) => {
      const tangent = balance.linearise?.(point, rates, true);
      if (!tangent || !isUsable(tangent)) return true;
      const isRounding = Math.abs(tangent.constant) < CANCELLED * rowMagnitude(tangent.terms, point);
      Object.assign(balance, tangent, isRounding && { constant: 0 });
      return false;
    });
    if (pending.length === 0) return;
  }
  const anyRow = ({ indices }: SparseRow, seed: number): SparseRow => ({
    indices,
    values: Float64Array.from(indices, (i) => generic(i + seed * variables.length)),
  });
  for (const [k, balance] of pending.entries()) {
    Object.assign(balance, {
      terms: anyRow(balance.terms, 2 * k),
      holdup: anyRow(balance.holdup, 2 * k + 1),
      constant: 0,
    });
  }
}

/** Points that obey all junctions, then one that obeys the linear ones, then any. */
function* candidatePoints(variables: Variable[], balances: Balance[], rates: Float64Array): Generator<Float64Array> {
  const guess = (attempt: number): Float64Array =>
    Float64Array.from(variables, (variable, i) => guessFor(variable, i, attempt));
  // A variable that is set to zero would take the slope from what it multiplies, and that balance would need another point.
  const junctions = balances.filter(
    (balance) => !isTank(balance) && (balance.linearise || balance.constant !== 0 || balance.terms.indices.length > 1),
  );
  const budget = { left: NEWTON_STEPS };
  for (let attempt = 0; attempt < SIZES.length; attempt++) {
    const point = guess(attempt);
    if (closeJunctions(point, junctions, rates, budget)) yield point;
  }
  const point = guess(0);
  if (closeJunctions(point, junctions.filter(isLinearJunction), rates, { left: 3 })) yield point;
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) yield guess(attempt);
}

/** Newton's method with the least relative change at each step. Says whether it arrived. */
function closeJunctions(
  point: Float64Array,
  junctions: Balance[],
  rates: Float64Array,
  budget: { left: number },
): boolean {
  const variances = point.map((value) => value * value);
  for (let count = 0; count < NEWTON_STEPS / 3 && budget.left-- > 0; count++) {
    // The linear ones go first, so that no step is taken along a slope that vanishes once they hold.
    const forms = junctions.flatMap((balance) =>
      balance.linearise ? (count > 0 ? balance.linearise(point, rates) : []) : balance,
    );
    if (!forms.every(({ constant }) => Number.isFinite(constant))) return false;
    const holds = ({ terms, constant }: LinearForm): boolean =>
      Math.abs(rowTimes(terms, point) + constant) <= CLOSED * rowMagnitude(terms, point);
    if (count > 0 && forms.every(holds)) return true;
    const [rows, targets] = [forms.map(({ terms }) => terms), forms.map(({ constant }) => -constant)];
    new Projector(rows, point.length).project(point, variances, targets);
  }
  return false;
}
