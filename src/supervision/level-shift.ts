// A small offset in a level shows only as it begins, and noisy flows hide that from its balance. Its own readings do not.

import { type Columns, columns } from "../numeric/columns";
import { clamp } from "../numeric/vector";
import { PARAMETERS } from "../parameters";
import { cusum } from "../signal/cusum";

const { gate, batch, cusumLimit } = PARAMETERS;

/** A level is watched once it has stood still for this many readings. Its motion takes longer to learn. */
const SETTLING = 2 * batch;

/** By level: the number of its readings, their running mean, their CUSUM about that, and the count from which it is watched. */
export type LevelShifts = Columns<"count" | "mean" | "sum" | "watchedFrom">;

export const startLevelShifts = (variables: number): LevelShifts =>
  columns(variables, { count: 0, mean: 0, sum: 0, watchedFrom: SETTLING });

/** Stops watching a level until it has stood still again. */
export function waitToSettle({ count, watchedFrom }: LevelShifts, i: number): void {
  watchedFrom[i] = count[i] + SETTLING;
}

/** Takes a reading with noise of this long-run `variance`. Says whether the level has just left its place. */
export function hasShifted(state: LevelShifts, i: number, reading: number, variance: number): boolean {
  const { count, mean, sum, watchedFrom } = state;
  const distance = reading - mean[i];
  if (Number.isNaN(distance)) return false;
  if (count[i] > 0) sum[i] = cusum(sum[i], clamp(distance / Math.sqrt(variance), -gate, gate) || 0);
  mean[i] += distance / Math.min(++count[i], batch);
  if (Math.abs(sum[i]) <= cusumLimit) return false;
  sum[i] = 0;
  if (count[i] >= watchedFrom[i]) return true;
  waitToSettle(state, i);
  return false;
}
