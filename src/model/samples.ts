/** A window of readings in rising order of time. Every reader produces one, and every method consumes one. */
export interface SampleTable {
  count: number;
  /** One a column. For a model, they are its variables in order, the unmeasured ones too. */
  names: string[];
  /** NaN is a gap. */
  columns: Float64Array[];
  /** Milliseconds since 1970, when known. */
  times?: Float64Array;
  /** Seconds between samples, when they are evenly spaced. */
  interval?: number;
  /** By column, once held values have been put into its gaps: 1 at each of them. */
  isHeld?: (Uint8Array | undefined)[];
}

/** Seconds from the sample before `t` to `t`. */
export function secondsBefore(table: SampleTable, t: number): number {
  if (t === 0) return 0;
  return table.times ? (table.times[t] - table.times[t - 1]) / 1000 : (table.interval ?? 1);
}

/** One row of a table, as an online method sees it. */
export interface Sample {
  /** Counts from the window's first sample, or from a plant's first ever. */
  index: number;
  /** Milliseconds since 1970, or NaN when unknown. */
  time: number;
  /** Seconds since the sample before; 0 for the first. */
  elapsed: number;
  /** The seconds that its amounts cover: `elapsed`, but for the first sample the spacing to come, or NaN if unknown. */
  period: number;
  /** Fresh readings by variable, with totalisers already turned into rates. NaN is a gap. */
  readings: Float64Array;
  /** Where `readings` has a gap, the last reading if `holdFor` keeps it current, else NaN. It is not new evidence. */
  held: Float64Array;
}
