import type { Balance } from "../../model/types";
import { robustVariance } from "../../numeric/statistics";
import { type Autocovariance, longRunVariance } from "../../signal/autocovariance";
import { readingsOf } from "../../signal/series";
import { runningMedian } from "../../signal/smoothers";

// A level that is splashed reads wrong for longer than a spike, and comes back. Seen closely, that is a gain and then a
// loss. What the flows do not explain of a level only goes one way in a leak or a bias, and a running median keeps
// whatever goes one way. So what the median removes is a glitch.

/** Samples on each side of the median, and so the longest glitch. */
const REACH = 64;
/** In standard deviations: a glitch passes the first somewhere, and lasts while it passes the second. */
const [PEAK, SKIRT] = [5.5, 1.5];
const LONGEST_BRIDGE = 4;

/** One of a tank's instruments. `values` has NaN at gaps and spikes. */
export interface Meter {
  values: Float64Array;
  noise: Autocovariance;
}

/** The level less the integral of its flows, and the variance that each step adds to that. Infinite in an outage. */
function unexplained(
  { holdup, terms, constant }: Balance,
  meterOf: (variable: number) => Meter,
  times: Float64Array,
): Record<"rest" | "drift", Float64Array> {
  const rates = new Float64Array(times.length).fill(constant);
  const variances = new Float64Array(times.length);
  terms.indices.forEach((i, k) => {
    const { values, noise } = meterOf(i);
    const variance = terms.values[k] ** 2 * longRunVariance(noise);
    for (let t = 0, last = -1; t < times.length; t++) {
      if (!Number.isNaN(values[t])) last = t;
      rates[t] += terms.values[k] * (values[last] ?? 0);
      variances[t] += last >= 0 && t - last <= LONGEST_BRIDGE ? variance : Infinity;
    }
  });
  const rest = meterOf(holdup.indices[0]).values.slice();
  const drift = new Float64Array(times.length);
  for (let t = 1, integral = 0; t < times.length; t++) {
    const step = (times[t] - times[t - 1]) / holdup.values[0];
    integral += (step * (rates[t] + rates[t - 1])) / 2;
    rest[t] -= integral;
    // A flow may have changed at any time in its interval.
    drift[t] = step ** 2 * (variances[t] + (rates[t] - rates[t - 1]) ** 2 / 12);
  }
  return { rest, drift };
}

/** By sample, the sum over those within `REACH`. */
function sumsAround(values: Float64Array): Float64Array {
  return values.map((_, t) => {
    let sum = 0;
    for (let k = Math.max(0, t - REACH); k <= t + REACH && k < values.length; k++) sum += values[k];
    return sum;
  });
}

/** The samples at which the one holdup of a balance glitches. `times` are in the model's unit. */
export function glitchesIn(tank: Balance, meterOf: (variable: number) => Meter, times: Float64Array): number[] {
  const { rest, drift } = unexplained(tank, meterOf, times);
  const { samples, values } = readingsOf(rest, times);
  if (values.length === 0) return [];
  const padded = new Float64Array(values.length + 2 * REACH).fill(values[0]).fill(values[values.length - 1], REACH);
  padded.set(values, REACH);
  const medians = runningMedian(padded, REACH, REACH).subarray(REACH);
  const misses = values.map((value, k) => value - medians[k]);
  const [scatter, drifts] = [robustVariance(misses), sumsAround(drift)];
  const noise = meterOf(tank.holdup.indices[0]).noise[0];
  const scores = misses.map((miss, k) => miss / Math.sqrt(Math.max(scatter, noise + drifts[samples[k]] / 2)));
  const glitches: number[] = [];
  for (let first = 0, end = 1; first < scores.length; first = end++) {
    const side = Math.sign(scores[first]);
    if (!(side * scores[first] > SKIRT)) continue;
    while (side * scores[end] > SKIRT) end++;
    if (scores.subarray(first, end).some((score) => side * score > PEAK))
      glitches.push(...samples.subarray(first, end));
  }
  return glitches;
}
