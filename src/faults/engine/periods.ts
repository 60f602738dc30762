// The past as the fault engine keeps it: sums over periods, short when recent and longer with age.

import type { Relations } from "../../model/relations";
import { isInstant } from "../../model/sampling";
import { valueAt } from "../../numeric/sparse";
import { median, sum } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import type { Meters } from "../../signal/meters";
import { beyondNoise } from "../../signal/noise";
import type { Moment } from "../record";
import type { Signature } from "../signatures";

/** One sample, as a method hands it to the engine. Arrays are by variable, in the meters' own terms. */
export interface Observations {
  moment: Moment;
  /** The time since the sample before, in the model's unit; NaN when nothing is known of what flowed in it. */
  duration: number;
  /** The reading, or what it would have been. NaN when that is unknown. */
  values: Float64Array;
  /** The same with as much noise taken out as can be. A gain fitted to the noise itself would shrink every reading. */
  regressors: Float64Array;
  /** What is uncertain of the value besides the meter's noise. Infinite for a level that was not read. */
  variances: Float64Array;
  /** 1 where a wild reading is being kept back, in case it is only a burst. */
  isWithheld: Uint8Array;
  /** 1 where the reading is far from its prediction, whether or not it is believed. */
  isFar: Uint8Array;
  /** The length of a run of rejected readings that is under way, and of one that has just ended by itself. */
  run: Float64Array;
  burst: Float64Array;
}

export interface Period {
  /** Its first sample, and how many it has. */
  start: Moment;
  samples: number;
  /** These add up when periods merge. */
  sums: Float64Array;
  /** These describe the last sample. */
  ends: Float64Array;
}

/** Where each series starts in a period. With w = span × term: */
export class Layout {
  /** By check: Σ imbalance, Σ span, and variance that is the check's alone. */
  readonly imbalance = 0;
  readonly span: number;
  readonly variance: number;
  /** By entry: Σ w, Σ w·x̄ and Σ w·Δx. */
  readonly weight: number;
  readonly throughput: number;
  readonly change: number;
  /** By variable: the samples at which it ran, Σ reading, Σ reading², Σ of `Observations.variances`, and Σ steps. */
  readonly running: number;
  readonly total: number;
  readonly square: number;
  readonly doubt: number;
  readonly steps: number;
  readonly sums: number;
  /** Of the ends. By check, variance that does not add up; by entry, the holdup's coefficient and its product with x. */
  readonly endVariance = 0;
  readonly holdup: number;
  readonly inventory: number;
  readonly ends: number;

  constructor({ count, variable, entriesOf }: Relations) {
    const [entries, variables] = [variable.length, entriesOf.length];
    [this.span, this.variance, this.weight] = [count, 2 * count, 3 * count];
    [this.throughput, this.change, this.running] = [1, 2, 3].map((k) => this.weight + k * entries);
    [this.total, this.square, this.doubt, this.steps, this.sums] = [1, 2, 3, 4, 5].map(
      (k) => this.running + k * variables,
    );
    [this.holdup, this.inventory, this.ends] = [0, 1, 2].map((k) => count + k * entries);
  }

  /** Σ w·(y − x) of entry `e` over a period, for a gain or an offset of unit size. An offset shows only while it runs. */
  flowErrorAt(e: number, { form, target }: Signature, { sums, samples }: Period): number {
    return form === "gain"
      ? sums[this.throughput + e]
      : (sums[this.weight + e] * sums[this.running + target]) / samples;
  }
}

export interface PastState {
  /** Oldest first. */
  periods: Period[];
  /** As at the sample before. */
  values: Float64Array;
  regressors: Float64Array;
}

export const startPast = (variables: number): PastState => ({
  periods: [],
  values: new Float64Array(variables).fill(Number.NaN),
  regressors: new Float64Array(variables).fill(Number.NaN),
});

/** Keeps a `PastState`. */
export class Past {
  readonly layout: Layout;
  /** By variable, at the newest sample: the noise's variance, and the change that is more than noise. */
  readonly noise: Float64Array;
  private readonly steps: Float64Array;
  private spare?: Period;

  constructor(
    private readonly checks: Relations,
    private readonly meters: Meters,
  ) {
    this.layout = new Layout(checks);
    this.noise = new Float64Array(checks.entriesOf.length);
    this.steps = new Float64Array(checks.entriesOf.length);
  }

