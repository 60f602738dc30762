// What each meter's own readings tell of it: its size, its habits of repeating, its noise and its motion.

import { levelsOf } from "../model/relations";
import { isTotaliser } from "../model/sampling";
import type { Model, Variable } from "../model/types";
import { declaredNoise, declaresSigma, toleranceAt } from "../model/variables";
import { type Columns, columns } from "../numeric/columns";
import { mean, quantileInPlace } from "../numeric/statistics";
import { clamp, scratch } from "../numeric/vector";
import { PARAMETERS } from "../parameters";
import { cut, longRunFactor, OCTAVES, pushValue, type Spectra, startSpectra } from "./allan";
import { colourOf, longRunVariance } from "./autocovariance";
import { fitMotion } from "./motion";
import { learnScatter, type Scatter, scatterAt, startScatter } from "./noise";
import { NO_CHANGES, noteChange, resolutionOf, roundingOf } from "./resolution";

const { batch, gate, usualNoise, varianceDoubt } = PARAMETERS;
/** A second difference needs the two readings before a batch. */
const RING = batch + 2;

/** Two sound estimates of one noise seldom differ by this factor in variance. */
const MOST_OVER_LEARNED = 3;
const [STEP, GAP] = [1, 2];
/** Keeps every noise above zero, for a meter that has read nothing but zero too. */
const LEAST_SQUARE = 1e-240;

const UNSEEN = {
  last: Number.NaN,
  /** The present run of repeats, the longest before it, and the usual change between runs. */
  repeats: 0,
  longestRun: 0,
  usualChange: 0,
  /** The share of its changes that directly follow another. */
  backToBack: 0,
  /** 1 once a reading has been known for a copy. */
  hasCopies: 0,
  ...NO_CHANGES,
  /** One count of the instrument. */
  resolution: 0,
  /** How large its readings get, the usual one while it runs, and the smallest. Zeros do not count. */
  size: 0,
  running: 0,
  smallest: Infinity,
  /** Readings learned from, those that wait in the ring, samples since the last, and the usual number of those. */
  count: 0,
  waiting: 0,
  age: 0,
  spacing: 1,
  /** The fit of `MotionFit`, with the noise as a share of the scatter. `walk` is NaN until there is one. */
  noiseShare: 1,
  colour: 0,
  walk: Number.NaN,
  trend: 0,
  isMoving: 0,
  /** What the balances allow: a colour, and bounds on the noise's variance as shares of `squareSize`. */
  sharedColour: 0,
  mostNoise: PARAMETERS.mostNoise ** 2,
  leastNoise: 0,
};

export interface MetersState extends Columns<keyof typeof UNSEEN> {
  scatter: Scatter;
  spectra: Spectra;
  ring: Float64Array;
  /** `STEP` or `GAP` where a reading in the ring does not continue the one before. */
  breaks: Uint8Array;
}

export const startMeters = (count: number): MetersState => ({
  ...columns(count, UNSEEN),
  scatter: startScatter(count),
  spectra: startSpectra(count),
  ring: new Float64Array(count * RING).fill(Number.NaN),
  breaks: new Uint8Array(count * RING),
});

/** A view of a `MetersState`. Variances are of one reading unless they say otherwise. */
export class Meters {
  state: MetersState = startMeters(0);
  private readonly squares = new Float64Array(batch);
  private readonly middles = new Float64Array(batch);

  readonly variables: Variable[];
  readonly isLevel: boolean[];
  /** `longRunFactor` of each declared noise model, and NaN for the rest. */
  private readonly longRuns: Float64Array;
  /** Whose noise each variable has. An echo's readings are interpolated, and look smoother than they are in the long run. */
  private readonly meterOf: Int32Array;

  constructor(model: Model) {
    this.variables = model.variables;
    this.isLevel = levelsOf(model);
    this.meterOf = Int32Array.from(model.variables, ({ echoes }, i) => echoes ?? i);
    this.longRuns = Float64Array.from(model.variables, ({ noise }) =>
      noise ? longRunVariance(colourOf(noise)) : Number.NaN,
    );
  }

