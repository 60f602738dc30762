import type { Moment } from "../../../faults/record";
import type { Explanation } from "../evidence/explanation";
import { SIGNIFICANCE, thresholdFor } from "../evidence/levels";

/** What the past samples say of each hypothesis. Arrays are by hypothesis. */
export interface WatchState {
  /** How many samples had anything to test. */
  tested: number;
  /** How many samples the running figures below are worth. */
  weight: number;
  /** A signed cumulative sum of the statistic's excess over the threshold, and when it left zero. */
  pressure: Float64Array;
  sinceIndex: Float64Array;
  sinceTime: Float64Array;
  /** The statistic's last value, its running mean, its variance about that, and half that of its changes. */
  last: Float64Array;
  mean: Float64Array;
  variance: Float64Array;
  roughness: Float64Array;
}

/** The chance of a false alarm in one sample of a long run. */
const LASTING_SIGNIFICANCE = 1e-6;
/** An imbalance at the edge of the tolerances stays for good, so it must add no pressure. */
const TOLERANCE_MARGIN = 0.5;
/** In samples: the memory of the mean and of the variances, and the worth of the belief that a variance is 1. */
const MEAN_MEMORY = 40;
const VARIANCE_MEMORY = 200;
const PRIOR_SAMPLES = 4;
/** While sigmas are still being learned, the statistics change their scale from sample to sample. */
const WARY_MEMORY = 4;
const MOST_CORRELATION = 0.95;
/** No sample counts for more than this many times the variance so far, so a fault cannot hide by raising it. */
const LARGEST_SQUARE = { calm: 9, pressed: 3 };

export function startWatch(hypotheses: number): WatchState {
  const filled = (value: number): Float64Array => new Float64Array(hypotheses).fill(value);
  const [pressure, sinceIndex, sinceTime, last, mean] = [0, 0, 0, 0, 0].map(filled);
  return {
    tested: 0,
    weight: 0,
    pressure,
    sinceIndex,
    sinceTime,
    last,
    mean,
    variance: filled(1),
    roughness: filled(1),
  };
}

/** How many times wider a statistic scatters than the sigmas say, as it does when they are too small. */
export const scatterOf = (state: WatchState, h: number): number => Math.sqrt(Math.max(1, state.variance[h]));

/** The worth of one sample as fresh evidence: 1 for white noise, and less the more it resembles the one before. */
export function noveltyOf({ roughness, variance }: WatchState, h: number): number {
  const correlation = Math.min(Math.max(0, variance[h] - roughness[h]) / Math.max(1, variance[h]), MOST_CORRELATION);
  return (1 - correlation) / (1 + correlation);
}

/**
 * Decides when a statistic is an alarm. One sample is tested at `SIGNIFICANCE`; doing so for ever would raise an alarm
 * every twenty samples. So sample k needs the level divided by k³, or to be significant again and again.
 */
export class Watch {
  readonly threshold: number;
  private readonly lastingThreshold: number;
  private readonly margin: number;

  constructor(
    private readonly tests: number,
    hasTolerances: boolean,
  ) {
    this.threshold = thresholdFor(tests);
    this.lastingThreshold = thresholdFor(tests, LASTING_SIGNIFICANCE);
    this.margin = hasTolerances ? TOLERANCE_MARGIN : 0;
  }

  /** The hypothesis that most clearly calls for an alarm, if any does. `isWary` skips the lenience of the first samples. */
  strongest(state: WatchState, explanation: Explanation, isWary: boolean): number | undefined {
    let [strongest, most]: [number | undefined, number] = [undefined, 0];
    for (let h = 0; h < state.pressure.length; h++) {
      const z = explanation.statistic(h) / scatterOf(state, h);
      const weight = Math.abs(z) + Math.max(0, Math.sign(z) * state.pressure[h]);
      if (Math.abs(z) >= this.threshold && weight > most) [strongest, most] = [h, weight];
    }
    if (strongest === undefined || most >= this.lastingThreshold) return strongest;
    const significance = SIGNIFICANCE / (state.tested + 1) ** 3;
    return !isWary && most >= thresholdFor(this.tests, significance) ? strongest : undefined;
  }

  /** Takes in what is left unexplained of a sample. */
  learn(state: WatchState, explanation: Explanation, now: Moment, isWary: boolean): void {
    const { pressure, last, mean, variance, roughness } = state;
    state.tested++;
    state.weight = Math.min(state.weight + 1, isWary ? WARY_MEMORY : VARIANCE_MEMORY);
    const gain = 1 / (state.weight + PRIOR_SAMPLES);
    for (let h = 0; h < pressure.length; h++) {
      const z = explanation.statistic(h);
      if (Number.isNaN(z)) continue;
      const side = Math.sign(pressure[h] || z);
      const excess = (side * z) / scatterOf(state, h) - this.threshold - this.margin;
      const isCalm = pressure[h] === 0;
      if (isCalm) [state.sinceIndex[h], state.sinceTime[h]] = [now.index, now.time];
      pressure[h] = side * Math.max(0, side * pressure[h] + excess * noveltyOf(state, h)) || 0;
      const cap = Math.max(1, variance[h]) * (isCalm ? LARGEST_SQUARE.calm : LARGEST_SQUARE.pressed);
      variance[h] += gain * (Math.min((z - mean[h]) ** 2, cap) - variance[h]);
      roughness[h] += gain * (Math.min((z - last[h]) ** 2 / 2, cap) - roughness[h]);
      mean[h] += (z - mean[h]) / Math.min(state.tested, state.weight + PRIOR_SAMPLES, MEAN_MEMORY);
      last[h] = z;
    }
  }
}

export const onsetOf = (state: WatchState, h: number, now: Moment): Moment =>
  state.pressure[h] === 0 ? { ...now } : { index: state.sinceIndex[h], time: state.sinceTime[h] };
