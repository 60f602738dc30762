import { isGoodFit } from "../../estimation/least-squares";
import { indicesWhere } from "../../numeric/row-reduction";
import type { SampleProblem } from "./sample-problem";

// A wild reading, such as that of a dead transmitter, bends nonlinear balances so far that their tangents point to the
// wrong meter, or leaves them with no solution. Each hypothesis here is judged by a solve of its own.

/** How many hypotheses get a solve: the strongest along the tangents, then the meters that were adjusted most. */
const TRIED = { byTangents: 5, byAdjustment: 24 };
/** A larger model tries fewer, so that their number times its variables stays below this. */
const MOST_WORK = 1500;
/** The tangents are trusted below this misfit, and once this many faults are chosen, when no one reading is to blame. */
const MILD_MISFIT = 100;
const MOST_CHOSEN = 3;

/** The fault to add to those `chosen`: the one that the tangents `favour`, unless another fits better. */
export function nextFault(problem: SampleProblem, chosen: number[], favoured: number): number | undefined {
  if (problem.network.isLinear) return favoured;
  const isMild = chosen.length >= MOST_CHOSEN || problem.solve(chosen).misfit < MILD_MISFIT;
  const withFavoured = [...chosen, favoured];
  const byTangents = problem.compensate(chosen).strongest(TRIED.byTangents);
  const byAdjustment = isMild ? [] : mostAdjusted(problem, chosen, TRIED.byAdjustment);
  if (problem.admits(withFavoured) && (isMild || isGoodFit(problem.solve(withFavoured)))) return favoured;
  return bestOf(problem, chosen, [favoured, ...byTangents, ...byAdjustment]);
}

/** Where the balances have no solution with the `chosen` faults: a meter without which the other readings pass a check. */
export function wildReading(problem: SampleProblem, chosen: number[]): number | undefined {
  const { unmet, z } = problem.solve(chosen);
  const nearby = new Set(unmet?.at(z).row.indices);
  const meters = mostAdjusted(problem, chosen, Infinity).sort((a, b) => Number(nearby.has(b)) - Number(nearby.has(a)));
  const meter = bestOf(problem, chosen, meters.slice(0, TRIED.byAdjustment));
  const fit = meter === undefined ? undefined : problem.solve([...chosen, meter]);
  return fit && isGoodFit(fit) && fit.system.checks.length > 0 ? meter : undefined;
}

function mostAdjusted(problem: SampleProblem, chosen: number[], count: number): number[] {
  const { values, variances } = problem.closing;
  const { z } = problem.solve(chosen);
  const adjustment = (i: number): number => (z[i] - values[i]) ** 2 / variances[i] || 0;
  return indicesWhere(values.length, (i) => !Number.isNaN(values[i]) && !chosen.includes(i))
    .sort((a, b) => adjustment(b) - adjustment(a))
    .slice(0, count);
}

/** The first candidate that leaves a good fit, or else the one that leaves the best. */
function bestOf(problem: SampleProblem, chosen: number[], candidates: number[]): number | undefined {
  let [best, least]: [number | undefined, number] = [undefined, problem.solve(chosen).misfit - 1];
  for (const candidate of [...new Set(candidates)].slice(0, Math.ceil(MOST_WORK / problem.network.n))) {
    const faults = [...chosen, candidate];
    const fit = problem.solve(faults);
    if (!problem.admits(faults) || !(fit.misfit < least)) continue;
    if (isGoodFit(fit)) return candidate;
    [best, least] = [candidate, fit.misfit];
  }
  return best;
}