  /** Notes each reading as it arrives, before anything is asked about it. */
  note(i: number, reading: number): void {
    const { last, repeats, longestRun, usualChange, smallest, count, size, running } = this.state;
    const change = Math.abs(reading - last[i]);
    noteChange(this.state, i, last[i], reading);
    this.state.resolution[i] = resolutionOf(this.state, i, size[i]);
    if (change === 0) repeats[i]++;
    else {
      // A run that was called stuck is no habit, and neither is standing still.
      if (last[i] !== 0 && !this.isStuck(i)) longestRun[i] = Math.max(longestRun[i], repeats[i]);
      // A step is no usual change.
      const usual = usualChange[i] || change;
      if (reading * last[i] > 0) usualChange[i] = usual + (Math.min(change, gate * usual) - usual) / PARAMETERS.warmUp;
      this.state.backToBack[i] += (Number(repeats[i] === 0) - this.state.backToBack[i]) / PARAMETERS.warmUp;
      repeats[i] = 0;
    }
    last[i] = reading;
    if (!this.state.hasCopies[i] && this.isCopy(i)) this.noteCopies(i);
    if (reading === 0) return;
    smallest[i] = Math.min(smallest[i], Math.abs(reading));
    if (count[i] === 0) [size[i], running[i]] = [Math.abs(reading), reading];
  }

  /** Whether the last reading only repeats an older one, as a historian does between scans. */
  isCopy(i: number): boolean {
    const { repeats, last, usualChange, resolution } = this.state;
    // A totaliser's copy is a rate of zero.
    if (repeats[i] === 0 || last[i] === 0 || isTotaliser(this.variables[i])) return false;
    // A coarse meter that is scanned at every sample repeats itself whenever the plant rests.
    const isCoarse = this.state.backToBack[i] > 1 / 4 && !this.isLively(i);
    return !isCoarse && usualChange[i] > PARAMETERS.countsForCopies * resolution[i];
  }

  /** It takes a few changes to know a slow tag's copies. Until then they passed for readings with no noise. */
  private noteCopies(i: number): void {
    const { hasCopies, backToBack, count, waiting, walk, scatter, spectra, ring } = this.state;
    hasCopies[i] = 1;
    if (backToBack[i] > 1 / 4) return;
    count[i] = waiting[i] = 0;
    walk[i] = Number.NaN;
    ring.fill(Number.NaN, i * RING, (i + 1) * RING);
    for (const column of Object.values(scatter)) column[i] = 0;
    for (const column of Object.values(spectra)) column.fill(0, i * OCTAVES, (i + 1) * OCTAVES);
  }

  /** Whether it has repeated itself far longer than it ever did. */
  standsStill(i: number): boolean {
    const { repeats, longestRun, count } = this.state;
    return count[i] >= batch && repeats[i] >= Math.max(PARAMETERS.stuckRepeats, PARAMETERS.stuckFactor * longestRun[i]);
  }

  isStuck(i: number): boolean {
    return this.standsStill(i) && this.isLively(i);
  }

  /** Whether noise should stir its last reading. Far below its usual one a flow meter may be much quieter. */
  isLively(i: number): boolean {
    const { last, size, resolution } = this.state;
    if (last[i] === 0) return false;
    const share = this.isLevel[i] ? 1 : Math.min((last[i] / size[i]) ** 2, 1);
    return Math.min(this.learnedNoiseAt(i, last[i]), share * this.learnedNoiseAt(i, size[i])) > resolution[i] ** 2;
  }

  /** Whether a value is too far beyond the variable's bounds to be a reading at all, as an error code is. */
  isCode(i: number, value: number): boolean {
    const { min = -Infinity, max = Infinity } = this.variables[i];
    const excess = Math.max(min - value, value - max);
    if (!(excess > 0)) return false;
    const span = Math.min(max - min, this.state.count[i] > 0 ? this.state.size[i] : Infinity);
    return excess > PARAMETERS.farOutside * span + gate * Math.sqrt(this.noiseAt(i, Math.min(span, Math.abs(value))));
  }

  isKnown(i: number): boolean {
    const { count, repeats, age, size } = this.state;
    // A tag that seldom reports would be waited for too long.
    return (
      count[i] + repeats[i] + (size[i] && age[i] + this.state.spacing[i] - 1) >= PARAMETERS.warmUp ||
      declaresSigma(this.variables[i])
    );
  }

  /** What a share of the noise is a share of: it grows with the reading, and does not vanish with it. */
  squareSize(i: number, reading: number): number {
    return Math.max((this.state.size[i] ** 2 + reading * reading) / 2, LEAST_SQUARE);
  }

