import { type Entry, entriesOf, sparseRow } from "../../../numeric/sparse";
import type { Flowsheet } from "../flowsheet";
import type { Readings } from "../readings";
import {
  closingJunction,
  type Equation,
  linearEquation,
  openingJunction,
  tankOverPeriod,
  withFault,
} from "./equations";
import type { Opening } from "./opening";

/** One sample's least-squares problem, in which every error is independent. */
export interface Period {
  /** By unknown: its reading, or else 0, and the variance of that, which is Infinity for a free one. */
  values: Float64Array;
  variances: Float64Array;
  /** How many of the unknowns are closing or opening values. */
  slots: number;
  equations: Equation[];
}

/** By hypothesis, what earlier samples showed of a fault's size. */
export type KnownSizes = Map<number, { size: number; sigma: number }>;

/** The problem for these readings, with the size of each of `faults` as one more unknown: free, unless it is `known`. */
export function periodOf(
  sheet: Flowsheet,
  closing: Readings,
  opening?: Opening,
  faults: number[] = [],
  known?: KnownSizes,
): Period {
  const builder = new PeriodBuilder(sheet, closing, opening);
  builder.separateErrors(0, faults);
  if (opening) builder.separateErrors(sheet.n, faults);
  const columns = new Map(
    faults.map((hypothesis) => {
      const { size = 0, sigma = Infinity } = known?.get(hypothesis) ?? {};
      return [hypothesis, builder.addUnknown(sigma ** 2, size)];
    }),
  );
  return {
    values: new Float64Array(builder.values),
    variances: new Float64Array(builder.variances),
    slots: opening ? 2 * sheet.n : sheet.n,
    equations: builder.equations.map((equation) => {
      const column = columns.get(equation.hypothesis);
      return column === undefined ? equation : withFault(equation, column);
    }),
  };
}

/** Whether a bias of variable `i` shows in the reading at unknown `slot`. A stock's opening is taken to be right. */
export const showsBias = (sheet: Flowsheet, i: number, slot: number): boolean => slot === i || !sheet.stocks.has(i);

class PeriodBuilder {
  readonly values: number[] = [];
  readonly variances: number[] = [];
  readonly equations: Equation[];

  constructor(
    private readonly sheet: Flowsheet,
    closing: Readings,
    opening: Opening | undefined,
  ) {
    const { n, model } = sheet;
    for (let i = 0; i < n; i++) this.addReading(closing, i);
    this.equations = sheet.junctions.map((b) => closingJunction(model.balances[b], n + b));
    if (!opening) return;
    for (let i = 0; i < n; i++) {
      if (opening.slots[i] === i) this.addUnknown(0);
      else this.addReading(opening, i);
    }
    const scratch = new Float64Array(2 * n);
    for (const b of opening.tanks) this.equations.push(tankOverPeriod(model.balances[b], n + b, opening, scratch));
    for (const b of opening.junctions) this.equations.push(openingJunction(model.balances[b], n + b, opening, scratch));
  }

  addUnknown(variance: number, value = 0): number {
    this.values.push(value);
    return this.variances.push(variance) - 1;
  }

  /** Frees each correlated or biased variable at one end, and ties it to its reading by reading = value + error. */
  separateErrors(offset: number, faults: number[]): void {
    const { n, mixes } = this.sheet;
    const shared = new Map([...mixes.keys()].map((i) => [i, this.addUnknown(1)]));
    const biased = faults.filter((i) => i < n && showsBias(this.sheet, i, offset + i));
    for (const i of new Set([...mixes.keys(), ...biased])) {
      const slot = offset + i;
      const [variance, mix] = [this.variances[slot], mixes.get(i)];
      if (variance === Infinity || (offset > 0 && variance === 0)) continue;
      const errors: Entry[] = mix
        ? entriesOf(mix, -Math.sqrt(variance)).map(([other, weight]) => [shared.get(other) ?? 0, weight])
        : [[this.addUnknown(variance), -1]];
      const tangent = { row: sparseRow([[slot, -1], ...errors]), constant: this.values[slot] };
      this.equations.push(linearEquation(showsBias(this.sheet, i, slot) ? i : -1, tangent));
      this.variances[slot] = Infinity;
      // A biased reading is no first guess.
      if (biased.includes(i)) this.values[slot] = 0;
    }
  }

  private addReading({ values, variances }: Readings, i: number): void {
    if (Number.isNaN(values[i])) this.addUnknown(Infinity);
    else this.addUnknown(variances[i], values[i]);
  }
}