  /** Adds a period of one sample. */
  record(state: PastState, sample: Observations, lags: Float64Array): Period {
    const { layout, checks, meters } = this;
    const { values, variances } = sample;
    const period = this.spare ?? this.createPeriod();
    this.spare = undefined;
    period.start = sample.moment;
    period.samples = 1;
    const sums = period.sums.fill(0);
    for (let i = 0; i < values.length; i++) {
      if (checks.entriesOf[i].length === 0 || Number.isNaN(values[i])) continue;
      this.noise[i] = values[i] === 0 ? 0 : meters.noiseAt(i, values[i]);
      this.steps[i] = beyondNoise(values[i] - state.values[i], 2 * this.noise[i]);
      sums[layout.running + i] = Number(values[i] !== 0);
      sums[layout.total + i] = values[i];
      sums[layout.steps + i] = this.steps[i];
      sums[layout.square + i] = values[i] ** 2;
      sums[layout.doubt + i] = variances[i] < Infinity ? variances[i] : 0;
    }
    for (let b = 0; b < checks.count; b++) this.recordCheck(b, period, state, sample, lags);
    state.periods.push(period);
    return period;
  }

  /** Makes the sample the one before, and keeps the periods few. Those that start at one of `kept` are merged last. */
  advance(state: PastState, { values, regressors, moment }: Observations, kept: number[]): void {
    const { periods } = state;
    state.values.set(values);
    state.regressors.set(regressors);
    if (periods.length <= PARAMETERS.periods) return;
    if (moment.index - periods[1].start.index > PARAMETERS.horizon) return void periods.shift();
    let best = 1;
    let least = Infinity;
    // The first period stays as it is, since a tank's balance starts from its end.
    for (let k = 2; k < periods.length; k++) {
      const { start, samples } = periods[k];
      const cost = (periods[k - 1].samples + samples) / (moment.index + 1 - start.index);
      if (cost >= least || kept.includes(start.index)) continue;
      best = k;
      least = cost;
    }
    const earlier = periods[best - 1];
    const [later] = periods.splice(best, 1);
    for (let at = 0; at < earlier.sums.length; at++) earlier.sums[at] += later.sums[at];
    earlier.samples += later.samples;
    earlier.ends.set(later.ends);
    this.spare = later;
  }