  cutOff(i: number): number {
    const { smallest, size } = this.state;
    const variable = this.variables[i];
    return variable.cutOff ?? (isTotaliser(variable) ? 0 : Math.min(smallest[i], PARAMETERS.mostCutOff * size[i]));
  }

  /** The noise by the meter's own readings alone. */
  learnedNoiseAt(i: number, reading: number): number {
    const { scatter, noiseShare } = this.state;
    const meter = this.meterOf[i];
    return scatter.floor[meter] > 0
      ? noiseShare[meter] * this.scatterAt(i, reading)
      : usualNoise ** 2 * this.squareSize(i, reading);
  }

  /** The noise as declared, or else as learned and held between these shares of `squareSize`. */
  noiseAt(i: number, reading: number, least = this.state.leastNoise[i], most = this.state.mostNoise[i]): number {
    const size = this.squareSize(i, reading);
    const declared = declaredNoise(this.variables[i], reading);
    if (declared > 0) return declared;
    const lifted = Math.min(least * size, this.scatterAt(i, reading));
    const learned = Math.max(this.learnedNoiseAt(i, reading), lifted);
    // Scatter far above any instrument's is motion, and says nothing of the noise, which is then the usual one.
    const believable = Math.max(most, (PARAMETERS.mostNoise / 2) ** 2) * size;
    const noise = Math.min(learned, most * size, Math.max(believable * (believable / learned), usualNoise ** 2 * size));
    return Math.max(noise, roundingOf(this.state.resolution[i]), PARAMETERS.leastNoise ** 2 * size);
  }

  /** The most of a signal's scatter that a method may take for noise. The rest is motion, since the balances close. */
  mostNoiseAt(i: number, reading: number): number {
    if (this.state.count[i] <= batch) return Infinity;
    // A tank shows little of its flows' noise, so a figure far below the usual one may be too low.
    return Math.max(MOST_OVER_LEARNED * this.noiseAt(i, reading), (usualNoise * this.state.size[i]) ** 2);
  }

  /** A long mean of its noise varies by this much more than if it were white. */
  longRun(i: number): number {
    return this.longRuns[i] || longRunFactor(this.state.colour[i]);
  }

  /** What a test must multiply the noise by: its colour, and the doubt while few readings have spoken of either. */
  testFactor(i: number): number {
    const { count, waiting, repeats } = this.state;
    const seen = Math.max(count[i] + waiting[i] + repeats[i], PARAMETERS.warmUp);
    const ofColour = this.state.colour[i] > 0 && !this.longRuns[i] ? varianceDoubt ** 2 : 1;
    return this.longRun(i) * ofColour * (declaresSigma(this.variables[i]) ? 1 : 1 + ((2 * batch) / seen) ** 2);
  }

  /** The variance of the motion from one sample to the next. Scatter that cannot be noise is motion too. */
  walkAt(i: number, reading: number, noise: number): number {
    const { walk, spacing } = this.state;
    const fitted = Number.isNaN(walk[i]) ? noise : walk[i];
    return (fitted + 2 * Math.max(this.learnedNoiseAt(i, reading) - varianceDoubt * noise, 0)) / spacing[i];
  }

  /** The steady error that the meter may have while it is healthy. */
  toleranceAt(i: number, reading: number): number {
    const variable = this.variables[i];
    if (variable.tolerance) return toleranceAt(variable, reading);
    const usual = PARAMETERS.tolerance * Math.abs(reading);
    if (!declaresSigma(variable)) return usual;
    return Math.min(usual, PARAMETERS.mostSigmasTolerated * Math.sqrt(this.noiseAt(i, reading)));
  }

  /** Learns from a fresh reading that was believed. NaN is a sample without one. `isStep` parts it from the one before. */
  learn(i: number, reading: number, isStep: boolean): void {
    const { ring, breaks, waiting, count, age, spacing } = this.state;
    const at = i * RING + 2 + waiting[i];
    age[i]++;
    if (isStep || reading === 0) breaks[at] |= reading === 0 ? GAP : STEP;
    if (Number.isNaN(reading)) return;
    if (reading !== 0) {
      if (count[i] + waiting[i] > 0) {
        if (age[i] > gate * spacing[i]) breaks[at] = GAP;
        const seen = Math.min(count[i] + waiting[i], batch);
        spacing[i] += (Math.min(age[i], seen > 1 ? gate * spacing[i] : Infinity) - spacing[i]) / seen;
      }
      ring[at] = reading;
      // The first fits come sooner, each on twice the readings of the last.
      if (++waiting[i] >= clamp(count[i], PARAMETERS.warmUp / 2, batch)) this.fit(i);
    }
    age[i] = 0;
  }

