import { isTank, stackedRow } from "../../model/reduce";
import type { Model } from "../../model/types";
import type { BoundsOutcome } from "../../numeric/bounds";
import { Projector } from "../../numeric/projection";
import { entriesOf, type SparseRow, sparseRow, transpose } from "../../numeric/sparse";
import type { SmoothedBatch } from "./approach";
import { DIFFUSE } from "./diffuse";

export interface Rate {
  values: Float64Array;
  variances: Float64Array;
}

/** Series by variable. NaN where nothing determines a value. */
export interface Settled {
  estimates: Float64Array[];
  variances: Float64Array[];
  /** Of each holdup: the rate that the balances give it, and that rate's variance. */
  rates: Map<number, Rate>;
  /** The variables that a bound held back at each sample where one did, and those that no solution keeps within bounds. */
  bounded: Map<number, BoundsOutcome>;
}

/** Weights that have moved by less than this share leave the variances' proportions as they were. */
const STALE = 0.1;
/** Between a reading's weight and an unknown's: a tank then binds no measured flow, and still gives an unmeasured one. */
const SLACK = Math.sqrt(DIFFUSE);

/** The slope at `t` of the parabola through its neighbours, or of the line at an end. */
function slopeAt(values: Float64Array, times: Float64Array, t: number): number {
  const [back, ahead] = [times[t] - times[t - 1], times[t + 1] - times[t]];
  const [before, after] = [(values[t] - values[t - 1]) / back, (values[t + 1] - values[t]) / ahead];
  if (t === 0 || t === times.length - 1) return (t === 0 ? after : before) || 0;
  return (before * ahead + after * back) / (back + ahead);
}

/**
 * The approaches balance a junction only on average. This closes it at every sample, within the bounds, and works out
 * the unmeasured variables and every variance. It works on the variables and then their rates.
 */
export class SampleProjection {
  private readonly size: number;
  private readonly holdups: number[];
  private readonly columns: SparseRow[];
  private readonly forValues: Projector;
  private readonly forVariances: Projector;
  private readonly bounds: [lower?: Float64Array, upper?: Float64Array];
  /** The columns that have a rate to start from. */
  private readonly rated: number[];
  private readonly rowCount: number;

  constructor(private readonly model: Model) {
    const { variables, balances } = model;
    const size = variables.length;
    const rows = balances.map((balance) => stackedRow(balance, size));
    this.holdups = [...new Set(balances.flatMap(({ holdup }) => [...holdup.indices]))];
    // An unmeasured holdup may have a rate through a junction, since what holds for values holds for their rates.
    const hasHiddenRates = this.holdups.some((i) => !variables[i].measured);
    if (hasHiddenRates)
      for (const balance of balances) if (!isTank(balance)) rows.push(sparseRow(entriesOf(balance.terms, 1, size)));
    this.size = size;
    this.rowCount = rows.length;
    this.rated = hasHiddenRates ? [...variables.keys()] : this.holdups;
    this.columns = transpose(rows, 2 * size);
    this.forValues = new Projector(rows, 2 * size);
    this.forVariances = new Projector(rows, 2 * size);
    const { lower, upper } = model.bounds;
    const withRates = (limits: Float64Array, none: number): Float64Array =>
      Float64Array.from([...limits, ...limits.map(() => none)]);
    const isBounded = variables.some(({ min, max }) => min !== undefined || max !== undefined);
    this.bounds = isBounded ? [withRates(lower, -Infinity), withRates(upper, Infinity)] : [];
  }

  /** `adjusted` is overwritten. */
  settle(batch: SmoothedBatch, adjusted: Float64Array[]): Settled {
    const { size } = this;
    const { times, tracks, diffuse, leaks } = batch;
    const series = (): Float64Array => new Float64Array(times.length);
    const settled: Settled = {
      estimates: tracks.map(series),
      variances: tracks.map(series),
      rates: new Map(this.holdups.map((i) => [i, { values: series(), variances: series() }])),
      bounded: new Map(),
    };
    const [x, weights, loose, weighed, shares] = [0, 1, 2, 3, 4].map(() => new Float64Array(2 * size));
    const targets = new Float64Array(this.rowCount);
    for (let t = 0; t < times.length; t++) {
      this.load(batch, adjusted, t, x, weights, loose);
      for (let b = 0; b < this.model.balances.length; b++) targets[b] = -this.model.balances[b].constant;
      for (const [b, loss] of leaks) targets[b] += loss[t];
      const outcome = this.forValues.project(x, loose, targets, ...this.bounds);
      if (outcome.active.length + outcome.conflicting.length > 0) settled.bounded.set(t, outcome);
      if (t === 0 || isStale(weighed, weights)) this.findShares(weights, diffuse, weighed, shares);
      for (let i = 0; i < size; i++) {
        const variance = shares[i] < Infinity ? shares[i] * weights[i] : tracks[i].variance[t];
        settled.estimates[i][t] = variance < Infinity ? x[i] : Number.NaN;
        settled.variances[i][t] = variance;
      }
      for (const [i, rate] of settled.rates) {
        rate.values[t] = x[size + i];
        rate.variances[t] = shares[size + i] * weights[size + i];
      }
    }
    return settled;
  }

  private load(
    { times, tracks, diffuse }: SmoothedBatch,
    adjusted: Float64Array[],
    t: number,
    x: Float64Array,
    weights: Float64Array,
    loose: Float64Array,
  ): void {
    const { size } = this;
    for (let i = 0; i < size; i++) {
      x[i] = tracks[i].isStopped[t] ? 0 : adjusted[i][t];
      loose[i] = weights[i] = tracks[i].isLost[t] ? diffuse[i] : tracks[i].variance[t];
    }
    for (const i of this.rated) {
      const { isLost, rateVariance } = tracks[i];
      const isKnown = !(isLost[t - 1] || isLost[t] || isLost[t + 1]) && rateVariance[t] < Infinity;
      x[size + i] = slopeAt(adjusted[i], times, t);
      weights[size + i] = isKnown ? rateVariance[t] : diffuse[size + i];
      loose[size + i] = diffuse[size + i] / (isKnown ? SLACK : 1);
    }
  }

  /** By column, the share of its weight that is left as variance; infinite where the balances do not determine it. */
  private findShares(weights: Float64Array, diffuse: Float64Array, weighed: Float64Array, shares: Float64Array): void {
    const { equations } = this.forVariances.weigh(weights);
    weighed.set(weights);
    weights.forEach((weight, c) => {
      if (weight < diffuse[c]) {
        shares[c] = weight > 0 ? Math.max(0, 1 - weight * equations.quadratic(this.columns[c])) : 0;
        return;
      }
      // 1 − w·q would cancel to nothing here. The variance is also Σ covariance² / weight, which does not.
      const covariances = this.forVariances.close(new Float64Array(weights.length).fill(weight, c, c + 1));
      const share = covariances.reduce((sum, value, k) => sum + ((value / weight) * (value / weights[k]) || 0), 0);
      shares[c] = share * SLACK < 1 ? share : Infinity;
    });
  }
}

function isStale(weighed: Float64Array, weights: Float64Array): boolean {
  for (let c = 0; c < weights.length; c++) if (Math.abs(weights[c] - weighed[c]) > STALE * weighed[c]) return true;
  return false;
}
