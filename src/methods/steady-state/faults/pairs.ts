import type { Explanation } from "../evidence/explanation";
import type { Readings } from "../readings";
import { fitOf } from "./suspects";

/** How many first and second members to try, and the most faults among which pairs are tried at all. */
const [FIRSTS, SECONDS, MOST_FOUND] = [12, 3, 5];
/** Gross errors are taken to follow Cauchy's law, with this many of the meter's sigmas as its scale. */
const USUAL_SIGMAS = 10;
const LEAK_COST = 2;
const LEAST_GAIN = 0.01;

type Explain = (hypotheses: number[]) => Explanation;

/**
 * Two biases can pass for a third fault, and serial compensation then mends that with a fourth, often a huge bias on a
 * small stream. So any two of the faults `found`, or all of them, make way for two that fit better or are of likelier size.
 */
export function withBestPairs(found: number[], explain: Explain, readings: Readings, threshold: number): number[] {
  if (found.length < 2 || found.length > MOST_FOUND) return found;
  let best = { faults: found, cost: costOf(explain(found), readings, threshold) };
  for (let round = 0, before = Infinity; round < MOST_FOUND && best.cost < before; round++) {
    before = best.cost;
    for (const others of withoutTwo(best.faults)) {
      for (const first of explain(others).strongest(FIRSTS, threshold)) {
        for (const second of explain([...others, first]).strongest(SECONDS, threshold)) {
          const trial = pruned([...others, first, second], explain, threshold);
          const cost = costOf(trial, readings, threshold);
          if (cost < best.cost - LEAST_GAIN) best = { faults: trial.hypotheses, cost };
        }
      }
    }
  }
  return best.faults;
}

/** What is left of `faults` without each two of them, and without all. */
function withoutTwo(faults: number[]): number[][] {
  const rests = faults.flatMap((a, k) => faults.slice(0, k).map((b) => faults.filter((h) => h !== a && h !== b)));
  return faults.length > 2 ? [[], ...rests] : rests;
}

/** The explanation by `faults`, less those that the others leave insignificant. */
function pruned(faults: number[], explain: Explain, threshold: number): Explanation {
  const explanation = explain(faults);
  const strengths = faults.map((h) => fitOf(explanation.sizing(h) ?? { size: 0, sigma: 1 }));
  const least = Math.min(...strengths);
  return least >= threshold ** 2
    ? explanation
    : pruned(faults.toSpliced(strengths.indexOf(least), 1), explain, threshold);
}

/** Twice the log of the odds against an explanation, less a constant. Each fault must earn what an alarm needs. */
function costOf(explanation: Explanation, readings: Readings, threshold: number): number {
  return explanation.hypotheses.reduce((cost, h) => {
    const { size = Infinity, sigma = 1 } = explanation.sizing(h) ?? {};
    const isLeak = h >= readings.values.length;
    const scale = USUAL_SIGMAS * ((!isLeak && Math.sqrt(readings.variances[h])) || sigma);
    return cost + threshold ** 2 + 2 * Math.log1p((size / scale) ** 2) + (isLeak ? LEAK_COST : 0);
  }, explanation.leftover);
}
