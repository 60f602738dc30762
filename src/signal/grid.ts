import { mean, quantile } from "../numeric/statistics";
import { differencesOf } from "./series";

/** In usual spacings. A longer silence is shortened to this, so that one stray time cannot blow the grid up. */
const LONGEST_SILENCE = 256;
const MOST_POINTS_A_READING = 4;
/** Rounding in the times must not turn a reading into a blend of two. */
const SNAP = 1e-6;

/** Evenly spaced points for a wavelet transform. Readings at even times, with gaps or not, fall exactly on them. */
export interface Grid {
  length: number;
  /** Seconds between points. */
  spacing: number;
  /** Where each of the times lies, in points from the first. */
  places: Float64Array;
}

export function gridOf(seconds: Float64Array): Grid {
  const steps = differencesOf(seconds);
  const places = new Float64Array(seconds.length);
  if (steps.length === 0) return { length: seconds.length, spacing: 1, places };
  const longest = LONGEST_SILENCE * quantile(steps, 0.5);
  for (let k = 0; k < steps.length; k++) steps[k] = Math.min(steps[k], longest);
  const mostPoints = MOST_POINTS_A_READING * steps.length + 2 * LONGEST_SILENCE;
  const spacing = Math.max(quantile(steps, 0.25), (mean(steps) * steps.length) / mostPoints);
  for (let k = 0; k < steps.length; k++) {
    const place = places[k] + steps[k] / spacing;
    places[k + 1] = Math.abs(place - Math.round(place)) < SNAP ? Math.round(place) : place;
  }
  return { length: Math.ceil(places[steps.length]) + 1, spacing, places };
}

/** The centre of up to `count` readings that lie within `count` points of reading `from`, going in `direction`. */
function centreOf(
  places: Float64Array,
  values: Float64Array,
  from: number,
  direction: number,
  count: number,
): number[] {
  let to = from;
  while (Math.abs(to - from) < count - 1 && Math.abs(places[to + direction] - places[from]) < count) to += direction;
  return [places, values].map((all) => mean(all.subarray(Math.min(from, to), Math.max(from, to) + 1)));
}

/**
 * The signal at each point of the grid. A gap is bridged between the means of up to `reach` readings on each side,
 * because a line through just two would spread their noise over the whole gap.
 */
export function onGrid({ length, places }: Grid, values: Float64Array, reach = 4): Float64Array {
  const signal = new Float64Array(length).fill(values[values.length - 1]);
  for (let k = 0; k + 1 < places.length; k++) {
    if (places[k + 1] - places[k] === 1 && Number.isInteger(places[k])) {
      signal[places[k]] = values[k];
      continue;
    }
    let [left, low, right, high] = [places[k], values[k], places[k + 1], values[k + 1]];
    const count = Math.min(reach, Math.floor(right - left) - 1);
    if (count > 1) {
      [left, low] = centreOf(places, values, k, -1, count);
      [right, high] = centreOf(places, values, k + 1, 1, count);
    }
    for (let point = Math.ceil(places[k]); point < places[k + 1]; point++) {
      signal[point] = point === places[k] ? values[k] : low + ((high - low) * (point - left)) / (right - left);
    }
  }
  return signal;
}

/** Reads a signal between its points, and holds its end values beyond them. */
export function valuesAt(signal: Float64Array, places: Float64Array): Float64Array {
  const values = new Float64Array(places.length);
  for (let k = 0; k < places.length; k++) {
    const place = Math.max(0, Math.min(signal.length - 1, places[k]));
    const below = Math.floor(place);
    values[k] = signal[below] + (place - below) * (signal[Math.ceil(place)] - signal[below]);
  }
  return values;
}

/** The index within `length` that a mirror at each end maps `index` to. */
export function mirroredIndex(index: number, length: number): number {
  const folded = ((index % (2 * length)) + 2 * length) % (2 * length);
  return folded < length ? folded : 2 * length - 1 - folded;
}

/** The signal with `margin` mirrored points added at each end. */
export function mirrored(signal: Float64Array, margin: number): Float64Array {
  const longer = new Float64Array(signal.length + 2 * margin);
  longer.set(signal, margin);
  for (let k = 0; k < margin; k++) {
    longer[margin - 1 - k] = signal[mirroredIndex(k, signal.length)];
    longer[margin + signal.length + k] = signal[mirroredIndex(signal.length + k, signal.length)];
  }
  return longer;
}

function slopeOf(values: Float64Array): number {
  const middle = (values.length - 1) / 2;
  const moment = values.reduce((sum, value, k) => sum + (k - middle) * value, 0);
  return values.length > 1 ? (12 * moment) / (values.length ** 3 - values.length) : 0;
}

/** Mirrors the signal about the trend of `reach` points at each end, so that a ramp runs straight on. */
export function continued(signal: Float64Array, margin: number, reach: number): Float64Array {
  const longer = mirrored(signal, margin);
  const [before, after] = [slopeOf(signal.subarray(0, reach)), slopeOf(signal.subarray(-reach))];
  for (let k = 0; k < margin; k++) {
    longer[margin - 1 - k] -= (2 * k + 1) * before;
    longer[margin + signal.length + k] += (2 * k + 1) * after;
  }
  return longer;
}
