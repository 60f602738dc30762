import type { Variable } from "../../model/types";
import { declaresSigma } from "../../model/variables";
import { dot } from "../../numeric/vector";
import { colourOf } from "../../signal/autocovariance";
import { MOST_COLOUR } from "../../signal/noise-colour";
import type { FilterOutputs } from "../../signal/robust-wavelet";
import type { FilterDesign } from "../../signal/robust-wavelet/design";
import type { RobustFilterState } from "../../signal/robust-wavelet/state";

/** By variable: mean squares of second differences at lags one and three, in fine noise variances, and their number. */
export interface ColourState {
  near: Float64Array;
  far: Float64Array;
  counts: Float64Array;
  /** Of the noise at lag one. */
  correlation: Float64Array;
}

const MEMORY = 1000;
/** For white noise, far / near has a standard deviation of about 1.5 / √count. */
const SIGNIFICANT = 5;
/** Six times the variance is usual, so this caps a difference at five standard deviations or so. */
const LARGEST_SQUARE = 150;

/** The next reading then outweighs all before it. */
export function forgetColour({ counts }: ColourState, i: number): void {
  counts[i] = 0;
}

/**
 * The paper takes noise to be white. Coloured noise hides from eq. 18 and piles up in an integral, so every test would
 * fire. This learns each noise as AR(1), from second differences, which a smooth motion barely enters.
 */
export class NoiseColour {
  /** NaN where it is to be learned. */
  private readonly declared: Float64Array;
  private readonly hasSigma: boolean[];
  private readonly window: number;
  /** The share of AR(1) noise that level 1 sees, as a polynomial in ρ, highest power first. */
  private readonly fineShare: Float64Array;

  constructor(variables: Variable[], { window, wavelet: { highPass } }: FilterDesign) {
    this.window = window;
    this.fineShare = highPass.map((_, lag) => (lag > 0 ? 2 : 1) * dot(highPass.subarray(lag), highPass)).reverse();
    this.declared = Float64Array.from(variables, ({ noise }) => (noise ? (colourOf(noise)[1] ?? 0) : Number.NaN));
    this.hasSigma = variables.map(declaresSigma);
  }

  start(): ColourState {
    const zeros = (): Float64Array => new Float64Array(this.declared.length);
    return { near: zeros(), far: zeros(), counts: zeros(), correlation: this.declared.map((value) => value || 0) };
  }

  /** After the filter's step. Raises a learned `noiseVariance` to that of the whole noise. */
  step(state: ColourState, filter: RobustFilterState, { noiseVariance }: FilterOutputs): void {
    for (let i = 0; i < noiseVariance.length; i++) {
      const fine = filter.fineNoise[i];
      if (fine === 0) continue;
      if (Number.isNaN(this.declared[i]) && filter.missed[i] === 0 && filter.repeats[i] === 0)
        this.learn(state, filter, i);
      const rho = state.correlation[i];
      if (rho === 0 || this.hasSigma[i]) continue;
      let share = 0;
      for (let k = 0; k < this.fineShare.length; k++) share = share * rho + this.fineShare[k];
      noiseVariance[i] = Math.max(noiseVariance[i], fine / share);
    }
  }

  private learn({ near, far, counts, correlation }: ColourState, filter: RobustFilterState, i: number): void {
    const y = filter.windows;
    const at = (i + 1) * this.window - 1;
    if (filter.run[i] !== 0) return;
    const count = Math.min(++counts[i], MEMORY);
    const scale = 1 / filter.fineNoise[i];
    near[i] += (Math.min(LARGEST_SQUARE, scale * (y[at] - 2 * y[at - 1] + y[at - 2]) ** 2) - near[i]) / count;
    far[i] += (Math.min(LARGEST_SQUARE, scale * (y[at] - 2 * y[at - 3] + y[at - 6]) ** 2) - far[i]) / count;
    // far / near = (1 + ρ + ρ²)(3 − ρ³) / (3 − ρ). One fixed-point step a reading keeps ρ at its root.
    const ratio = far[i] / near[i];
    const rho = correlation[i];
    const isColoured = ratio > 1 + SIGNIFICANT / Math.sqrt(count);
    const next = ((ratio * (3 - rho)) / (3 - rho * rho * rho) - 1) / (1 + rho);
    correlation[i] = isColoured ? Math.min(MOST_COLOUR, Math.max(0, next)) : 0;
  }
}