  private scatterAt(i: number, reading: number): number {
    return scatterAt(this.state.scatter, this.meterOf[i], reading) * this.stretchAt(i, reading) ** 2;
  }

  /** A gauge's scatter and offset are kept in its own level, where they do not change with the tank's cross-section. */
  stretchAt(i: number, reading = this.state.last[i], offset = 0): number {
    return this.variables[i].curve?.stretchAt(reading, offset) || 1;
  }

  private fit(i: number): void {
    const { state } = this;
    const { spectra, scatter, ring, breaks } = state;
    const [first, end] = [i * RING + 2, i * RING + 2 + state.waiting[i]];
    const bendAt = (k: number): number => (ring[k] - 2 * ring[k - 1] + ring[k - 2]) ** 2 / 6;
    const copy = scratch(end - first);
    for (let k = 0; k < copy.length; k++) copy[k] = ring[first + k];
    const usual = quantileInPlace(copy, 0.5);
    for (let k = 0; k < copy.length; k++) copy[k] = Math.abs(copy[k]);
    const large = quantileInPlace(copy, 0.75);
    const kept = state.count[i] < PARAMETERS.warmUp ? 0 : 1 - batch / PARAMETERS.horizon;
    state.size[i] = Math.max(kept * state.size[i], large);
    state.running[i] += (usual - state.running[i]) * (kept ? 0.25 : 1);

    const { squares, middles } = this;
    let count = 0;
    for (let k = first; k < end; k++) {
      if (Number.isNaN(bendAt(k)) || (breaks[k] | breaks[k - 1]) & GAP) continue;
      squares[count] = bendAt(k) / this.stretchAt(i, ring[k - 1]) ** 2;
      // The middle reading alone is part of the bend, so noise about zero would seem to grow with it.
      middles[count++] = (ring[k] + ring[k - 1] + ring[k - 2]) / 3;
    }
    const rounding = Math.max(roundingOf(state.resolution[i]), (PARAMETERS.leastNoise * large) ** 2);
    learnScatter(scatter, i, squares.subarray(0, count), middles.subarray(0, count), rounding);
    for (let k = first; k < end; k++) {
      const limit = gate ** 2 * Math.max(this.scatterAt(i, ring[k - 1]), rounding);
      if (breaks[k] || bendAt(k) > limit) cut(spectra, i);
      pushValue(spectra, i, ring[k]);
    }
    ring.copyWithin(first - 2, end - 2, end);
    breaks.copyWithin(first - 2, end - 2, end).fill(0, first, end);
    state.count[i] += state.waiting[i];
    state.waiting[i] = 0;

    // A long record's spectrum changes little in one batch.
    if (state.count[i] < PARAMETERS.memory || state.count[i] % (gate * batch) < batch) this.fitMotion(i);
  }

  private fitMotion(i: number): void {
    const { state } = this;
    const { spectra } = state;
    const declared = Math.max((this.longRuns[i] - 1) / (this.longRuns[i] + 1), 0);
    const colour = this.longRuns[i] ? declared : state.sharedColour[i];
    // It takes a batch of independent readings to show that a signal stands still.
    const expectsMotion =
      state.count[i] < batch * longRunFactor(colour) || mean(state.isMoving) > PARAMETERS.movingShare;
    const motion = fitMotion(spectra, i, colour, expectsMotion, this.longRuns[i] > 0);
    if (!motion) return;
    // A short record cannot show that scatter is motion, and neither can a level, which moves as no simple model does.
    const least = this.isLevel[i] ? 1 : Math.max(Math.min((batch / state.count[i]) ** 2, 1), 1 / gate ** 2);
    const most = motion.colour > 0 ? Infinity : 1;
    state.noiseShare[i] = clamp(motion.noise / spectra.variance[i * OCTAVES], least, most);
    state.isMoving[i] = Number(motion.isMoving);
    state.colour[i] = motion.colour;
    state.walk[i] = motion.walk;
    state.trend[i] = motion.trend;
  }
}
