import { dot } from "../numeric/vector";
import type { VariableSpec } from "../schema/model";

/** Stationary noise, as its autocovariance from lag 0 to where it has died away. */
export type Autocovariance = Float64Array;

const DIED_AWAY = 1e-4;
const LONGEST_MEMORY = 512;

/** The autocovariance of AR(1) noise. */
export function decaying(variance: number, ar: number): Autocovariance {
  const lags = ar > 0 ? Math.ceil(Math.log(DIED_AWAY) / Math.log(ar)) : 1;
  return new Float64Array(lags).map((_, lag) => variance * ar ** lag);
}

type Noise = NonNullable<VariableSpec["noise"]>;

/** An ARMA noise's impulse response, the ψ weights of Box and Jenkins. */
export function shockResponse({ ar = [], ma = [] }: Noise, length: number): Float64Array {
  const response = new Float64Array(length);
  for (let t = 0; t < response.length; t++) {
    response[t] = t === 0 ? 1 : t <= ma.length ? -ma[t - 1] : 0;
    for (let i = 0; i < Math.min(t, ar.length); i++) response[t] += ar[i] * response[t - 1 - i];
  }
  return response;
}

/** The autocorrelation of a declared noise. */
export function colourOf(noise: Noise): Autocovariance {
  const response = shockResponse(noise, LONGEST_MEMORY);
  const live = response.subarray(0, 1 + response.findLastIndex((value) => Math.abs(value) > DIED_AWAY));
  const variance = dot(live, live);
  return live.map((_, lag) => dot(live.subarray(lag), live) / variance);
}

/** What the bend from one sample to the next shows of a noise: all of it when white, and less when coloured. */
export const visibleVariance = (noise: Autocovariance): number =>
  noise[0] - (4 * (noise[1] ?? 0) - (noise[2] ?? 0)) / 3;

/** n times the variance of the mean of n samples, for large n. */
export const longRunVariance = (noise: Autocovariance): number =>
  noise.reduce((sum, value) => sum + 2 * value, -noise[0]);

/** The noise in the band that `analyse` makes with this filter. */
export function noiseInBand(noise: Autocovariance, filter: Float64Array): Autocovariance {
  const band = new Float64Array((noise.length + filter.length) >> 1);
  for (let shift = 1 - filter.length; shift < filter.length; shift++) {
    let overlap = 0;
    for (let k = Math.abs(shift); k < filter.length; k++) overlap += filter[k] * filter[k - Math.abs(shift)];
    for (let lag = 0; lag < band.length; lag++) band[lag] += overlap * (noise[Math.abs(2 * lag + shift)] ?? 0);
  }
  return band;
}
