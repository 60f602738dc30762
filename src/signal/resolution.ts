// The size of one count of an instrument, from the smallest change in its readings.
import type { Columns } from "../numeric/columns";
import { PARAMETERS } from "../parameters";

// A lone change may be a count of a coarse instrument or a true step of a quiet one. Only its size tells them apart, so
// a count is taken to be at most these shares of the signal: the second once the same change keeps occurring.
const LARGEST_NEW_COUNT = 0.02;
const LARGEST_KNOWN_COUNT = 0.25;
const OCCURRENCES_TO_KNOW = 3;
const SAME_CHANGE = 1e-3;

/** The smallest change between two readings, and how often it has occurred. */
export const NO_CHANGES = { smallestChange: 0, smallestChanges: 0 };

export type Changes = Columns<keyof typeof NO_CHANGES>;

export function noteChange({ smallestChange, smallestChanges }: Changes, i: number, from: number, to: number): void {
  const change = Math.abs(to - from);
  // A totaliser's equal rates differ by the rounding of its large counts.
  if (!(change > PARAMETERS.leastNoise * Math.abs(to))) return;
  const smallest = smallestChange[i];
  if (smallest === 0 || change < smallest * (1 - SAME_CHANGE)) {
    smallestChange[i] = change;
    smallestChanges[i] = 1;
  } else if (change < smallest * (1 + SAME_CHANGE)) smallestChanges[i]++;
}

/** One count of a signal of this `size`; next to nothing for one that is not quantised. */
export function resolutionOf({ smallestChange, smallestChanges }: Changes, i: number, size: number): number {
  if (smallestChanges[i] === 0) return PARAMETERS.leastNoise * size;
  const largest = smallestChanges[i] < OCCURRENCES_TO_KNOW ? LARGEST_NEW_COUNT : LARGEST_KNOWN_COUNT;
  return Math.min(smallestChange[i], largest * size);
}

/** The variance of rounding to whole counts. */
export const roundingOf = (resolution: number): number => (resolution * resolution) / 12;
