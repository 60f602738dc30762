import { entriesOf } from "../../../numeric/sparse";
import type { Checks } from "./checks";
import { type ChangeAt, LEVEL } from "./rules";
import type { Change } from "./trace";

// Rule 2 of section 3.2: a holdup's readings jump, as no true holdup can, while its balance holds.

/** Samples to each side of an onset over which a jump is measured, and over which it is held against the flows. */
export const REACH = 24;
const SHORT_REACH = 4;
/** The χ² that the size needs. */
const CLEAR = 49;
/** Standard deviations by which the holdup must outrun its flows: where all else is still, and where the plant moves. */
const UNEXPLAINED_WHEN_STILL = 1;
const UNEXPLAINED_WHEN_MOVING = 5;
/** The χ² of a shift below which a flow has not changed. */
const UNCHANGED = 12;
/** The mean square, in noise variances, that two straight lines may leave. */
const GOOD_FIT = 1.7;

/** A measured holdup, and the check that holds it. */
export interface Holdup {
  variable: number;
  check: number;
  coefficient: number;
}

export interface Setting {
  checks: Checks;
  changeAt: ChangeAt;
  /** The usual time between samples, in the model's unit. */
  pace: number;
  /** Whether the holdup has stood still of late. On one that wanders, a small jump is just another wiggle. */
  isCalm: boolean;
}

export interface Jump {
  onset: number;
  size: number;
  variance: number;
  misfit: number;
}

/** Whether a jump could lie within a sample or two of this change. */
export const isWorthSearching = (change: Change, isCalm: boolean): boolean =>
  change.jump ** 2 > (CLEAR / 4) * change.jumpVariance ||
  (isCalm && change.shift ** 2 > (CLEAR / 2) * change.shiftVariance);

export function jumpAt(holdup: Holdup, onset: number, setting: Setting): Jump | undefined {
  const { checks, changeAt, isCalm } = setting;
  const own = changeAt(holdup.variable, onset, REACH);
  const { jump, jumpVariance, misfit } = own;
  if (!(jump * jump > LEVEL * jumpVariance && misfit < GOOD_FIT)) return undefined;
  const isUnchanged = (flow: number): boolean => {
    const { shift, shiftVariance } = changeAt(flow, onset, REACH);
    return shift * shift <= UNCHANGED * shiftVariance;
  };
  const isLevel = isCalm && own.trendBefore + own.trendAfter < LEVEL;
  const isStill = isLevel && checks.balances[holdup.check].terms.indices.every(isUnchanged);
  const [size, variance] = isStill ? [own.shift, own.shiftVariance] : [jump, jumpVariance];
  if (!(size * size > CLEAR * variance)) return undefined;
  const needed = isStill ? UNEXPLAINED_WHEN_STILL : UNEXPLAINED_WHEN_MOVING;
  return Math.sign(size) * unexplained(holdup, onset, setting) > needed ? { onset, size, variance, misfit } : undefined;
}

/** How much more the holdup rose across an onset than its balance accounts for, in standard deviations. */
function unexplained(
  { variable, check, coefficient }: Holdup,
  onset: number,
  { checks, changeAt, pace }: Setting,
): number {
  const { balances, imbalances, residuals, tolerances } = checks;
  const { holdup, terms, constant } = balances[check];
  const span = changeAt(variable, onset, SHORT_REACH).distance * pace;
  let gain = span * (imbalances[check] - residuals[check] - constant);
  let variance = (span * tolerances[check]) ** 2;
  for (const [i, weight] of entriesOf(holdup)) {
    const { shift, shiftVariance } = changeAt(i, onset, SHORT_REACH);
    gain += weight * shift;
    variance += weight ** 2 * shiftVariance;
  }
  for (const [i, weight] of entriesOf(terms, span)) {
    const { middle, shift, shiftVariance } = changeAt(i, onset, SHORT_REACH);
    gain -= weight * middle;
    // A flow that changed may have done so at any time.
    variance += weight ** 2 * (shiftVariance / 4 + Math.max(0, shift ** 2 - 2 * shiftVariance) / 16);
  }
  return (Math.sign(coefficient) * gain) / Math.sqrt(variance);
}
