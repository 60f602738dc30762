import { indexOfTarget } from "../../faults/signatures";
import { membersOf } from "../../model/relations";
import type { Model } from "../../model/types";
import { studentCritical } from "../../numeric/distributions";
import type { Alternative } from "../../schema/reply";
import { longRunVariance } from "../../signal/autocovariance";
import type { SmoothedSignal } from "./approach";
import type { BatchRange } from "./batches";
import type { FaultHistory } from "./supervise";

/** The report's limit of 2.01 is Student's t at 5% with 50 degrees of freedom. */
const T_TEST_SAMPLES = 51;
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

  constructor({ signal: { readings, instrument, noise } }: SmoothedSignal, estimates: Float64Array) {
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
export function intersect(model: Model, isSuspect: boolean[]): (fault: Alternative) => boolean {
  const members = model.balances.map(membersOf);
  const isTainted = members.map((held) => held.some((i) => isSuspect[i]));
  return (fault) => {
    const index = indexOfTarget(model, fault);
    return fault.kind === "leak" ? isTainted[index] : members.every((held, b) => isTainted[b] || !held.includes(index));
  };
}

/** Of the explanations that the fault engine gives for a fault that began in this batch, keeps those that the t test bears out. */
export function isolate(model: Model, history: FaultHistory, batch: BatchRange, adjustments: Adjustments[]): void {
  const last = history[history.length - 1];
  const { id, onset, detected, ended, sizeSigma, alternatives, ...named } = last.fault;
  if (onset.index < batch.from || onset.index >= batch.to || alternatives.length === 0) return;
  const [from, to] = [onset.index - batch.start, Math.min(ended?.index ?? Infinity, batch.end) - 1 - batch.start];
  const isSuspect = adjustments.map((own) => Math.abs(own.over(from, to)) >= tLimit());
  const [first, ...others] = [named, ...alternatives].filter(intersect(model, isSuspect));
  // A slow loss from a large tank hardly shows within one moving window, and then the test has no say.
  if (!first) return;
  const sigma = sizeSigma * (Math.abs(first.size / named.size) || 1);
  last.fault = { id, ...first, sizeSigma: sigma, onset, detected, ended, alternatives: others };
}
