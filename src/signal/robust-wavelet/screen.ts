import { countOf, isAfterSilence, LONGEST_PATCH, type RobustFilterState } from "./state";

/** Eq. 11 clips at this many standard deviations. */
const CLIP = 3;
const VARIANCE_MEMORY = 100;
/** When more than this share of recent readings is clipped, the noise has grown and is relearned quickly. */
const BUSY_RATE = 0.4;
const BUSY_MEMORY = 4;
const RATE_MEMORY = 8;

function learnInnovationVariance(state: RobustFilterState, i: number, deviation: number, isClipped: boolean): void {
  state.clipRate[i] += (Number(isClipped) - state.clipRate[i]) / RATE_MEMORY;
  // A signal at rest, such as a stopped pump's, says nothing of the noise that it has when it moves.
  if (state.repeats[i] > 1) return;
  const memory = state.clipRate[i] > BUSY_RATE ? BUSY_MEMORY : Math.min(state.count[i], VARIANCE_MEMORY);
  state.innovationVariance[i] += (deviation * deviation - state.innovationVariance[i]) / memory;
}

/** A run has ended short of a step. Those of its readings that lay far out were spikes, and leave no trace. */
function erasePatch(state: RobustFilterState, i: number, end: number, limit: number): void {
  const length = Math.abs(state.run[i]);
  state.run[i] = 0;
  for (let n = 0; n < length && length <= LONGEST_PATCH; n++) {
    const isSpike = Math.abs(state.clipped[i * LONGEST_PATCH + n] - state.anchor[i]) > (4 / 3) * limit;
    if (isSpike) state.windows[end - 1 - length + n] = state.anchor[i];
  }
}

/** Restores the raw readings of a run, and lifts the older ones to meet them so that the step is not taken for noise. */
function acceptStep(state: RobustFilterState, i: number, window: Float64Array): void {
  const run = Math.abs(state.run[i]);
  const restored = run <= LONGEST_PATCH ? run : 0;
  const first = window.length - 1 - restored;
  window.set(state.clipped.subarray(i * LONGEST_PATCH, i * LONGEST_PATCH + restored), first);
  const step = window.subarray(first).reduce((sum, reading) => sum + reading - state.anchor[i], 0) / (restored + 1);
  for (let t = 0; t < first; t++) window[t] += step;
}

/** Eq. 11 on the newest reading of a full window of `size`. Says whether it was clipped. */
export function screen(state: RobustFilterState, i: number, size: number, declared: number, isStep: boolean): boolean {
  const { run, anchor, windows } = state;
  const end = (i + 1) * size;
  const reading = windows[end - 1];
  // Clipped readings pull the output towards them, so a run is judged from the output before it.
  if (run[i] === 0 || Math.abs(run[i]) > LONGEST_PATCH) anchor[i] = state.output[i];
  const limit = Math.max(CLIP * Math.sqrt(Math.max(state.innovationVariance[i], declared)), 1.5 * countOf(state, i));
  const deviation = reading - anchor[i];
  const side = Math.abs(deviation) > limit || isStep ? Math.sign(deviation) : 0;
  learnInnovationVariance(state, i, side === 0 ? deviation : limit, side !== 0);
  if (run[i] !== 0 && side !== Math.sign(run[i])) erasePatch(state, i, end, limit);
  if (side === 0) return false;
  if (Math.abs(run[i]) >= LONGEST_PATCH || isStep || isAfterSilence(state, i)) {
    acceptStep(state, i, windows.subarray(end - size, end));
    run[i] = side * (LONGEST_PATCH + 1);
    return false;
  }
  state.clipped[i * LONGEST_PATCH + Math.abs(run[i])] = reading;
  run[i] += side;
  windows[end - 1] = anchor[i] + side * limit;
  return true;
}
