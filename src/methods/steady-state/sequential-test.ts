import { type AlarmRule, type Compensation, FAMILY_SIGNIFICANCE, sidakThreshold } from "../../faults/compensation";
import type { Moment } from "../../faults/record";
import { type Columns, columns } from "../../numeric/columns";

/** What the past samples say of each hypothesis's statistic. */
const UNTESTED = {
  /** A signed CUSUM of its excess over the threshold, and when that left zero. */
  cusum: 0,
  sinceIndex: 0,
  sinceTime: 0,
  /** Its last value, its running mean, its variance about that, and half the variance of its changes. */
  last: 0,
  mean: 0,
  variance: 1,
  semivariance: 1,
};

/** `tested` counts the samples that had anything to test, and `weight` those that the running figures are worth. */
export type SequentialState = Columns<keyof typeof UNTESTED> & { tested: number; weight: number };

/** The chance of a false alarm in one sample of a long run. */
const LASTING_SIGNIFICANCE = 1e-6;
/** An imbalance at the edge of the tolerances stays for good, so it must not add up. */
const TOLERANCE_MARGIN = 0.5;
/** In samples. While sigmas are `assumed`, the statistics change their scale from one to the next. */
const MEMORY = { mean: 40, variance: 200, assumed: 4 };
/** In samples: the worth of the belief that a variance is 1. */
const PRIOR_SAMPLES = 4;
const MOST_CORRELATION = 0.95;
/** No sample counts for more than this many times the variance so far, so a fault cannot hide by raising it. */
const LARGEST_SQUARE = { calm: 9, rising: 3 };

/**
 * Decides when a statistic is an alarm. One sample is tested at 5%; doing so for ever would raise an alarm every twenty
 * samples. So sample k needs that level divided by k³, or to be significant again and again. A `significance` that
 * is given holds for every sample alike, whatever came before.
 */
export class SequentialTest {
  state = SequentialTest.start(0);
  private readonly threshold: number;
  private readonly lastingThreshold: number;

  constructor(
    private readonly tests: number,
    private readonly hasTolerances: boolean,
    private readonly significance?: number,
  ) {
    this.threshold = sidakThreshold(tests, significance);
    this.lastingThreshold = sidakThreshold(tests, LASTING_SIGNIFICANCE);
  }

  static start(hypotheses: number): SequentialState {
    return { tested: 0, weight: 0, ...columns(hypotheses, UNTESTED) };
  }

  /** How many times wider a statistic scatters than the sigmas say, as it does when they are too small. */
  overdispersion(h: number): number {
    return Math.sqrt(Math.max(1, this.state.variance[h]));
  }

  /** The effective sample size of one sample: (1 − ρ) / (1 + ρ), for a correlation ρ with the one before. */
  effectiveSize(h: number): number {
    const { variance, semivariance } = this.state;
    const correlation = Math.min(
      Math.max(0, variance[h] - semivariance[h]) / Math.max(1, variance[h]),
      MOST_CORRELATION,
    );
    return (1 - correlation) / (1 + correlation);
  }

  onset(h: number, now: Moment): Moment {
    const { cusum, sinceIndex, sinceTime } = this.state;
    return cusum[h] === 0 ? { ...now } : { index: sinceIndex[h], time: sinceTime[h] };
  }

  /** The rule for this sample. While a sigma `isAssumed`, the first samples are tested as strictly as the rest. */
  rule(isAssumed: boolean): AlarmRule {
    if (this.significance) return this.ruleAt(this.threshold);
    const { cusum, tested } = this.state;
    const strongest = (compensation: Compensation): number | undefined => {
      let [best, most]: [number | undefined, number] = [undefined, 0];
      for (let h = 0; h < cusum.length; h++) {
        const z = compensation.statistic(h) / this.overdispersion(h);
        const weight = Math.abs(z) + Math.max(0, Math.sign(z) * cusum[h]);
        if (Math.abs(z) >= this.threshold && weight > most) [best, most] = [h, weight];
      }
      if (best === undefined || most >= this.lastingThreshold) return best;
      return !isAssumed && most >= sidakThreshold(this.tests, FAMILY_SIGNIFICANCE / (tested + 1) ** 3)
        ? best
        : undefined;
    };
    return { threshold: this.threshold, strongest };
  }

  /** For a block of periods. Those are many, and each is judged alone. */
  lastingRule(): AlarmRule {
    return this.ruleAt(this.lastingThreshold);
  }

  private ruleAt(threshold: number): AlarmRule {
    const strongest = (compensation: Compensation): number | undefined =>
      compensation
        .strongest(Infinity, threshold)
        .find((h) => Math.abs(compensation.statistic(h)) >= threshold * this.overdispersion(h));
    return { threshold, strongest };
  }

  /** Takes in what is left unexplained of a sample. */
  learn(compensation: Compensation, now: Moment, isAssumed: boolean): void {
    if (this.significance) return;
    const { state } = this;
    const { cusum, last, mean, variance, semivariance } = state;
    state.tested++;
    state.weight = Math.min(state.weight + 1, isAssumed ? MEMORY.assumed : MEMORY.variance);
    const gain = 1 / (state.weight + PRIOR_SAMPLES);
    const allowance = this.threshold + (this.hasTolerances ? TOLERANCE_MARGIN : 0);
    for (let h = 0; h < cusum.length; h++) {
      const z = compensation.statistic(h);
      if (Number.isNaN(z)) continue;
      const side = Math.sign(cusum[h] || z);
      const excess = (side * z) / this.overdispersion(h) - allowance;
      const isCalm = cusum[h] === 0;
      if (isCalm) [state.sinceIndex[h], state.sinceTime[h]] = [now.index, now.time];
      cusum[h] = side * Math.max(0, side * cusum[h] + excess * this.effectiveSize(h)) || 0;
      const cap = Math.max(1, variance[h]) * (isCalm ? LARGEST_SQUARE.calm : LARGEST_SQUARE.rising);
      variance[h] += gain * (Math.min((z - mean[h]) ** 2, cap) - variance[h]);
      semivariance[h] += gain * (Math.min((z - last[h]) ** 2 / 2, cap) - semivariance[h]);
      mean[h] += (z - mean[h]) / Math.min(state.tested, state.weight + PRIOR_SAMPLES, MEMORY.mean);
      last[h] = z;
    }
  }
}
