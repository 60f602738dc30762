import type { Model } from "../../../model/types";
import { studentCritical } from "../../../numeric/distributions";
import { longRunVariance } from "../../../signal/autocovariance";
import type { Track } from "../approach";

/** The report's limit of 2.01 is Student's t at 5% with 50 degrees of freedom. */
export const T_TEST_SAMPLES = 51;
const FEWEST = 8;

export const tLimit = (): number => studentCritical(0.025, T_TEST_SAMPLES - 1);

/** Eqs. 21 to 24 of the report: the t test on one instrument's adjustments, reading minus estimate. */
export class Adjustments {
  /** Running sums, from 0 before the first sample. */
  private readonly counts: Float64Array;
  private readonly sums: Float64Array;
  private readonly squares: Float64Array;
  private readonly inflation: number;
  private readonly leastVariance: number;

  constructor({ signal: { readings, instrument, noise } }: Track, estimates: Float64Array) {
    [this.counts, this.sums, this.squares] = [0, 1, 2].map(() => new Float64Array(estimates.length + 1));
    for (let t = 0, k = 0; t < estimates.length; t++) {
      const isRead = readings.samples[k] === t;
      const adjustment = isRead ? readings.values[k++] - estimates[t] : 0;
      this.counts[t + 1] = this.counts[t] + Number(isRead);
      this.sums[t + 1] = this.sums[t] + adjustment;
      this.squares[t + 1] = this.squares[t] + adjustment ** 2;
    }
    this.inflation = Math.max(1, longRunVariance(instrument.colour));
    // A signal that was hardly filtered has adjustments with next to no scatter, but no less noise.
    this.leastVariance = noise / 2;
  }

  /** R over the samples `from` to `to`, both included. */
  over(from: number, to: number): number {
    const count = this.counts[to + 1] - this.counts[from];
    const sum = this.sums[to + 1] - this.sums[from];
    const squares = this.squares[to + 1] - this.squares[from];
    const variance = Math.max(this.leastVariance, (squares - (sum * sum) / count) / (count - 1) || 0);
    return sum / Math.sqrt(count * variance * this.inflation);
  }

  /** R over the samples up to `t`; NaN where they hold too few readings. */
  at(t: number): number {
    const from = Math.max(0, t + 1 - T_TEST_SAMPLES);
    return this.counts[t + 1] - this.counts[from] >= FEWEST ? this.over(from, t) : Number.NaN;
  }
}

/**
 * Section 4.2 of the report. Reconciliation smears a fault over its neighbours, so each balance that holds a suspect is
 * suspect. The key variables are those that lie in suspect balances alone: where they intersect.
 */
export function intersect({ variables, balances }: Model, isSuspect: boolean[]): { keys: number[]; units: number[] } {
  const members = balances.map(({ terms, holdup }) => [...terms.indices, ...holdup.indices]);
  const isTainted = members.map((held) => held.some((i) => isSuspect[i]));
  const cleared = new Set(members.filter((_, b) => !isTainted[b]).flat());
  const tainted = new Set(members.filter((_, b) => isTainted[b]).flat());
  return {
    keys: [...variables.keys()].filter((i) => tainted.has(i) && !cleared.has(i)),
    units: [...balances.keys()].filter((b) => isTainted[b]),
  };
}
