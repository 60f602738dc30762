import { lowest } from "../../numeric/search";
import { mean, meanSquare } from "../../numeric/statistics";
import { present } from "../../numeric/vector";
import { despiked, type Input } from "../experiment/signals";
import type { Contribution } from "./bands";
import { type Bias, biasOf, type Comparison, contributionsIn, errorPerUnit, LEAST_RATIO, stands } from "./evidence";
import { type Exceedance, exceedanceOf } from "./spread";

/** Outside the range that it was learned in, a model's prediction is trusted to this share of itself. */
const EXTRAPOLATION = 0.05;
/** A bias accounts for an output's errors when it leaves no more than this share of them, beyond the healthy ones. */
const UNEXPLAINED = 0.02;

/** An output that has left its prediction. */
export interface ProcessChange {
  output: number;
  excess: Exceedance;
}

export function changesIn(
  { view, spreads, level }: Comparison,
  inputs: Input[],
  isExtrapolating: boolean,
): ProcessChange[] {
  return view.errors.flatMap((errors, o) => {
    const spread = spreads.errors[o];
    const doubts = view.contributions
      .filter(({ output, band }) => output === o && band === "low")
      .map(({ input, fit }) => fit.best.respond(input, inputs[input].doubt, 0));
    if (isExtrapolating) doubts.push(view.predicted[o].map((value) => EXTRAPOLATION * value));
    const doubtAt = (t: number): number => doubts.reduce((sum, doubt) => sum + doubt[t] ** 2, 0);
    const excess = exceedanceOf(
      despiked(errors).map((error, t) => error / Math.sqrt(1 + doubtAt(t) / spread.variance)),
      spread,
    );
    return stands(excess, level) ? [{ output: o, excess }] : [];
  });
}

/** A bias too small to take its band out still shows in the pattern of several outputs' errors. One could be anything. */
export function biasBehind(evidence: Comparison, input: number, changes: ProcessChange[]): Bias | undefined {
  const { view, spreads } = evidence;
  const parts = contributionsIn(view, input, "low");
  if (changes.length < 2 || !changes.every(({ output }) => parts.some((part) => part.output === output)))
    return undefined;
  const { excess } = lowest(changes, (change) => change.excess.from);
  const bias = biasOf(evidence, parts, excess);
  const accountsFor = ({ output, values }: Contribution): boolean => {
    const errors = view.errors[output].subarray(bias.onset, excess.to);
    const left = errors.map((error, t) => error + bias.size * values[bias.onset + t]);
    return (
      meanSquare(present(left)) <
      LEAST_RATIO * spreads.errors[output].variance + UNEXPLAINED * meanSquare(present(errors))
    );
  };
  return bias.steps.every(accountsFor) ? bias : undefined;
}

/**
 * An input's rare steps widen its high band's limit so far that noise hides there. It is still to blame when that band
 * has grown while the outputs were out, and they ignored what was added to it but followed the low band.
 */
export function isNoiseBehind(evidence: Comparison, input: number, excess: Exceedance): boolean {
  const { view, spreads } = evidence;
  const [low, high] = [contributionsIn(view, input, "low"), contributionsIn(view, input, "high")];
  const ratioOf = (part: Contribution): number =>
    meanSquare(present(part.values.subarray(excess.from, excess.to))) /
    mean(spreads.contributions[view.contributions.indexOf(part)].squares);
  const ratio = mean(Float64Array.from(high, ratioOf));
  const ignored = errorPerUnit(evidence, low, excess).slope - errorPerUnit(evidence, high, excess).slope;
  return ratio > LEAST_RATIO && ignored > (1 - 1 / ratio) / 2;
}
