import { isInstant, isTotaliser } from "../../model/sampling";
import { Elimination, indicesWhere } from "../../numeric/row-reduction";
import type { LinearSystem } from "./linear-system";
import { copyOf, type Network, type Snapshot } from "./network";

/** The start of the period that a sample closes. */
export interface Opening extends Snapshot {
  /** The period's length, in the model's time unit. */
  span: number;
  /** The tanks that can be closed over it. */
  tanks: number[];
  /** By variable, the unknown that holds its value at the opening: n + i, or i where one value serves the period. */
  slots: Int32Array;
  /** The junctions that give the opening values of which there is no reading. They check nothing. */
  junctions: number[];
  /** Room for the values, then the rates, at which a nonlinear balance is taken. */
  point: Float64Array;
}

/** What one sample leaves for the next. */
export interface Books {
  readings: Snapshot;
  estimates: Snapshot;
  /** The usual seconds between samples; 0 until there are two. */
  pace: number;
}

/** Readings at its ends say too little about a period this many times longer than usual. */
const LONGEST_PERIOD = 5;
/** In standard deviations: a larger difference between two values is more than their errors. */
const CLEAR_DIFFERENCE = 4;

/** The opening as the instruments read it; absent when no tank can be closed. */
export function openingOf(network: Network, books: Books, closing: Snapshot, elapsed: number): Opening | undefined {
  const { variables, balances, secondsPerUnit } = network.model;
  const isGap = books.pace > 0 && elapsed > LONGEST_PERIOD * books.pace;
  const isCounted = (b: number): boolean => balances[b].terms.indices.every((i) => isTotaliser(variables[i]));
  const tanks = isGap ? network.tanks.filter(isCounted) : network.tanks;
  if (!(elapsed > 0) || tanks.length === 0) return undefined;
  const { values, variances } = copyOf(books.readings);
  for (let i = 0; i < network.n; i++) {
    if (!network.stocks.has(i)) {
      // A flow that stepped by d at an unknown moment leaves the trapezoid rule out by d/√12 of the period.
      const noise = CLEAR_DIFFERENCE ** 2 * (variances[i] + closing.variances[i]);
      variances[i] += Math.max(0, (closing.values[i] - values[i]) ** 2 - noise) / 3 || 0;
    } else if (variables[i].measured && Number.isNaN(values[i])) {
      [values[i], variances[i]] = [books.estimates.values[i], books.estimates.variances[i]];
    }
  }
  const point = new Float64Array(2 * network.n);
  return { values, variances, span: elapsed / secondsPerUnit, tanks, point, ...planOpening(network, values) };
}

function planOpening(network: Network, values: Float64Array): Pick<Opening, "slots" | "junctions"> {
  const { n, stocks, ofTanks, junctions, model } = network;
  const hasEnds = (i: number): boolean => stocks.has(i) || isInstant(model.variables[i]);
  const unread = indicesWhere(n, (i) => hasEnds(i) && Number.isNaN(values[i]));
  const slots = new Int32Array(n).map((_, i) =>
    stocks.has(i) || (hasEnds(i) && !Number.isNaN(values[i])) ? n + i : i,
  );
  if (!unread.some((i) => ofTanks.has(i))) return { slots, junctions: [] };
  // Where junctions leave a choice, it is the tank's own stream that is taken to be level over the period.
  const rows = junctions.map((b) => model.balances[b].terms);
  const { pivots } = new Elimination(rows, n)
    .eliminate(unread.filter((i) => !ofTanks.has(i)))
    .eliminate(unread.filter((i) => !stocks.has(i)))
    .eliminate(unread);
  for (const { column } of pivots) slots[column] = n + column;
  return { slots, junctions: pivots.map(({ row }) => junctions[row]) };
}

export type BookedOpening = Opening & Record<"booked" | "restated", number[]>;

/** The opening with each stock fixed at the figure last reported, unless its reading has since parted from that. */
export function bookedOpening(network: Network, opening: Opening, { estimates }: Books): BookedOpening {
  const { values, variances } = copyOf(opening);
  const [booked, restated]: number[][] = [[], []];
  for (const i of network.stocks) {
    const difference = Math.abs(estimates.values[i] - values[i]);
    if (difference > CLEAR_DIFFERENCE * Math.sqrt(variances[i] + estimates.variances[i])) restated.push(i);
    else if (!Number.isNaN(difference)) booked.push(i);
  }
  for (const i of booked) [values[i], variances[i]] = [estimates.values[i], 0];
  return { ...opening, values, variances, booked, restated };
}

/** A booked stock is not adjusted, but its error is in the estimates all the same. Adds that to their `variances`. */
export function addStockError(system: LinearSystem, stock: number, books: Books, variances: Float64Array): void {
  const [n, { weights }] = [variances.length, system];
  const response = system.solve(weights.map((_, j) => Number(j === n + stock)));
  // The opening flow readings went into the booked figure too, much as the closing ones now go into the next.
  const covariance = system.covarianceWith(stock);
  const isReadTwice = (j: number): boolean => j >= n && j < 2 * n && weights[j] > 0 && weights[j - n] > 0;
  const shared = system.solve(weights.map((_, j) => (isReadTwice(j) ? covariance[j - n] : 0)));
  for (let i = 0; i < n; i++) {
    variances[i] += Math.max(0, response[i] * (response[i] * books.estimates.variances[stock] + 2 * shared[i]));
  }
}
