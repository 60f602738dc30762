import { type Compensation, type Sizing, strengthOf } from "./compensation";
import { nextFault } from "./nonlinear";
import type { SampleProblem } from "./sample-problem";

export const MOST_OPEN_FAULTS = 40;
/** How many first and second members to try, and the most faults among which pairs are tried at all. */
const [FIRSTS, SECONDS, MOST_FOUND] = [12, 3, 5];
/** Gross errors are taken to follow Cauchy's law, with this many of the meter's sigmas as its scale. */
const USUAL_SIGMAS = 10;
const LEAK_COST = 2;
const LEAST_GAIN = 0.01;
/** How many rivals get a nonlinear solve, and the share of the best statistic that they must reach along the tangents. */
const REFITTED = { most: 12, share: 0.25 };

/** A hypothesis that could stand for a fault. `fit` is twice its log likelihood, of which only differences count. */
export type RivalFault = Sizing & { hypothesis: number; fit: number };

/** When a statistic is an alarm. */
export interface AlarmRule {
  threshold: number;
  strongest(compensation: Compensation): number | undefined;
}

/** The faults besides those `known`: the strongest is added while one alarms, and may unseat an earlier choice. */
export function compensateSerially(
  problem: SampleProblem,
  known: number[],
  first: number[],
  rule: AlarmRule,
): number[] {
  let found = first;
  const current = (): Compensation => problem.compensate([...known, ...found]);
  for (let round = 0; round < 2 * MOST_OPEN_FAULTS && known.length + found.length < MOST_OPEN_FAULTS; round++) {
    const strongest = rule.strongest(current());
    const next = strongest === undefined ? undefined : nextFault(problem, [...known, ...found], strongest);
    if (next === undefined || found.includes(next)) break;
    found = [...found, next];
    for (const earlier of found.slice(0, -1)) {
      const [best] = linearRivals(current(), earlier);
      const isNeeded = best && strengthOf(best) >= rule.threshold ** 2;
      if (isNeeded && !(best.fit > 0)) continue;
      const revised = found.flatMap((h) => (h !== earlier ? h : isNeeded ? best.hypothesis : []));
      if (problem.admits([...known, ...revised])) found = revised;
    }
  }
  // With nonlinear balances each pair would cost a solve.
  const triesPairs = problem.network.isLinear && found.length >= 2 && found.length <= MOST_FOUND;
  return triesPairs ? withBestPairs(problem, known, found, rule.threshold) : found;
}

/**
 * Two biases can pass for a third fault, and serial compensation then mends that with a fourth, often a huge bias on a
 * small stream. So any two of the faults `found`, or all of them, make way for two that fit better or are of likelier size.
 */
function withBestPairs(problem: SampleProblem, known: number[], found: number[], threshold: number): number[] {
  const compensate = (faults: number[]): Compensation => problem.compensate([...known, ...faults]);
  /** `faults`, less those that the others leave insignificant. */
  const pruned = (faults: number[]): number[] => {
    const strengths = faults.map((h) => strengthOf(compensate(faults).sizing(h) ?? { size: 0, sigma: 1 }));
    const least = Math.min(...strengths);
    return least >= threshold ** 2 ? faults : pruned(faults.toSpliced(strengths.indexOf(least), 1));
  };
  /** Twice the log of the odds against `faults`, less a constant. Each must earn what an alarm needs. */
  const costOf = (faults: number[]): number =>
    compensate(faults).hypotheses.reduce((cost, h) => {
      const { size = Infinity, sigma = 1 } = compensate(faults).sizing(h) ?? {};
      const isLeak = h >= problem.network.n;
      const scale = USUAL_SIGMAS * ((!isLeak && Math.sqrt(problem.closing.variances[h])) || sigma);
      return cost + threshold ** 2 + 2 * Math.log1p((size / scale) ** 2) + (isLeak ? LEAK_COST : 0);
    }, compensate(faults).leftover);

  let [best, least] = [found, costOf(found)];
  for (let round = 0, before = Infinity; round < MOST_FOUND && least < before; round++) {
    before = least;
    const rests = best.flatMap((a, k) => best.slice(0, k).map((b) => best.filter((h) => h !== a && h !== b)));
    for (const others of best.length > 2 ? [[], ...rests] : rests) {
      for (const first of compensate(others).strongest(FIRSTS, threshold)) {
        for (const second of compensate([...others, first]).strongest(SECONDS, threshold)) {
          const trial = pruned([...others, first, second]);
          const cost = costOf(trial);
          if (cost < least - LEAST_GAIN) [best, least] = [trial, cost];
        }
      }
    }
  }
  return best;
}

/** How much better a rival fits. Fits that differ only by rounding are equal. */
export function leadOf(rival: Sizing, own: Sizing): number {
  const lead = strengthOf(rival) - strengthOf(own);
  return Math.abs(lead) > 1e-9 * strengthOf(own) ? lead : 0;
}

function linearRivals(compensation: Compensation, member: number): RivalFault[] {
  const own = compensation.sizing(member);
  const rivals: RivalFault[] = [];
  for (let hypothesis = 0; own && hypothesis < compensation.glr.score.length; hypothesis++) {
    const sizing = compensation.sizing(member, hypothesis);
    if (sizing) rivals.push({ hypothesis, ...sizing, fit: leadOf(sizing, own) });
  }
  return rivals.sort((a, b) => b.fit - a.fit);
}

/** The hypotheses that could take the place of `member` among `faults`, itself included, with the best fit first. */
export function rivalsOf(problem: SampleProblem, faults: number[], member: number): RivalFault[] {
  const rivals = linearRivals(problem.compensate(faults), member);
  if (problem.network.isLinear) return rivals;
  // Tangents favour the fault at which they were taken, so each near rival gets its own solve.
  return rivals
    .filter((rival) => strengthOf(rival) >= REFITTED.share * strengthOf(rivals[0]))
    .slice(0, REFITTED.most)
    .flatMap(({ hypothesis }) => {
      const others = faults.map((h) => (h === member ? hypothesis : h));
      const sizing = problem.admits(others) && problem.compensate(others).sizing(hypothesis);
      // Rounded, so that the precision of the solves breaks no tie.
      return sizing ? { hypothesis, ...sizing, fit: -Math.round(1e3 * problem.compensate(others).leftover) / 1e3 } : [];
    })
    .sort((a, b) => b.fit - a.fit || a.hypothesis - b.hypothesis);
}
