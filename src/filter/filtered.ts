import { pastLimit } from "../limits";
import type { SampleTable } from "../model/samples";
import { pointerTo, refusal } from "../problem";
import type { FilterOptions } from "../schema/filter";
import type { BalanceSpec } from "../schema/model";
import type { Warning } from "../schema/reply";

/** Series hold one entry a sample, with NaN where there is nothing to say. */
export interface FilteredVariable {
  filtered: Float64Array;
  waveletLevel?: Float64Array;
  noiseVariance?: Float64Array;
  outliers?: number[];
}

export interface Filtered {
  /** In the order of the table's columns. */
  variables: FilteredVariable[];
  components?: number;
  balances?: BalanceSpec[];
  warnings?: Warning[];
}

export type Filter = (table: SampleTable, options: FilterOptions) => Filtered;

const MOST_WORK = 6e9;

/** `work` is the number of multiplications that a filter is about to do. */
export function checkFilterWork(work: number): void {
  if (work <= MOST_WORK) return;
  const advice = "Send fewer variables or samples at a time, or choose a shorter wavelet or window.";
  throw pastLimit({ limit: "filterWork", of: "multiplications in a filter", most: MOST_WORK, found: work, advice });
}

/** For a bound that depends on the method or the data, which the schema cannot state. `reason` starts with "for". */
export function checkRange(option: string, value: number, [least, most]: number[], reason: string): number {
  if (value >= least && value <= most) return value;
  const expected = `${least} to ${most}`;
  const message = `"${option}" must be from ${expected} ${reason}, but is ${value}.`;
  throw refusal("option-out-of-range", pointerTo("options", option), value, expected, message);
}