  /** Makes a period say nothing of one check, in a way that spoils no period that it is merged with. */
  erase(period: Period, b: number, areLevelsSound = false): void {
    const { layout, checks, meters } = this;
    const { sums, ends } = period;
    let variance = 0;
    for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
      sums[layout.weight + e] = sums[layout.throughput + e] = sums[layout.change + e] = 0;
      const i = checks.variable[e];
      const level = meters.state.size[i];
      // The errors of the levels at its two ends no longer cancel against the neighbouring periods'.
      const isRead = ends[layout.endVariance + b] < Infinity;
      const steady = areLevelsSound ? 0 : meters.toleranceAt(i, level) ** 2;
      const error = isRead
        ? 2 * meters.noiseAt(i, level) + steady
        : areLevelsSound
          ? meters.toleranceAt(i, level) ** 2
          : level * level;
      variance += ends[layout.holdup + e] ** 2 * error;
    }
    sums[layout.imbalance + b] = sums[layout.span + b] = 0;
    sums[layout.variance + b] = variance || 0;
  }

  /**
   * Takes out a level's reading that stands far from the median of those around it, once they are in. The screen misses
   * a spike while its balance has a gap. A true peak goes too, at no cost: a level's error does not add up.
   */
  despike({ periods }: PastState, i: number): void {
    const { layout, checks } = this;
    const middle = periods.length - PARAMETERS.longestSpike;
    const first = middle - PARAMETERS.longestSpike + 1;
    if (first < 0 || periods[first].samples > 1) return;
    const { sums, ends } = periods[middle];
    const at = layout.total + i;
    const limit = PARAMETERS.gate * Math.sqrt(this.noise[i]);
    let below = 0;
    let above = 0;
    for (let p = first; p < periods.length; p++) {
      below += Number(periods[p].sums[at] < sums[at] - limit);
      above += Number(periods[p].sums[at] > sums[at] + limit);
    }
    if (Math.max(below, above) < PARAMETERS.longestSpike) return;
    sums[at] = median(periods.slice(first).map((period) => period.sums[at] / period.samples));
    sums[layout.square + i] = sums[at] ** 2;
    for (const e of checks.entriesOf[i]) ends[layout.endVariance + checks.relation[e]] = Infinity;
  }

  /** Takes a meter to have read `value` from sample `from` on, as far as its shape goes. */
  backdate({ periods, values, regressors }: PastState, i: number, value: number, from: number): void {
    values[i] = regressors[i] = value;
    for (const { start, samples, sums } of periods) {
      const [at, count] = [this.layout.total + i, Math.min(start.index + samples - from, samples)];
      if (count > 0) sums[at] += count * (value - sums[at] / samples);
    }
  }

  /** Lets the levels of a check count after all, from sample `from` on. */
  admit({ periods }: PastState, b: number, from: number): void {
    for (const { start, samples, ends } of periods) {
      const at = this.layout.endVariance + b;
      if (start.index + samples > from && ends[at] === Infinity) ends[at] = 0;
    }
  }

  /** How far a level's reading is above what its flows have made of it since sample `from`. Zero for any other meter. */
  missedSince({ periods }: PastState, i: number, from: number): number {
    const { checks, layout } = this;
    const e = checks.entriesOf[i].find((e) => checks.holdup[e] && !checks.list[checks.relation[e]].slack);
    if (e === undefined) return 0;
    const since = periods.filter(({ start, samples }) => start.index + samples > from);
    return -sum(since.map(({ sums }) => sums[layout.imbalance + checks.relation[e]])) / checks.holdup[e] || 0;
  }

  /** What a leak or a flow's error of unit size adds to a check's imbalance over a period. */
  effectOf(signature: Signature, b: number, period: Period): number {
    const { checks, layout } = this;
    const { form, target } = signature;
    if (form === "leak") return period.sums[layout.span + b] * valueAt(checks.list[b].sources, target);
    const e = checks.entriesOf[target].find((e) => checks.relation[e] === b);
    return e === undefined ? 0 : layout.flowErrorAt(e, signature, period);
  }

  /** The mean reading of a meter over samples `from` up to `to`; NaN if the past does not hold them. */
  meanOver({ periods }: PastState, i: number, from: number, to: number): number {
    let sum = 0;
    let count = 0;
    for (const { start, samples, sums } of periods) {
      const overlap = Math.min(to, start.index + samples) - Math.max(from, start.index);
      if (overlap <= 0) continue;
      sum += (overlap * sums[this.layout.total + i]) / samples;
      count += overlap;
    }
    return from >= periods[0].start.index ? sum / count : Number.NaN;
  }

  /** A meter's mean reading in the last period before sample `index` in which it ran. The period just before may be mixed. */
  runningBefore({ periods }: PastState, i: number, index: number): number {
    const { running, total } = this.layout;
    const last = periods.findLast(({ start, samples, sums }) => start.index + samples < index && sums[running + i] > 0);
    return last ? last.sums[total + i] / last.sums[running + i] : this.meters.state.running[i];
  }

  private createPeriod(): Period {
    const [sums, ends] = [new Float64Array(this.layout.sums), new Float64Array(this.layout.ends)];
    return { start: { index: 0, time: 0 }, samples: 0, sums, ends };
  }

  private recordCheck(b: number, period: Period, before: PastState, sample: Observations, lags: Float64Array): void {
    const { layout, checks, meters, steps } = this;
    const { sums, ends } = period;
    const { values, regressors, variances } = sample;
    const { slack } = checks.list[b];
    checks.setPeriod(b, values, before.values, sample.duration);
    let variance = 0;
    let endVariance = 0;
    let allowed = 0;
    let isReady = true;
    for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
      const i = checks.variable[e];
      const weight = checks.span[b] * checks.term[e];
      const holdup = checks.holdup[e];
      const isSpot = isInstant(meters.variables[i]);
      isReady &&= meters.isKnown(i) || values[i] === 0;
      sums[layout.weight + e] = weight;
      // A balance with slack closes whatever the gains and lags are.
      sums[layout.throughput + e] = slack ? 0 : weight * checks.meanOf(e, regressors, before.regressors);
      sums[layout.change + e] = (isSpot && !slack && weight * (regressors[i] - before.regressors[i])) || 0;
      ends[layout.holdup + e] = (!slack && holdup) || 0;
      ends[layout.inventory + e] = (!slack && holdup * regressors[i]) || 0;
      // A step between two instants came at an unknown time, and a damped meter is late in its own way.
      const step = ((isSpot && weight * steps[i]) || 0) ** 2;
      if (checks.isTank[b]) variance += step / 12;
      endVariance += step / 4 + (weight * lags[i]) ** 2 * (this.noise[i] + (values[i] - regressors[i]) ** 2);
      if (holdup) endVariance += holdup * holdup * variances[i];
      if (slack) variance += 2 * holdup * holdup * this.noise[i];
      if (slack)
        allowed += weight ** 2 * (meters.toleranceAt(i, values[i]) ** 2 + PARAMETERS.gate ** 2 * this.noise[i]);
    }
    const imbalance = checks.beyondSlack(b, checks.imbalance(b, values, before.values));
    sums[layout.imbalance + b] = imbalance;
    sums[layout.span + b] = checks.span[b];
    sums[layout.variance + b] = variance;
    ends[layout.endVariance + b] = Number.isNaN(endVariance) ? Infinity : endVariance;
    if (!isReady || !Number.isFinite(imbalance + variance)) this.erase(period, b);
    else if (slack && imbalance ** 2 <= allowed + PARAMETERS.gate ** 2 * variance) sums[layout.imbalance + b] = 0;
  }
}
