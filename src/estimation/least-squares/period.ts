import { isTank } from "../../model/reduce";
import type { Balance, LinearForm } from "../../model/types";
import { type Entry, entriesOf, rowTimes, rowVariance, type SparseRow, sparseRow } from "../../numeric/sparse";
import type { Network, Snapshot } from "./network";
import type { Opening } from "./opening";

/** row·z + constant = 0 */
export type AffineRow = { row: SparseRow; constant: number };

/** One equation over a period's unknowns z: the n closing values, then the n opening ones, then any others. */
export interface PeriodEquation {
  /** The fault that would put it out by its own size; −1 if there is none. */
  hypothesis: number;
  isLinear: boolean;
  at(z: Float64Array): AffineRow;
}

/**
 * One sample's least-squares problem, in which every error is independent. By unknown, it has the reading, or else 0,
 * and the variance of that, which is Infinity for a free one.
 */
export interface PeriodProblem extends Snapshot {
  /** How many of the unknowns are closing or opening values. */
  slots: number;
  equations: PeriodEquation[];
}

/** By hypothesis, what earlier samples showed of a fault's size. */
export type KnownSizes = Map<number, { size: number; sigma: number }>;

/** A balance at the period's close; or, given the `opening`, at this `share` of the way from it and at the mean rates. */
function equationOf(balance: Balance, hypothesis: number, opening?: Opening, share = 0.5): PeriodEquation {
  const rowOf = ({ terms, holdup, constant }: LinearForm): AffineRow => {
    if (!opening) return { row: terms, constant };
    const entries: Entry[] = [];
    for (const [i, a] of entriesOf(terms)) entries.push([i, share * a], [opening.slots[i], (1 - share) * a]);
    for (const [i, a] of entriesOf(holdup, 1 / opening.span)) entries.push([i, -a], [opening.slots[i], a]);
    return { row: sparseRow(entries), constant };
  };
  const { linearise } = balance;
  if (!linearise) return linearEquation(hypothesis, rowOf(balance));
  const at = (z: Float64Array): AffineRow => {
    if (!opening) return rowOf(linearise(z, z));
    const { slots, span, point } = opening;
    const rates = point.subarray(slots.length);
    for (const i of balance.terms.indices) point[i] = share * z[i] + (1 - share) * z[slots[i]];
    for (const i of balance.holdup.indices) rates[i] = (z[i] - z[slots[i]]) / span;
    return rowOf(linearise(point, rates));
  };
  return { hypothesis, isLinear: false, at };
}

const linearEquation = (hypothesis: number, row: AffineRow): PeriodEquation => ({
  hypothesis,
  isLinear: true,
  at: () => row,
});

/** The equation with the size of its fault as the unknown `column`. */
function withFault(equation: PeriodEquation, column: number): PeriodEquation {
  const at = (z: Float64Array): AffineRow => {
    const { row, constant } = equation.at(z);
    return { row: sparseRow([...entriesOf(row), [column, -1]]), constant };
  };
  return { ...equation, at };
}

/** Whether a bias of variable `i` shows in the reading at unknown `slot`. A stock's opening is taken to be right. */
export const showsBias = (network: Network, i: number, slot: number): boolean => slot === i || !network.stocks.has(i);

/** The problem for these readings, with the size of each of `faults` as one more unknown: free, unless it is `known`. */
export function periodOf(
  network: Network,
  closing: Snapshot,
  opening?: Opening,
  faults: number[] = [],
  known?: KnownSizes,
): PeriodProblem {
  const { n, mixes, model } = network;
  const [values, variances]: number[][] = [[], []];
  const addUnknown = (variance: number, value = 0): number => {
    values.push(value || 0);
    return variances.push(Number.isNaN(value) ? Infinity : variance) - 1;
  };
  for (let i = 0; i < n; i++) addUnknown(closing.variances[i], closing.values[i]);
  const equations = network.junctions.map((b) => equationOf(model.balances[b], n + b));
  if (opening) {
    for (let i = 0; i < n; i++) {
      if (opening.slots[i] === i) addUnknown(0);
      else addUnknown(opening.variances[i], opening.values[i]);
    }
    for (const b of opening.tanks) equations.push(equationOf(model.balances[b], n + b, opening));
    for (const b of opening.junctions) equations.push(equationOf(model.balances[b], n + b, opening, 0));
  }
  const slots = values.length;

  // At each end, a correlated or biased variable is freed, and tied to its reading by reading = value + error.
  for (let offset = 0; offset < slots; offset += n) {
    const shared = new Map([...mixes.keys()].map((i) => [i, addUnknown(1)]));
    const biased = faults.filter((i) => i < n && showsBias(network, i, offset + i));
    for (const i of new Set([...mixes.keys(), ...biased])) {
      const slot = offset + i;
      const [variance, mix] = [variances[slot], mixes.get(i)];
      if (variance === Infinity || (offset > 0 && variance === 0)) continue;
      const errors: Entry[] = mix
        ? entriesOf(mix, -Math.sqrt(variance)).map(([other, weight]) => [shared.get(other) ?? 0, weight])
        : [[addUnknown(variance), -1]];
      const row = sparseRow([[slot, -1], ...errors]);
      equations.push(linearEquation(showsBias(network, i, slot) ? i : -1, { row, constant: values[slot] }));
      variances[slot] = Infinity;
      // A biased reading is no first guess.
      if (biased.includes(i)) values[slot] = 0;
    }
  }
  for (const hypothesis of faults) {
    const { size = 0, sigma = Infinity } = known?.get(hypothesis) ?? {};
    const column = addUnknown(sigma ** 2, size);
    equations.forEach((equation, r) => {
      if (equation.hypothesis === hypothesis) equations[r] = withFault(equation, column);
    });
  }
  return { values: new Float64Array(values), variances: new Float64Array(variances), slots, equations };
}

/** Each balance's imbalance in the readings over its standard deviation, where all of its variables were read. */
export function testNodes(network: Network, closing: Snapshot, opening: Opening | undefined, to: Float64Array): void {
  const { n, mixes } = network;
  const values = new Float64Array([...closing.values, ...(opening?.values ?? [])]);
  const variances = new Float64Array([...closing.variances, ...(opening?.variances ?? [])]);
  const errorsOf = ([slot, coefficient]: Entry): Entry[] =>
    entriesOf(
      mixes.get(slot % n) ?? sparseRow([[slot % n, 1]]),
      coefficient * Math.sqrt(variances[slot]),
      slot - (slot % n),
    );
  const isAllClosed = opening?.tanks.length === network.tanks.length;
  network.model.balances.forEach((balance, b) => {
    if (isTank(balance) && !(isAllClosed || opening?.tanks.includes(b))) return;
    const { row, constant } = equationOf(balance, -1, isTank(balance) ? opening : undefined).at(values);
    const errors = mixes.size > 0 && sparseRow(entriesOf(row).flatMap(errorsOf)).values;
    const variance = errors ? errors.reduce((sum, weight) => sum + weight * weight, 0) : rowVariance(row, variances);
    if (variance > 0) to[b] = (rowTimes(row, values) + constant) / Math.sqrt(variance);
  });
}
