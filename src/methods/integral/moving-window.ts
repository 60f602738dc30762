import { stackedRow } from "../../model/reduce";
import { isInstant } from "../../model/sampling";
import type { Model } from "../../model/types";
import { Projector } from "../../numeric/projection";
import type { SmoothedBatch } from "../batch";
import { weightsOf } from "../batch";
import { simpsonWeights } from "./simpson";

/**
 * Eqs. 17 and 18 on each position of a moving window, averaged. A window's balances see only each variable's integral
 * Z₂ and its change Z₁, so those are reconciled, and each adjustment is shared out among the samples behind it.
 */
export class MovingWindow {
  private readonly size: number;
  private readonly projector: Projector;
  private readonly flows: number[];
  private readonly holdups: number[];
  /** Z₂ of each variable, then Z₁; their variances; and Z₂ and Z₁ once reconciled. */
  private readonly z: Float64Array;
  private readonly variances: Float64Array;
  private readonly reconciled: Float64Array;
  private readonly targets: Float64Array;

  constructor(
    private readonly model: Model,
    private readonly window: number,
  ) {
    const { variables, balances } = model;
    this.size = variables.length;
    this.projector = new Projector(
      balances.map((balance) => stackedRow(balance, this.size)),
      2 * this.size,
    );
    this.flows = [...new Set(balances.flatMap(({ terms }) => [...terms.indices]))];
    this.holdups = [...new Set(balances.flatMap(({ holdup }) => [...holdup.indices]))];
    [this.z, this.variances, this.reconciled] = [0, 1, 2].map(() => new Float64Array(2 * this.size));
    this.targets = new Float64Array(balances.length);
  }

  adjust(batch: SmoothedBatch): Float64Array[] {
    const { times, tracks } = batch;
    const points = Math.min(this.window, times.length);
    const sigma = weightsOf(batch);
    const moves = tracks.map(() => new Float64Array(times.length));
    const [simpson, rectangle] = [0, 1].map(() => new Float64Array(points));
    // A reading that is already the mean of its interval is integrated exactly by a rectangle.
    const rules = this.model.variables.map((variable) => (isInstant(variable) ? simpson : rectangle));
    for (let first = 0; points > 1 && first + points <= times.length; first++) {
      simpsonWeights(times.subarray(first, first + points), simpson);
      for (let k = 1; k < points; k++) rectangle[k] = times[first + k] - times[first + k - 1];
      this.integrate(batch, sigma, rules, first);
      this.aim(batch, simpson, first);
      this.reconciled.set(this.z);
      this.projector.project(this.reconciled, this.variances, this.targets);
      this.shareOut(moves, rules, first);
    }
    return moves.map((estimates, i) => {
      for (let t = 0; t < times.length; t++) {
        const solutions = Math.min(t + 1, points, times.length - t, times.length - points + 1);
        estimates[t] = tracks[i].filtered[t] + (sigma[i][t] * estimates[t]) / solutions;
      }
      return estimates;
    });
  }

  private integrate({ tracks }: SmoothedBatch, sigma: Float64Array[], rules: Float64Array[], first: number): void {
    const { z, variances, size } = this;
    for (const i of this.flows) {
      const [rule, values, own] = [rules[i], tracks[i].filtered, sigma[i]];
      let [integral, variance] = [0, 0];
      for (let k = 0; k < rule.length; k++) {
        integral += rule[k] * values[first + k];
        variance += rule[k] * rule[k] * own[first + k];
      }
      z[i] = integral;
      variances[i] = variance;
    }
    for (const i of this.holdups) {
      const last = first + rules[i].length - 1;
      z[size + i] = tracks[i].filtered[last] - tracks[i].filtered[first];
      variances[size + i] = sigma[i][last] + sigma[i][first];
    }
  }

  private aim({ times, leaks }: SmoothedBatch, rule: Float64Array, first: number): void {
    const span = times[first + rule.length - 1] - times[first];
    for (let b = 0; b < this.targets.length; b++) this.targets[b] = -this.model.balances[b].constant * span;
    for (const [b, loss] of leaks) for (let k = 0; k < rule.length; k++) this.targets[b] += rule[k] * loss[first + k];
  }

  /** Adds Gᵀλ to `moves`; the adjustment of eq. 18 is Σ times that. */
  private shareOut(moves: Float64Array[], rules: Float64Array[], first: number): void {
    const { z, reconciled, variances, size } = this;
    const multiplierOf = (column: number): number => (reconciled[column] - z[column]) / variances[column] || 0;
    for (const i of this.flows) {
      const [rule, move, multiplier] = [rules[i], moves[i], multiplierOf(i)];
      for (let k = 0; k < rule.length; k++) move[first + k] += rule[k] * multiplier;
    }
    for (const i of this.holdups) {
      moves[i][first] -= multiplierOf(size + i);
      moves[i][first + rules[i].length - 1] += multiplierOf(size + i);
    }
  }
}
