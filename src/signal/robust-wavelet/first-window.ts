import { quantileInPlace } from "../../numeric/statistics";
import { median, scratch } from "../../numeric/vector";
import { countOf, isAfterSilence, LONGEST_PATCH, type RobustFilterState } from "./state";

/** The shortest median that a patch of outliers cannot move. */
const SPAN = 2 * LONGEST_PATCH + 1;
/** Wider than the limit of eq. 11, because the noise is still barely known. */
const LIMIT = 5;
const DIFFERENCES_USED = 35;
export const READINGS_FOR_NOISE = 4;
/** The median of the square of a standard normal variable. */
const MEDIAN_SQUARE = 0.4549;

/** The noise variance from successive differences, with the largest trimmed. */
function roughNoise(readings: Float64Array): number {
  const count = Math.min(readings.length - 1, DIFFERENCES_USED);
  const squares = scratch(count);
  for (let k = 0, t = readings.length - count; k < count; k++, t++)
    squares[k] = (readings[t] - readings[t - 1]) ** 2 / 2;
  const cap = (9 * quantileInPlace(squares, 0.5)) / MEDIAN_SQUARE;
  let total = 0;
  for (let k = 0; k < count; k++) total += Math.min(squares[k], cap);
  return total / count;
}

function limitOf(state: RobustFilterState, i: number, declared: number): number {
  return Math.max(LIMIT * Math.sqrt(Math.max(state.noise[i], declared)), 1.5 * countOf(state, i));
}

/** Until the window is full, the output is a running median. Says whether the newest of `readings` is an outlier. */
export function filterEarly(
  state: RobustFilterState,
  i: number,
  readings: Float64Array,
  declared: number,
  isStep: boolean,
): boolean {
  const last = readings.length - 1;
  // The older readings are lifted to meet a step.
  if (isStep || isAfterSilence(state, i))
    for (let t = 0; t < last; t++) readings[t] += readings[last] - state.output[i];
  state.output[i] = median(readings.subarray(-SPAN));
  state.magnitude[i] = Math.max(state.magnitude[i], Math.abs(state.output[i]));
  if (readings.length >= READINGS_FOR_NOISE) state.noise[i] = roughNoise(readings);
  const deviation = Math.abs(readings[last] - state.output[i]);
  return readings.length >= (declared > 0 ? 3 : SPAN) && deviation > limitOf(state, i, declared);
}

/** The median filter of the first window. It replaces outliers only, since the noise is yet to be measured. */
export function cleanFirstWindow(state: RobustFilterState, i: number, window: Float64Array, declared: number): void {
  const raw = window.slice();
  const limit = limitOf(state, i, declared);
  for (let t = 0; t < raw.length; t++) {
    const from = Math.max(0, Math.min(t - LONGEST_PATCH, raw.length - SPAN));
    const middle = median(raw.subarray(from, from + SPAN));
    if (Math.abs(raw[t] - middle) > limit) window[t] = middle;
  }
  state.innovationVariance[i] = 2 * state.noise[i];
}
