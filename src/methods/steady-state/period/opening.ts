import { isInstant, isTotaliser } from "../../../model/sampling";
import { Elimination, indicesWhere } from "../../../numeric/row-reduction";
import type { Flowsheet } from "../flowsheet";
import { copyOf, type Readings } from "../readings";

/** The start of the period that a sample closes. */
export interface Opening extends Readings {
  /** The period's length, in the model's time unit. */
  span: number;
  /** The tanks that can be closed over it. */
  tanks: number[];
  /** By variable, the unknown that holds its value at the opening: n + i, or i where one value serves the period. */
  slots: Int32Array;
  /** The junctions that give the opening values of which there is no reading. They check nothing. */
  junctions: number[];
}

/** What one sample leaves for the next. */
export interface Books {
  readings: Readings;
  estimates: Readings;
  /** The usual seconds between samples; 0 until there are two. */
  pace: number;
}

/** Readings at its ends say too little about a period this many times longer than usual. */
const LONGEST_PERIOD = 5;
/** In standard deviations: a larger difference between two values is more than their errors. */
export const CLEAR_DIFFERENCE = 4;

/** The opening as the instruments read it; absent when no tank can be closed. */
export function openingOf(sheet: Flowsheet, books: Books, closing: Readings, elapsed: number): Opening | undefined {
  const { variables, balances, secondsPerUnit } = sheet.model;
  const isGap = books.pace > 0 && elapsed > LONGEST_PERIOD * books.pace;
  const isCounted = (b: number): boolean => balances[b].terms.indices.every((i) => isTotaliser(variables[i]));
  const tanks = isGap ? sheet.tanks.filter(isCounted) : sheet.tanks;
  if (!(elapsed > 0) || tanks.length === 0) return undefined;
  const { values, variances } = copyOf(books.readings);
  for (let i = 0; i < sheet.n; i++) {
    if (!sheet.stocks.has(i)) {
      // A flow that stepped by d at an unknown moment leaves the trapezoid rule out by d/√12 of the period.
      const noise = CLEAR_DIFFERENCE ** 2 * (variances[i] + closing.variances[i]);
      variances[i] += Math.max(0, (closing.values[i] - values[i]) ** 2 - noise) / 3 || 0;
    } else if (variables[i].measured && Number.isNaN(values[i])) {
      [values[i], variances[i]] = [books.estimates.values[i], books.estimates.variances[i]];
    }
  }
  return { values, variances, span: elapsed / secondsPerUnit, tanks, ...planOpening(sheet, values) };
}

function planOpening(sheet: Flowsheet, values: Float64Array): Pick<Opening, "slots" | "junctions"> {
  const { n, stocks, ofTanks, junctions, model } = sheet;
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

export function notePace(books: Books, elapsed: number): void {
  if (elapsed > 0) books.pace = books.pace > 0 ? books.pace * (elapsed / books.pace) ** 0.25 : elapsed;
}
