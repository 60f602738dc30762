import { chiSquareTail } from "../../numeric/distributions";
import { solveWithinBounds } from "./bounded";
import { dryUnitsAt } from "./dry-units";
import { firstPoint } from "./first-point";
import { approach, gaussNewton, type PeriodSolution } from "./gauss-newton";
import { linearise, worstEquation } from "./linearisation";
import type { Network } from "./network";
import type { PeriodEquation, PeriodProblem } from "./period";

export interface PeriodFit extends PeriodSolution {
  /** The sum of the squared adjustments, in sigmas; Infinity when the solve failed. */
  misfit: number;
  dryUnits: PeriodEquation[];
  /** Whether the bounds moved the readings further than chance explains. */
  isStrained: boolean;
}

/**
 * The most first points and iterations, and how many more points must lead to the same fit for it to stand: when
 * nothing is known of the answer, to check one found from the sample before, and for each fault in question.
 */
const EFFORT = {
  cold: { attempts: 12, iterations: 600, repeats: 4 },
  warm: { attempts: 3, iterations: 600, repeats: 1 },
  trial: { attempts: 4, iterations: 80, repeats: 1 },
};
/** The iterations of a solve from a known point. A larger problem gets fewer than its effort allows, down to these. */
const FEW_ITERATIONS = 60;
const ITERATIONS_TIMES_UNKNOWNS = 200_000;
/** A fit less likely than this may be a local minimum, so other first points get their turn. */
const POOR_FIT = 1e-4;
/** The chance that the bounds count as strained in a healthy sample. */
const STRAINED = 1e-6;
/** A later attempt must fit better by this much to win, so that `start` decides between two roots. */
const BETTER_FIT = 0.01;

/**
 * The most likely values of a period's unknowns. `near` holds values by variable that were right a moment ago. A trial
 * is one of many solves of the same readings, and gives up early.
 */
export function solvePeriod(network: Network, period: PeriodProblem, near?: Float64Array, isTrial = false): PeriodFit {
  if (period.equations.every(({ isLinear }) => isLinear)) {
    const linear = linearise(network, period, period.values);
    const solution = solveWithinBounds(network, linear.system, period.values, linear.constants);
    return fitOf(period, { ...solution, ...linear, unmet: worstEquation(period, linear.system, solution.z) }, []);
  }
  const warm = near && descend(network, period, firstPoint(network, period, 0, near), { left: FEW_ITERATIONS });
  const effort = isTrial ? EFFORT.trial : warm && !warm.unmet ? EFFORT.warm : EFFORT.cold;
  const affordable = Math.max(ITERATIONS_TIMES_UNKNOWNS / period.values.length, FEW_ITERATIONS);
  const budget = { left: Math.min(affordable, effort.iterations) };
  const solveFrom = (attempt: number): PeriodFit =>
    descend(network, period, approach(network, period, firstPoint(network, period, attempt)), budget);
  let [best, repeats] = [warm ?? solveFrom(0), 0];
  for (let attempt = warm ? 0 : 1; attempt < effort.attempts; attempt++) {
    if (isGoodFit(best) || repeats >= effort.repeats || budget.left <= 0) break;
    const other = solveFrom(attempt);
    if (isBetterFit(other, best)) [best, repeats] = [other, 0];
    else if (!other.unmet && !isBetterFit(best, other)) repeats++;
  }
  return best;
}

function fitOf({ values, variances }: PeriodProblem, solution: PeriodSolution, dryUnits: PeriodEquation[]): PeriodFit {
  const misfit = solution.z.reduce((sum, value, j) => sum + ((value - values[j]) ** 2 / variances[j] || 0), 0);
  const { unmet, active, system, constants } = solution;
  const strain =
    active.length > 0 ? misfit - system.projector.equations.solve(system.imbalances(values, constants)) : 0;
  const isStrained = strain > 0 && chiSquareTail(strain, active.length) < STRAINED;
  return { ...solution, misfit: unmet ? Infinity : misfit, dryUnits, isStrained };
}

function descend(network: Network, period: PeriodProblem, first: Float64Array, budget: { left: number }): PeriodFit {
  const solution = gaussNewton(network, period, first, budget);
  return fitOf(period, solution, solution.unmet ? [] : dryUnitsAt(network, period, solution.z));
}

export const isGoodFit = ({ misfit, dryUnits, system }: PeriodFit): boolean =>
  dryUnits.length === 0 && chiSquareTail(misfit, system.checks.length + 1) > POOR_FIT;

export function isBetterFit(fit: PeriodFit, than: PeriodFit): boolean {
  const drier = fit.unmet || than.unmet ? 0 : fit.dryUnits.length - than.dryUnits.length;
  return drier === 0 ? fit.misfit < than.misfit - BETTER_FIT : drier < 0;
}
