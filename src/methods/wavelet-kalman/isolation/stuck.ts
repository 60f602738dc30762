import { countOf, type RobustFilterState } from "../../../signal/robust-wavelet/state";

export const resolutionOf = countOf;
/** As `resolutionOf`, but the largest that a count may be while the signal has yet to change. */
export function largestCountOf(state: RobustFilterState, i: number): number {
  return state.smallestChanges[i] > 0 ? resolutionOf(state, i) : 0.02 * state.magnitude[i];
}

/** Whether a signal has given one reading, other than zero, `times` times and never any other. */
export function hasNeverMoved(state: RobustFilterState, i: number, times: number): boolean {
  return state.repeats[i] >= times && state.last[i] !== 0 && state.smallestChanges[i] === 0;
}

/** Whether a signal whose noise used to span several counts has repeated one reading, other than zero, `times` times. */
export function isStuck(state: RobustFilterState, i: number, times: number): boolean {
  return state.repeats[i] >= times && state.last[i] !== 0 && state.fineNoise[i] > resolutionOf(state, i) ** 2;
}
