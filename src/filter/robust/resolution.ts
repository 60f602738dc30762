import type { RobustFilterState } from "./state";

// A lone change may be a count of a coarse instrument or a true step of a quiet one. Only its size tells them apart, so
// a count is taken to be at most these shares of the signal: the second once the same change keeps occurring.
const LARGEST_NEW_COUNT = 0.02;
const LARGEST_KNOWN_COUNT = 0.25;
const OCCURRENCES_TO_KNOW = 3;
/** No instrument is taken to be finer than this share of its signal until it has shown a finer change. */
const UNSEEN_COUNT = 1e-6;
const SAME_CHANGE = 1e-3;

/** Notes a raw reading that follows another. */
export function noteChange(state: RobustFilterState, i: number, reading: number): void {
  const change = Math.abs(reading - state.last[i]);
  state.repeats[i] = change === 0 ? state.repeats[i] + 1 : 0;
  // A totaliser's equal rates differ by the rounding of its large counts.
  if (change <= UNSEEN_COUNT * Math.abs(reading)) return;
  const smallest = state.smallestChange[i];
  if (smallest === 0 || change < smallest * (1 - SAME_CHANGE)) {
    state.smallestChange[i] = change;
    state.smallestChanges[i] = 1;
  } else if (change < smallest * (1 + SAME_CHANGE)) state.smallestChanges[i]++;
}

/** The size of one count of the instrument; next to nothing for one that is not quantised. */
export function resolutionOf(state: RobustFilterState, i: number): number {
  const seen = state.smallestChanges[i];
  if (seen === 0) return UNSEEN_COUNT * state.magnitude[i];
  const largest = seen < OCCURRENCES_TO_KNOW ? LARGEST_NEW_COUNT : LARGEST_KNOWN_COUNT;
  return Math.min(state.smallestChange[i], largest * state.magnitude[i]);
}

/** The variance of rounding to whole counts. */
export const roundingOf = (resolution: number): number => (resolution * resolution) / 12;

/** As `resolutionOf`, but the largest that a count may be while the signal has yet to change. */
export function largestCountOf(state: RobustFilterState, i: number): number {
  return state.smallestChanges[i] > 0 ? resolutionOf(state, i) : LARGEST_NEW_COUNT * state.magnitude[i];
}

/** Whether a signal has given one reading, other than zero, `times` times and never any other. */
export function hasNeverMoved(state: RobustFilterState, i: number, times: number): boolean {
  return state.repeats[i] >= times && state.last[i] !== 0 && state.smallestChanges[i] === 0;
}

/** Whether a signal whose noise used to span several counts has repeated one reading, other than zero, `times` times. */
export function isStuck(state: RobustFilterState, i: number, times: number): boolean {
  return state.repeats[i] >= times && state.last[i] !== 0 && state.fineNoise[i] > resolutionOf(state, i) ** 2;
}
