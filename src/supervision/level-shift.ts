// A small offset in a level shows only as it begins, and noisy flows hide that from its balance. Its own readings do not.

import { type Columns, columns } from "../numeric/columns";
import { clamp } from "../numeric/vector";
import { PARAMETERS } from "../parameters";
import { cusum } from "../signal/cusum";

const { gate, batch, cusumLimit } = PARAMETERS;

/** By level: the number of its readings, their running mean, and their CUSUM about that. */
export type LevelShifts = Columns<"count" | "mean" | "sum">;

export const startLevelShifts = (variables: number): LevelShifts => columns(variables, { count: 0, mean: 0, sum: 0 });

/** Takes a reading with noise of this long-run `variance`. Says whether the level has just left its place. */
export function hasShifted({ count, mean, sum }: LevelShifts, i: number, reading: number, variance: number): boolean {
  const distance = reading - mean[i];
  if (Number.isNaN(distance)) return false;
  if (count[i] > 0) sum[i] = cusum(sum[i], clamp(distance / Math.sqrt(variance), -gate, gate) || 0);
  count[i] = Math.min(count[i] + 1, batch);
  mean[i] += distance / count[i];
  const hasAlarmed = Math.abs(sum[i]) > cusumLimit;
  if (hasAlarmed) sum[i] = 0;
  return hasAlarmed;
}
