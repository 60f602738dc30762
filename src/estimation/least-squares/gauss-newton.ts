import { rowTimes } from "../../numeric/sparse";
import { type BoundedSolution, type Bounds, drawnIn, solveWithinBounds, varianceScales, withinBounds } from "./bounded";
import { type Linearisation, linearise, residualsAt, worstEquation } from "./linearisation";
import type { Network } from "./network";
import type { PeriodEquation, PeriodProblem } from "./period";

export interface PeriodSolution extends BoundedSolution, Linearisation {
  /** When the solve failed, the equation that is furthest from holding. */
  unmet?: PeriodEquation;
}

/** Steps, as shares of a standard deviation and of the value: one that ends the solve, and one good enough to stop at. */
const SETTLED = { ofSigma: 1e-7, ofValue: 1e-11 };
const NEARLY_SETTLED = { ofSigma: 1e-3, ofValue: 1e-8 };
const MOST_ITERATIONS = 150;
const MOST_HALVINGS = 40;
const LEAST_SHARE = 0.01;
/** Each step of an approach keeps this share of the distance to a bound. */
const APPROACH = { steps: 6, clearance: 0.3 };

/** One linearisation, and the way from its point `z` to the solution of the linear problem. */
class Iterate {
  readonly linear: Linearisation;
  readonly target: BoundedSolution;
  readonly step: Float64Array;
  private readonly sigmas: Float64Array;

  constructor(
    network: Network,
    private readonly period: PeriodProblem,
    readonly z: Float64Array,
    private readonly bounds: Bounds = network,
  ) {
    this.linear = linearise(network, period, z);
    [this.target, this.step] = this.aimFrom(z, this.linear.constants);
    this.sigmas = varianceScales(this.linear.system, z).map(Math.sqrt);
  }

  isWithin({ ofSigma, ofValue }: typeof SETTLED): boolean {
    return this.step.every((change, j) => Math.abs(change) <= ofSigma * this.sigmas[j] + ofValue * Math.abs(this.z[j]));
  }

  /**
   * The next point, by Deuflhard's test, which needs no weights on the equations and so no units: the correction that
   * would follow, taken with the same slopes, must be the shorter one.
   */
  advance(firstShare: number): { z: Float64Array; share: number } | undefined {
    const { rows } = this.linear.system;
    const length = this.product(this.step, this.step);
    for (let halvings = 0, share = firstShare; halvings < MOST_HALVINGS; halvings++, share /= 2) {
      const z = this.z.map((value, j) => value + share * this.step[j]);
      const constants = residualsAt(this.period, z).map((residual, r) => residual - rowTimes(rows[r], z));
      if (!constants.every(Number.isFinite)) continue;
      const [, correction] = this.aimFrom(z, constants);
      if (this.product(correction, correction) <= (1 - share / 2) * length) return { z, share };
    }
    return undefined;
  }

  /** Large adjustments on a curved constraint make full steps swing to and fro. The secant rule gives the share that stops it. */
  shareAfter(lastStep: Float64Array, lastShare: number): number {
    const repeated = this.product(lastStep, this.step) / this.product(lastStep, lastStep);
    return repeated < 1 ? Math.min(1, Math.max(lastShare / (1 - repeated), LEAST_SHARE)) : 1;
  }

  private aimFrom(z: Float64Array, constants: Float64Array): [target: BoundedSolution, step: Float64Array] {
    const { values, variances } = this.period;
    const start = z.map((value, j) => (variances[j] === Infinity ? value : values[j]));
    const target = solveWithinBounds(this.bounds, this.linear.system, start, constants, true);
    return [target, withinBounds(this.bounds, target.z).map((value, j) => value - z[j])];
  }

  private product(a: Float64Array, b: Float64Array): number {
    let sum = 0;
    for (let j = 0; j < a.length; j++) sum += (a[j] * b[j]) / (this.sigmas[j] + 0.01 * Math.abs(this.z[j]) || 1) ** 2;
    return sum;
  }
}

/** Damped successive linearisation from `first`. Each iteration takes one from the `budget`. */
export function gaussNewton(
  network: Network,
  period: PeriodProblem,
  first: Float64Array,
  budget: { left: number },
): PeriodSolution {
  let [iterate, share] = [new Iterate(network, period, first), 1];
  for (let count = 0; count < MOST_ITERATIONS && !iterate.isWithin(SETTLED) && budget.left-- > 0; count++) {
    const moved = iterate.advance(share);
    if (!moved) break;
    const next = new Iterate(network, period, moved.z);
    [iterate, share] = [next, next.shareAfter(iterate.step, moved.share)];
  }
  const { linear, target } = iterate;
  const isSettled = iterate.isWithin(NEARLY_SETTLED);
  const z = isSettled ? withinBounds(network, target.z) : iterate.z;
  const suspect = isSettled ? undefined : period.equations.find(({ isLinear }) => !isLinear);
  return { ...target, ...linear, z, unmet: worstEquation(period, linear.system, z) ?? suspect };
}

/**
 * A few steps from a guess that stop short of the bounds. A flow that lands on zero takes its assays and temperatures
 * out of the balances, and then nothing would draw it back.
 */
export function approach(network: Network, period: PeriodProblem, guess: Float64Array): Float64Array {
  let z = guess;
  for (let count = 0; count < APPROACH.steps; count++) {
    const iterate = new Iterate(network, period, z, drawnIn(network, z, APPROACH.clearance));
    const moved = iterate.advance(1);
    if (!moved) break;
    z = moved.z;
    if (iterate.target.active.length === 0 && moved.share === 1) break;
  }
  return z;
}
