import type { ReducedBalance } from "../../model/reduce";
import type { Sample } from "../../model/samples";
import type { Model } from "../../model/types";
import { entriesOf, rowTimes, type SparseRow, sparseRow } from "../../numeric/sparse";
import type { FilterOutputs, RobustFilter } from "../../signal/robust-wavelet";
import type { RobustFilterState } from "../../signal/robust-wavelet/state";
import type { Sizes } from "./isolation";

/** Until its noise is known, a meter is taken to be good to this share of its reading. */
const FIRST_GUESS = 0.01;
/** A meter that has shown nothing but zero gets this share of its neighbours' noise variance. */
const AT_REST = 1e-4;
/** A meter is out, and its variable as free as an unmeasured one, after this many times its usual wait. */
const OUTAGE = 4;
/** A filtered value that moves by more than this many noise variances in one reading has stepped. */
const STEP = 9;

/** What the Kalman stage is given at one sample, from what the wavelet filter has found (eqs. 18 to 20). */
export class Inputs {
  /** Since the last sample, in the model's time unit. */
  span = 0;
  /** By variable: the wavelet filter's output less any known bias; NaN where there is no fresh reading. */
  readonly values: Float64Array;
  /** The diagonals of R and Q. R is positive for every variable, read or not. */
  readonly noise: Float64Array;
  readonly drift: Float64Array;
  /** The readings that each variable has had. */
  readonly counts: Float64Array;
  /** By balance, less any known leak. */
  readonly constants: Float64Array;
  private readonly gains: number[];
  private readonly rows: SparseRow[];

  constructor(
    private readonly model: Model,
    private readonly balances: ReducedBalance[],
    { design: { levels } }: RobustFilter,
  ) {
    const n = model.variables.length;
    this.values = new Float64Array(n);
    this.noise = new Float64Array(n);
    this.drift = new Float64Array(n);
    this.counts = new Float64Array(n);
    this.constants = new Float64Array(balances.length);
    // By j*, which is 0 until the first window is full.
    this.gains = [levels[0], ...levels].map(({ gain }) => gain);
    this.rows = balances.map(({ terms, holdup }) => sparseRow([...entriesOf(terms), ...entriesOf(holdup, 1, n)]));
  }

  /** `pace` is the usual time between samples in the model's unit, or 0 while unknown. */
  tune(sample: Sample, filter: RobustFilterState, outputs: FilterOutputs, pace: number, { biases }: Sizes): void {
    this.span = sample.elapsed / this.model.secondsPerUnit;
    const usual = pace || this.span || 1;
    this.setNoise(filter, outputs, usual, biases);
    for (let i = 0; i < this.drift.length; i++) {
      const own = filter.pace[i] || usual * this.model.secondsPerUnit;
      const isSilent = filter.wait[i] > OUTAGE * own && Number.isNaN(sample.held[i]);
      const isOut = filter.count[i] === 0 || isSilent || Number.isNaN(biases[i]);
      const intervals = isOut ? this.span / usual : sample.elapsed / own;
      this.drift[i] = this.gains[isOut ? 0 : filter.level[i]] * this.noise[i] * intervals;
    }
  }

  /** After `tune`. `given` is each variable's last value, which this keeps. */
  feed(filter: RobustFilterState, given: Float64Array, faults: Sizes): void {
    const { values, drift, counts, balances } = this;
    counts.set(filter.count);
    for (let i = 0; i < values.length; i++) {
      const isFresh = counts[i] > 0 && filter.missed[i] === 0 && !Number.isNaN(faults.biases[i]);
      values[i] = isFresh ? filter.output[i] - faults.biases[i] : Number.NaN;
      if (!isFresh) continue;
      // Eq. 19 does not cover a step: one that the filter has accepted, or a bias just found.
      const change = (values[i] - given[i]) ** 2;
      if (change > STEP * this.noise[i] && counts[i] > 1) drift[i] += change;
      given[i] = values[i];
    }
    for (let b = 0; b < balances.length; b++) {
      this.constants[b] = balances[b].constant - rowTimes(balances[b].sources, faults.leaks);
    }
  }

  private setNoise(
    { output, count }: RobustFilterState,
    { noiseVariance }: FilterOutputs,
    pace: number,
    biases: Float64Array,
  ): void {
    const { noise } = this;
    let unknown = 0;
    for (let i = 0; i < noise.length; i++) {
      noise[i] = count[i] > 0 && !Number.isNaN(biases[i]) ? noiseVariance[i] || (FIRST_GUESS * output[i]) ** 2 : 0;
      if (noise[i] === 0) unknown++;
    }
    if (unknown === 0) return;
    for (let hasLent = true; hasLent; ) hasLent = this.rows.reduce((lent, row) => this.lend(row, pace) || lent, false);
    for (let i = 0; i < noise.length; i++) {
      noise[i] ||= 1;
      if (output[i] === 0 && noiseVariance[i] === 0) noise[i] *= AT_REST;
    }
  }

  /** Gives a balance's variables that have no noise of their own that of the rest, in their units. */
  private lend({ indices, values }: SparseRow, pace: number): boolean {
    const { noise } = this;
    const n = noise.length;
    const weightOf = (e: number): number => (indices[e] < n ? values[e] : values[e] / pace) ** 2;
    let total = 0;
    for (let e = 0; e < indices.length; e++) total += weightOf(e) * noise[indices[e] % n];
    let hasLent = false;
    for (let e = 0; e < indices.length; e++) {
      if (noise[indices[e] % n] !== 0 || !(total / weightOf(e) > 0)) continue;
      noise[indices[e] % n] = total / weightOf(e);
      hasLent = true;
    }
    return hasLent;
  }
}
