// How far the corrected readings of one sample miss each check, and how far they usually do.

import type { Posterior } from "../estimation/flowsheet";
import type { Relations } from "../model/relations";
import { isInstant } from "../model/sampling";
import { type Columns, columns } from "../numeric/columns";
import { rowTimes } from "../numeric/sparse";
import { PARAMETERS } from "../parameters";
import type { Meters } from "../signal/meters";
import { beyondNoise } from "../signal/noise";
import type { Corrections } from "./corrections";
import type { SampleReadings } from "./readings";

const { gate, misfitMemory, lookAlike } = PARAMETERS;

const MOST_EXCESS = PARAMETERS.varianceDoubt ** 3;

const FITTING = {
  /** Running means of the imbalance, of its square, of the variance that noise gives it, and of its being out of tolerance. */
  mean: 0,
  square: 0,
  expected: 0,
  missed: 0,
  /** The recent mean of a tank's imbalance: how far the estimate of its level has fallen behind. */
  behind: 0,
  /** 1 while the check misses too often to be imposed. */
  isPoor: 0,
};

/** By check. */
export type FitState = Columns<keyof typeof FITTING>;

export const startFit = (checks: number): FitState => columns(checks, FITTING);

/** The variance of a check's imbalance that its meters' noise does not explain. */
export const misfitOf = ({ square, expected }: FitState, b: number): number =>
  Math.max(square[b] - MOST_EXCESS * expected[b], 0);

/** −log of a density with this variance that is normal up to the gate, and falls slowly beyond. */
function costOf(miss: number, variance: number): number {
  const square = (miss * miss) / variance;
  return Math.log(variance) / 2 + (square < gate ** 2 ? square / 2 : gate ** 2 / 2 + Math.log(square / gate ** 2));
}

export class Imbalances {
  private isSpiky = false;
  private state = startFit(0);
  /** By check: the imbalance before and after rejections, and its variance, which is infinite when it can say nothing. */
  private readonly first: Float64Array;
  private readonly imbalance: Float64Array;
  private readonly variance: Float64Array;
  /** The variance that comes of meters following one step at different speeds. */
  private readonly transit: Float64Array;

  /** `values` holds the readings that stand, and predictions for the rest. */
  constructor(
    private readonly checks: Relations,
    private readonly meters: Meters,
    private readonly readings: SampleReadings,
    private readonly values: Float64Array,
    private readonly isRejected: Uint8Array,
  ) {
    [this.first, this.imbalance, this.variance, this.transit] = [0, 1, 2, 3].map(() => new Float64Array(checks.count));
  }

