import type { Readings } from "./series";

/** Exponential smoothing. A reading after a gap weighs as much as all those that were missed would have. */
export function ewma({ seconds, values }: Readings, alpha: number, usualStep: number): Float64Array {
  const smoothed = values.slice();
  for (let k = 1; k < values.length; k++) {
    const weight = 1 - (1 - alpha) ** ((seconds[k] - seconds[k - 1]) / usualStep);
    smoothed[k] = smoothed[k - 1] + weight * (values[k] - smoothed[k - 1]);
  }
  return smoothed;
}

/** The median of each value with up to `before` earlier and `after` later ones. */
export function runningMedian(values: Float64Array, before: number, after: number): Float64Array {
  const medians = new Float64Array(values.length);
  const sorted = new Float64Array(before + after + 1);
  let count = 0;
  for (let k = -after; k < values.length; k++) {
    if (k > before) {
      let place = 0;
      while (sorted[place] < values[k - before - 1]) place++;
      for (count--; place < count; place++) sorted[place] = sorted[place + 1];
    }
    if (k + after < values.length) {
      let place = count++;
      for (; place > 0 && sorted[place - 1] > values[k + after]; place--) sorted[place] = sorted[place - 1];
      sorted[place] = values[k + after];
    }
    if (k >= 0) medians[k] = (sorted[(count - 1) >> 1] + sorted[count >> 1]) / 2;
  }
  return medians;
}
