import { minimiseSquares, type Parameter } from "../../numeric/least-squares";
import { lowest } from "../../numeric/search";
import { dot } from "../../numeric/vector";
import { shockResponse } from "../../signal/autocovariance";

/** v(t) = Σ ar·v(t−i) + a(t) − Σ ma·a(t−j) */
export interface Arma {
  ar: number[];
  ma: number[];
}

export const WHITE: Arma = { ar: [], ma: [] };

/** The orders that are tried, each with the point that its search starts from. */
const STARTS = [[], [0.8], [0.8, 0]].flatMap((ar) => [[], [0.3], [0.3, 0]].map((ma): Arma => ({ ar, ma })));
const MOST_CORRELATION = 0.999;
const MOST_READINGS = 5000;
const LONGEST_GAP = 200;
/** Signals have unit variance. Errors below this are rounding, and no reason to prefer a model. */
export const LEAST_VARIANCE = 1e-10;

/** Schwarz's criterion: lower is better. */
export function criterion(cost: number, readings: number, parameters: number): number {
  return readings * Math.log(cost / readings + LEAST_VARIANCE) + parameters * Math.log(readings);
}

/** Turns errors that follow one noise model into white ones, over the readings of one output. */
export class Whitener {
  readonly readings: number = 0;
  /** One over each innovation's spread, which is wider after a gap; zero in a gap. */
  readonly #weights: Float64Array;
  /** Makes the least sum of squares the greatest likelihood, though the weights depend on the noise model. */
  readonly #scale: number;
  readonly #offset: Float64Array;
  readonly #offsetEnergy: number;

  constructor(
    readonly noise: Arma,
    output: Float64Array,
  ) {
    const after = weightsAfterGaps(noise);
    let logSum = 0;
    this.#weights = new Float64Array(output.length);
    for (let t = 0, gap = LONGEST_GAP; t < output.length; t++, gap++) {
      if (Number.isNaN(output[t])) continue;
      this.#weights[t] = after[Math.min(gap, LONGEST_GAP)];
      if (gap > 0) logSum += Math.log(this.#weights[t]);
      this.readings++;
      gap = -1;
    }
    this.#scale = Math.exp(-logSum / this.readings);
    this.#offset = this.#innovations(new Float64Array(output.length).fill(1));
    this.#offsetEnergy = dot(this.#offset, this.#offset) || 1;
  }

  /** The innovations of a series, less whatever a constant offset explains of them. */
  whiten(series: Float64Array): Float64Array {
    const [white, offset, scale] = [this.#innovations(series), this.#offset, this.#scale];
    const share = dot(white, offset) / this.#offsetEnergy;
    for (let t = 0; t < white.length; t++) white[t] = scale * (white[t] - share * offset[t]);
    return white;
  }

  /** Schwarz's criterion for the errors that a model with so many parameters, and this noise, leaves. */
  score(errors: Float64Array, parameters: number): number {
    const { ar, ma } = this.noise;
    const white = this.whiten(errors);
    // The exact likelihood also pays for not knowing the shocks before the first reading.
    const start = toPartials(ma).reduce((sum, partial) => sum - Math.log(1 - partial ** 2), 0);
    return criterion(dot(white, white), this.readings, parameters + ar.length + ma.length) + start;
  }

  #innovations(series: Float64Array): Float64Array {
    const [[a1 = 0, a2 = 0], [m1 = 0, m2 = 0]] = [this.noise.ar, this.noise.ma];
    const weights = this.#weights;
    const white = new Float64Array(series.length);
    for (let t = 0, v1 = 0, v2 = 0, e1 = 0, e2 = 0; t < series.length; t++) {
      const expected = a1 * v1 + a2 * v2 - m1 * e1 - m2 * e2;
      const shock = weights[t] === 0 ? 0 : series[t] - expected;
      white[t] = weights[t] * shock;
      v2 = v1;
      v1 = expected + shock;
      e2 = e1;
      e1 = shock * weights[t] * weights[t];
    }
    return white;
  }
}

/** A forecast over a gap of g samples has the variance ψ₀² + … + ψ_g², where ψ is the noise's impulse response. */
function weightsAfterGaps(noise: Arma): Float64Array {
  let variance = 0;
  return shockResponse(noise, LONGEST_GAP + 1).map((psi) => {
    variance += psi ** 2;
    return 1 / Math.sqrt(variance);
  });
}

/** Partial correlations inside ±1 give just the stationary, and the invertible, polynomials. */
const fromPartials = (partials: number[]): number[] =>
  partials.length < 2 ? partials : [partials[0] * (1 - partials[1]), partials[1]];

const toPartials = (coefficients: number[]): number[] =>
  coefficients.length < 2 ? coefficients : [coefficients[0] / (1 - coefficients[1]), coefficients[1]];

export const noiseParameters = ({ ar, ma }: Arma): Parameter[] =>
  [ar, ma].flatMap(toPartials).map((start) => ({ start, lower: -MOST_CORRELATION, upper: MOST_CORRELATION }));

/** The noise of the same orders as `like`, at these values of its `noiseParameters`. */
export const armaAt = (x: number[], like: Arma): Arma => ({
  ar: fromPartials(x.slice(0, like.ar.length)),
  ma: fromPartials(x.slice(like.ar.length)),
});

/** The ARMA model, of orders up to (2, 2), that Schwarz's criterion prefers for these errors. */
export function fitNoise(errors: Float64Array): Arma {
  const readAt = Int32Array.from(errors.keys()).filter((t) => !Number.isNaN(errors[t]));
  const sample = errors.subarray(readAt[0], readAt[MOST_READINGS]);
  const fits = STARTS.map((start) => {
    const whitenerAt = (x: number[]): Whitener => new Whitener(armaAt(x, start), sample);
    return whitenerAt(minimiseSquares((x) => whitenerAt(x).whiten(sample), noiseParameters(start)).x);
  });
  return lowest(fits, (whitener) => whitener.score(sample, 0)).noise;
}
