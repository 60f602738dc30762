import { resolutionOf } from "../resolution";

/** A run of this many clips on one side is still a patch of outliers; one more is a step. */
export const LONGEST_PATCH = 3;

const FIELDS = [
  /** Readings taken, and samples since the last of them. */
  "count",
  "missed",
  /** Seconds since the last reading, and the usual seconds between two. */
  "wait",
  "pace",
  /** The last raw reading, and how many times in a row it has been repeated exactly. */
  "last",
  "repeats",
  /** The smallest change between two readings, how often it has occurred, and the largest output. */
  "smallestChange",
  "smallestChanges",
  "magnitude",
  /** The last output and its level j*; 0 during the first window. */
  "output",
  "level",
  /** The deepest level that passed eq. 10 at the last review. */
  "ceiling",
  /** Noise variances by eq. 18 at j* and at level 1, as means over this many reviews. */
  "noise",
  "fineNoise",
  "reviews",
  /** Reviews in a row that found the noise far above (positive) or below its mean. */
  "outlyingReviews",
  /** s_d² of eq. 11: the variance of a reading about the output before it. */
  "innovationVariance",
  /** Clips in a row, signed by their side; the output before them; the recent share of readings clipped. */
  "run",
  "anchor",
  "clipRate",
] as const;

/** Arrays are by signal. */
export interface RobustFilterState extends Record<(typeof FIELDS)[number], Float64Array> {
  /** Each signal's window of screened readings, oldest first, one signal after another. */
  windows: Float64Array;
  /** Each signal's raw readings of the present run of clips. */
  clipped: Float64Array;
}

export function startFilter(signals: number, window: number): RobustFilterState {
  return {
    ...Object.fromEntries(FIELDS.map((field) => [field, new Float64Array(signals)])),
    windows: new Float64Array(signals * window),
    clipped: new Float64Array(signals * LONGEST_PATCH),
  } as RobustFilterState;
}

export const countOf = (state: RobustFilterState, i: number): number => resolutionOf(state, i, state.magnitude[i]);

export function forgetSignal(state: RobustFilterState, i: number): void {
  for (const field of FIELDS) state[field][i] = 0;
}

/** After a silence this many times the usual one, the old output says nothing of a new reading. */
const LONG_SILENCE = 8;
const PACE_MEMORY = 16;

export const isAfterSilence = ({ wait, pace }: RobustFilterState, i: number): boolean =>
  pace[i] > 0 && wait[i] > LONG_SILENCE * pace[i];

/** Ends the wait for a reading. */
export function notePace(state: RobustFilterState, i: number): void {
  const { count, wait, pace, missed } = state;
  const waited = isAfterSilence(state, i) ? LONG_SILENCE * pace[i] : wait[i];
  if (count[i] > 1) pace[i] += (waited - pace[i]) / Math.min(count[i] - 1, PACE_MEMORY);
  wait[i] = missed[i] = 0;
}