  find(
    state: FitState,
    before: Posterior,
    duration: number,
    { leak, area, uncalibrated }: Corrections,
    isSpiky: boolean,
  ): void {
    const { checks, values } = this;
    const { value, noise, walk } = this.readings;
    this.state = state;
    this.isSpiky = isSpiky;
    for (let b = 0; b < checks.count; b++) {
      checks.setPeriod(b, values, before.estimate, duration);
      const lost = checks.span[b] * rowTimes(checks.list[b].sources, leak);
      this.first[b] = this.imbalance[b] = checks.beyondSlack(
        b,
        checks.imbalance(b, values, before.estimate, area) - lost,
      );
      let variance = 0;
      for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
        const i = checks.variable[e];
        const weight = checks.span[b] * checks.term[e];
        let own = noise[i];
        if (Number.isNaN(value[i]) || this.isRejected[i]) {
          // A member with no reading may have jumped. A tank shows that slowly, so it can wait out a short gap, or any among spikes.
          const canWait =
            checks.isTank[b] && !checks.holdup[e] && (this.meters.state.age[i] < PARAMETERS.longestSpike || isSpiky);
          own = canWait ? before.variance[i] + walk[i] : Infinity;
        }
        variance += checks.slope(e) ** 2 * own + (weight * uncalibrated[i] * values[i]) ** 2;
        // No calibration is known at a reading that the meter has not had.
        if (weight && this.readings.step[i])
          variance += (weight * this.meters.toleranceAt(i, this.readings.step[i])) ** 2 / 4;
        if (checks.isTank[b])
          variance += (weight * checks.earlier[e] + checks.holdup[e]) ** 2 * before.variance[i] + this.timingOf(e);
      }
      this.variance[b] = Number.isFinite(variance + this.imbalance[b]) ? variance : Infinity;
      this.transit[b] = 0;
      if (state.expected[b] === 0 && this.variance[b] < Infinity) state.expected[b] = variance;
    }
  }

  /** What is new in a check's imbalance. */
  missOf(b: number): number {
    return this.imbalance[b] - this.state.behind[b];
  }

  /** The same less `shift`, squared and in units of its variance. */
  squareOf(b: number, shift = 0): number {
    return (this.missOf(b) - shift) ** 2 / this.varianceOf(b) || 0;
  }

  /** The odds that the checks but `except` give for a reading being off by `error`, known to `doubt`, against its being right. */
  oddsAgainst(i: number, error: number, doubt: number, except = -1): number {
    const { checks } = this;
    let [ofJunctions, ofTanks] = [0, 0];
    for (const e of checks.entriesOf[i]) {
      const b = checks.relation[e];
      if (checks.list[b].slack || b === except) continue;
      const [miss, variance, slope] = [this.missOf(b), this.varianceOf(b), checks.slope(e)];
      // The meters may or may not be in transit.
      const ifRight = Math.min(costOf(miss, variance), costOf(miss, variance - this.transit[b]) + 1);
      const odds = ifRight - costOf(miss - slope * error, variance - this.timingOf(e) + slope * slope * doubt) || 0;
      // Two tanks share their doubt of when a step came, so they count as one.
      if (!checks.isTank[b]) ofJunctions += odds;
      else if (Math.abs(odds) > Math.abs(ofTanks)) ofTanks = odds;
    }
    // A level that agrees may have a spike of its own.
    return ofJunctions + Math.max(ofTanks, this.isSpiky ? 1 - lookAlike : -Infinity);
  }

  /** Meters that step against each other in a junction need not cancel at once, as far as such steps are `likely`. */
  allowForTransit(b: number, innovation: Float64Array, score: Float64Array, likely: number): void {
    const { checks } = this;
    let [up, down] = [0, 0];
    for (let e = checks.starts[b]; e < checks.starts[b + 1] && !checks.isTank[b]; e++) {
      const i = checks.variable[e];
      if (!(score[i] > gate - 1) || !isInstant(this.meters.variables[i])) continue;
      const move = checks.slope(e) * innovation[i];
      [up, down] = [up + Math.max(move, 0), down + Math.max(-move, 0)];
    }
    this.transit[b] = (likely * Math.min(up, down)) ** 2;
  }

  /** The least error of a reading that all its junctions still show, squared. A poor one shows nothing. */
  errorShown(i: number): number {
    const { checks } = this;
    let least = Infinity;
    for (const e of checks.entriesOf[i]) {
      const b = checks.relation[e];
      if (checks.isTank[b] || this.variance[b] === Infinity) continue;
      const shown = this.state.isPoor[b] ? 0 : beyondNoise(this.imbalance[b], this.variance[b]);
      least = Math.min(least, (shown / checks.slope(e)) ** 2);
    }
    return least < Infinity ? least : 0;
  }

  /** What the junctions show to be passing a meter that reads zero, beyond the other meters' noise and tolerance. */
  trickleThrough(i: number): number {
    const { checks, meters, values } = this;
    let least = Infinity;
    for (const own of checks.entriesOf[i]) {
      const b = checks.relation[own];
      if (checks.isTank[b] || this.variance[b] === Infinity) continue;
      let variance = this.variance[b] - checks.slope(own) ** 2 * this.readings.noise[i];
      for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
        const j = checks.variable[e];
        variance += ((checks.slope(e) * meters.toleranceAt(j, values[j])) / PARAMETERS.toleranceSigmas) ** 2;
      }
      const shown = -beyondNoise(this.imbalance[b], variance) / checks.slope(own);
      if (Math.abs(shown) < Math.abs(least)) least = shown;
    }
    return least < Infinity ? least : 0;
  }

  /** Takes an error out of a reading's checks. */
  remove(i: number, error: number): void {
    for (const e of this.checks.entriesOf[i]) {
      const b = this.checks.relation[e];
      this.imbalance[b] -= this.checks.slope(e) * error;
      this.variance[b] -= this.timingOf(e);
    }
  }

  /** `run` counts each meter's rejected readings before this one. */
  learn(run: Float64Array): void {
    const { mean, square, expected, missed, behind, isPoor } = this.state;
    const { checks, meters } = this;
    for (let b = 0; b < checks.count; b++) {
      const imbalance = this.imbalance[b];
      const variance = this.variance[b];
      if (!(variance < Infinity)) continue;
      let tolerance = 0;
      let isNews = true;
      for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
        const i = checks.variable[e];
        const reading = Math.max(Math.abs(this.values[i]), meters.state.size[i]);
        if (checks.term[e]) tolerance += (checks.span[b] * checks.term[e] * meters.toleranceAt(i, reading)) ** 2;
        // Damped meters disagree while they move.
        if (isInstant(meters.variables[i]))
          tolerance += (checks.span[b] * checks.term[e] * PARAMETERS.lag * this.readings.change[i]) ** 2 || 0;
        isNews &&= !(this.isRejected[i] && run[i] > 0);
      }
      // The first reading of a rejected run counts, or a check that is rougher than thought would reject for ever.
      const seen = (isNews ? this.first[b] : imbalance) ** 2;
      const most = gate ** 2 * (variance + misfitOf(this.state, b) + (imbalance ** 2 > tolerance ? tolerance : 0));
      const isMissed = imbalance ** 2 > tolerance + (gate - 1) ** 2 * variance;
      if (checks.isTank[b]) behind[b] = this.squareOf(b) > gate ** 2 ? 0 : behind[b] + (imbalance - behind[b]) / gate;
      mean[b] += (imbalance - mean[b]) / misfitMemory;
      square[b] += (Math.min(seen, most) - square[b]) / misfitMemory;
      expected[b] += (Math.min(variance, gate ** 2 * expected[b] || variance) - expected[b]) / misfitMemory;
      missed[b] += (Number(isMissed) - missed[b]) / misfitMemory;
      isPoor[b] = Number(missed[b] > (isPoor[b] ? 1 / 8 : 1 / 3));
    }
  }

  private varianceOf(b: number): number {
    return this.variance[b] + this.transit[b] + misfitOf(this.state, b);
  }

  /** A step between two instants came at an unknown time: (Δq·Δt)² / 12. */
  private timingOf(e: number): number {
    const { span, term, earlier, relation, variable } = this.checks;
    return earlier[e] && ((span[relation[e]] * term[e] * this.readings.step[variable[e]]) ** 2 / 12 || 0);
  }
}
