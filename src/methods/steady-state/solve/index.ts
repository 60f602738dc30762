import { chiSquareTail } from "../../../numeric/distributions";
import type { Flowsheet } from "../flowsheet";
import { solveWithinBounds } from "../linear/bounded";
import type { Period } from "../period";
import type { Equation } from "../period/equations";
import { firstPoint } from "./first-point";
import { approach, gaussNewton, type Solution } from "./gauss-newton";
import { linearise, worstEquation } from "./linearisation";
import { dryUnitsAt } from "./sizes";

export interface Fit extends Solution {
  /** The sum of the squared adjustments, in sigmas; Infinity when the solve failed. */
  misfit: number;
  dryUnits: Equation[];
  /** Whether the bounds moved the readings further than chance explains. */
  isStrained: boolean;
}

/** The most first points and iterations, and how many more points must lead to the same fit for it to stand. */
interface Effort {
  attempts: number;
  iterations: number;
  repeats: number;
}

/** When nothing is known of the answer; to check one found from the sample before; and for each fault in question. */
const EFFORT = {
  cold: { attempts: 12, iterations: 600, repeats: 4 },
  warm: { attempts: 3, iterations: 600, repeats: 1 },
  trial: { attempts: 4, iterations: 80, repeats: 1 },
} satisfies Record<string, Effort>;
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
export function solvePeriod(sheet: Flowsheet, period: Period, near?: Float64Array, isTrial = false): Fit {
  if (period.equations.every(({ isLinear }) => isLinear)) {
    const linear = linearise(sheet, period, period.values);
    const solution = solveWithinBounds(sheet, linear.system, period.values, linear.constants);
    return fitOf(period, { ...solution, ...linear, unmet: worstEquation(period, linear.system, solution.z) }, []);
  }
  const warm = near && descend(sheet, period, firstPoint(sheet, period, 0, near), { left: FEW_ITERATIONS });
  return bestOfAttempts(sheet, period, isTrial ? EFFORT.trial : warm && !warm.unmet ? EFFORT.warm : EFFORT.cold, warm);
}

function fitOf({ values, variances }: Period, solution: Solution, dryUnits: Equation[]): Fit {
  const misfit = solution.z.reduce((sum, value, j) => sum + ((value - values[j]) ** 2 / variances[j] || 0), 0);
  const { unmet, active, system, constants } = solution;
  const strain =
    active.length > 0 ? misfit - system.projector.equations.solve(system.imbalances(values, constants)) : 0;
  const isStrained = strain > 0 && chiSquareTail(strain, active.length) < STRAINED;
  return { ...solution, misfit: unmet ? Infinity : misfit, dryUnits, isStrained };
}

function descend(sheet: Flowsheet, period: Period, first: Float64Array, budget: { left: number }): Fit {
  const solution = gaussNewton(sheet, period, first, budget);
  return fitOf(period, solution, solution.unmet ? [] : dryUnitsAt(sheet, period, solution.z));
}

export const isGood = ({ misfit, dryUnits, system }: Fit): boolean =>
  dryUnits.length === 0 && chiSquareTail(misfit, system.checks.length + 1) > POOR_FIT;

export function isBetter(fit: Fit, than: Fit): boolean {
  const drier = fit.unmet || than.unmet ? 0 : fit.dryUnits.length - than.dryUnits.length;
  return drier === 0 ? fit.misfit < than.misfit - BETTER_FIT : drier < 0;
}

function bestOfAttempts(sheet: Flowsheet, period: Period, effort: Effort, warm?: Fit): Fit {
  const affordable = Math.max(ITERATIONS_TIMES_UNKNOWNS / period.values.length, FEW_ITERATIONS);
  const budget = { left: Math.min(affordable, effort.iterations) };
  const solveFrom = (attempt: number): Fit =>
    descend(sheet, period, approach(sheet, period, firstPoint(sheet, period, attempt)), budget);
  let [best, repeats] = [warm ?? solveFrom(0), 0];
  for (let attempt = warm ? 0 : 1; attempt < effort.attempts; attempt++) {
    if (isGood(best) || repeats >= effort.repeats || budget.left <= 0) break;
    const other = solveFrom(attempt);
    if (isBetter(other, best)) [best, repeats] = [other, 0];
    else if (!other.unmet && !isBetter(best, other)) repeats++;
  }
  return best;
}
