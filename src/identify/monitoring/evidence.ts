import { lowest } from "../../numeric/search";
import type { Band } from "../../schema/identify";
import { stepOf } from "../models/fit";
import type { Contribution } from "./bands";
import type { Projected, Spreads } from "./baseline";
import { type Exceedance, exceedanceOf } from "./spread";

/** Bands overlap and real noise is not normal, so a fault must widen a spread by this factor as well as significantly. */
export const LEAST_RATIO = 1.5;

export interface Comparison {
  view: Projected;
  spreads: Spreads;
  /** The chance that each single test may have of a false alarm. */
  level: number;
}

export interface Bias {
  size: number;
  onset: number;
  /** What a bias of one adds to each output's prediction. */
  steps: Contribution[];
  /** In standard deviations. */
  evidence: number;
}

export const stands = ({ chance, ratio }: Exceedance, level: number): boolean => chance < level && ratio > LEAST_RATIO;

export const contributionsIn = ({ contributions }: Projected, input: number, band: Band): Contribution[] =>
  contributions.filter((part) => part.input === input && part.band === band);

/**
 * The multiple of these series, one for each of an input's outputs, that the prediction errors hold over a stretch.
 * Where an input reads wrong, the prediction follows it and the process does not.
 */
export function errorPerUnit(
  { view, spreads }: Comparison,
  parts: Contribution[],
  { from, to }: Exceedance,
): { slope: number; sigma: number } {
  let [overlap, energy] = [0, 0];
  for (const { output, values } of parts) {
    for (let t = from; t < to; t++) {
      const product = values[t] * view.errors[output][t];
      if (Number.isNaN(product)) continue;
      overlap += product / spreads.errors[output].variance;
      energy += values[t] ** 2 / spreads.errors[output].variance;
    }
  }
  return { slope: overlap / energy, sigma: 1 / Math.sqrt(energy) };
}

/** Whether a band of an input has left its healthy spread, and if so whether the outputs fail to follow it. */
export function judgeBand(
  evidence: Comparison,
  input: number,
  band: Band,
): (Exceedance & { isFalse: boolean; parts: Contribution[] }) | undefined {
  const { view, spreads, level } = evidence;
  const parts = contributionsIn(view, input, band);
  if (parts.length === 0) return undefined;
  const excesses = parts.map((part) =>
    exceedanceOf(part.values, spreads.contributions[view.contributions.indexOf(part)]),
  );
  const excess = lowest(excesses, ({ chance }) => chance);
  if (!stands(excess, level / parts.length)) return undefined;
  const { slope, sigma } = errorPerUnit(evidence, parts, excess);
  const unfollowed = 1 - 1 / excess.ratio;
  return { ...excess, parts, isFalse: !(slope > -unfollowed + Math.max(0.7 * unfollowed, 3 * sigma)) };
}

/** The step in an input's reading, near this stretch, that best explains the prediction errors. */
export function biasOf(evidence: Comparison, parts: Contribution[], excess: Exceedance): Bias {
  const count = parts[0].values.length;
  const steps = parts.map(({ input, fit }) => stepOf(fit.best, input, count));
  const fitAt = (onset: number): Bias => {
    const delayed = parts.map((part, k) => {
      const values = new Float64Array(count);
      values.set(steps[k].subarray(0, count - onset), onset);
      return { ...part, values };
    });
    const { slope, sigma } = errorPerUnit(evidence, delayed, { ...excess, from: 0 });
    return { size: -slope, onset, steps: delayed, evidence: Math.abs(slope / sigma) };
  };
  let best = fitAt(excess.from);
  for (let reach = 2 ** Math.ceil(Math.log2(count / 4)); reach >= 1; reach /= 2) {
    const onsets = [best.onset - reach, best.onset + reach].map((onset) => Math.max(0, Math.min(excess.to - 1, onset)));
    best = lowest([best, ...onsets.map(fitAt)], (fit) => -fit.evidence);
  }
  return best;
}
