import type { Explanation, Sizing } from "../evidence/explanation";
import type { Flowsheet } from "../flowsheet";
import type { Readings } from "../readings";

/** One of the hypotheses that could stand for a fault. */
export interface Suspect extends Sizing {
  hypothesis: number;
  /** Twice its log likelihood over the fault's life, and twice the log of its prior odds. Only differences count. */
  fit: number;
  prior: number;
}

/** How the readings moved. Arrays are by variable. */
export interface Motion {
  last: Float64Array;
  beforeLast: Float64Array;
  /** For how many readings in a row each has repeated itself. */
  repeats: Float64Array;
}

/** A suspect whose fit is this far behind is dropped, and one within `CLOSE` (odds of 7 to 1) is an alternative. */
export const HOPELESS = 30;
export const CLOSE = 4;
const MOST_SUSPECTS = 30;
const MOST_REFITS = 12;
/** The share of the best fit that a rival must reach along the tangents. */
const WORTH_A_REFIT = 0.25;
/** A fault of this many standard deviations would have been found earlier, had it grown slowly. */
const SUDDEN = 7;

/** Priors, which decide among suspects that fit alike. A level's steady bias cancels over a period, so it comes last. */
export const PRIOR = { frozen: 4, jumped: 3, coarse: 0.1, leak: -1, steady: -1.5, stock: -2, outOfBounds: -5 };

export const fitOf = ({ size, sigma }: Sizing): number => (size / sigma) ** 2;

/** Fits that differ only by rounding are equal. */
export function leadOf(rival: Sizing, own: Sizing): number {
  const lead = fitOf(rival) - fitOf(own);
  return Math.abs(lead) > 1e-9 * fitOf(own) ? lead : 0;
}

/** Every hypothesis that could take the place of `member`, itself included, with the best fit first. */
export function rivalsOf(explanation: Explanation, member: number): Suspect[] {
  const own = explanation.sizing(member);
  const rivals: Suspect[] = [];
  for (let hypothesis = 0; own && hypothesis < explanation.evidence.score.length; hypothesis++) {
    const sizing = explanation.sizing(member, hypothesis);
    if (sizing) rivals.push({ hypothesis, ...sizing, fit: leadOf(sizing, own), prior: 0 });
  }
  return rivals.sort((a, b) => b.fit - a.fit);
}

/** Tangents favour the fault at which they were taken, so with nonlinear balances each near rival gets its own solve. */
export function refitted(rivals: Suspect[], explainWith: (hypothesis: number) => Explanation | undefined): Suspect[] {
  return rivals
    .filter((rival) => fitOf(rival) >= WORTH_A_REFIT * fitOf(rivals[0]))
    .slice(0, MOST_REFITS)
    .flatMap(({ hypothesis }) => {
      const explanation = explainWith(hypothesis);
      const sizing = explanation?.sizing(hypothesis);
      if (!explanation || !sizing) return [];
      // Rounded, so that the precision of the solves breaks no tie.
      return { hypothesis, ...sizing, fit: -Math.round(1e3 * explanation.leftover) / 1e3, prior: 0 };
    })
    .sort((a, b) => b.fit - a.fit || a.hypothesis - b.hypothesis);
}

/** The suspects for a new fault, with the likeliest first. */
export function suspectsOf(sheet: Flowsheet, rivals: Suspect[], readings: Readings, motion: Motion): Suspect[] {
  const priorOf = ({ hypothesis: i, size, sigma }: Suspect): number => {
    if (i >= sheet.n) return PRIOR.leak;
    if (sheet.stocks.has(i)) return PRIOR.stock;
    const truth = readings.values[i] - size;
    if (truth + 3 * sigma < sheet.lower[i] || truth - 3 * sigma > sheet.upper[i]) return PRIOR.outOfBounds;
    // A tank shows the jump of a flow one sample late.
    const lately = [motion.last[i], motion.beforeLast[i]];
    if (lately.some((value) => Math.abs(truth - value) < Math.abs(size) / 2)) return PRIOR.jumped;
    const isSteady = lately.every((value) => Math.abs(readings.values[i] - value) < Math.abs(size) / 4);
    if (isSteady && Math.abs(size) > SUDDEN * sigma) return PRIOR.steady;
    // The same imbalance is fewer sigmas of a coarse meter than of a fine one. Rounding must not break a tie.
    return PRIOR.coarse * Math.fround(Math.min(1, readings.variances[i] / sigma ** 2 || 0));
  };
  return rivals
    .filter(({ fit }) => fit > rivals[0].fit - Math.min(HOPELESS, fitOf(rivals[0]) / 2))
    .map((rival) => ({ ...rival, prior: priorOf(rival) }))
    .sort((a, b) => b.fit + b.prior - (a.fit + a.prior))
    .slice(0, MOST_SUSPECTS);
}

export function noteMotion({ last, beforeLast, repeats }: Motion, readings: Float64Array): void {
  for (let i = 0; i < readings.length; i++) {
    if (Number.isNaN(readings[i])) continue;
    repeats[i] = readings[i] === last[i] ? repeats[i] + 1 : 0;
    [beforeLast[i], last[i]] = [last[i], readings[i]];
  }
}
