import { median } from "../numeric/vector";
import { differencesOf, type Readings } from "./series";
import { runningMedian } from "./smoothers";

/** Readings on each side of a running median. It sees through a patch of this many spikes, and keeps a step. */
const REACH = 4;
export const SPIKE_SIGMAS = 4.5;

/** Hampel's filter, with room for a signal that moves faster than its noise. Gives the spikes' samples. */
export function spikesIn({ samples, values }: Readings, noiseAt: (value: number) => number, count: number): number[] {
  if (values.length <= 2 * REACH) return [];
  const spikes: number[] = [];
  const medians = runningMedian(values, REACH, REACH);
  for (let k = 0; k < values.length; k++) {
    const sigma = Math.sqrt(noiseAt(medians[k]));
    const excess = Math.abs(values[k] - medians[k]) - Math.max(SPIKE_SIGMAS * sigma, 1.5 * count);
    if (excess <= 0) continue;
    const pace = median(differencesOf(values.subarray(Math.max(0, k - 2 * REACH), k + 2 * REACH + 1)).map(Math.abs));
    if (excess > REACH * (pace - 1.5 * sigma)) spikes.push(samples[k]);
  }
  return spikes;
}
