import { INTERVALS } from "../../../faults/statistics/history";
import type { Checks } from "./checks";

/** Samples between two looks at the checks. Windows closer than this say much the same. */
export const STRIDE = 4;
/** A check gathers evidence while its excess is above this, at most one unit a sample. */
export const QUIET = 2.5;
/** More than a window's worth, which is how long any one-off error stays in the nodal test. */
const CONFIRMED = INTERVALS + STRIDE;
const SMOOTHING = (2 * STRIDE) / INTERVALS;

/** By check, of the imbalance that the open faults leave unexplained. */
export interface Alarms {
  /** A cumulative sum, signed like the imbalance, and the sample at which it left zero. */
  evidence: Float64Array;
  since: Float64Array;
  /** Its recent mean. */
  means: Float64Array;
}

export const startAlarms = (checks: number): Alarms => ({
  evidence: new Float64Array(checks),
  since: new Float64Array(checks),
  means: new Float64Array(checks),
});

/** The check most clearly in alarm, if any is confirmed. */
export function watch(alarms: Alarms, checks: Checks, index: number): number | undefined {
  const { evidence, since, means } = alarms;
  const { residuals } = checks;
  let loudest: number | undefined;
  let most = 0;
  for (let c = 0; c < residuals.length; c++) {
    if (checks.variances[c] === Number.POSITIVE_INFINITY) continue;
    const side = Math.sign(residuals[c]);
    if (side !== Math.sign(evidence[c])) evidence[c] = 0;
    if (evidence[c] === 0) since[c] = index;
    const gain = STRIDE * Math.min(1, checks.excess(c, residuals[c]) - QUIET);
    evidence[c] = side * Math.max(0, side * evidence[c] + gain);
    // The mean starts over until the window lies wholly after the onset.
    const isFilling = evidence[c] !== 0 && index - since[c] < INTERVALS;
    means[c] += (residuals[c] - means[c]) * (isFilling ? 1 : SMOOTHING);
    const excess = Math.abs(evidence[c]) > CONFIRMED ? checks.excess(c, means[c]) : 0;
    if (excess > most) [loudest, most] = [c, excess];
  }
  return loudest;
}

/** An imbalance fills the window at an even rate, so the time that it took to pass the limit dates its onset. */
export function onsetOf({ since, means }: Alarms, checks: Checks, c: number): number {
  const limit = checks.limitOf(c, QUIET);
  return Math.round(since[c] - STRIDE / 2 - INTERVALS * Math.min(1, limit / Math.abs(means[c])));
}
