import { meanSquare } from "../../numeric/statistics";
import { clamp } from "../../numeric/vector";
import { continued } from "../../signal/grid";
import type { Wavelet } from "../../signal/wavelets";
import { halfOf, type NoisySignal } from "../../signal/wavelets";

/** The mean square of a level's detail coefficients, and what noise alone would give there and in the approximation. */
export interface Detail {
  power: number;
  count: number;
  noise: number;
  noiseBelow: number;
}

/** Finest level first, for points `spacing` apart. `rest` is the mean square of the last approximation. */
export interface Spectrum {
  details: Detail[];
  rest: number;
  spacing: number;
}

/** The middle of the 1% to 5% of the highest amplitude at which Huang and Luo cut. */
const CUT_OFF_SHARE = 0.03;
const TREND_REACH = 6;

/** The coefficients that lie over the signal. It is continued first, so that its ends do not pass for detail. */
function bandOver({ signal, noise }: NoisySignal, filter: Float64Array): NoisySignal {
  const margin = filter.length;
  const band = halfOf({ signal: continued(signal, margin, TREND_REACH), noise }, filter);
  const centre = filter.reduce((sum, tap, k) => sum + k * tap * tap, 0);
  const first = Math.round(margin - 1 - centre / 2);
  return { ...band, signal: band.signal.subarray(first, first + Math.ceil(signal.length / 2)) };
}

export function spectrumOf(source: NoisySignal, wavelet: Wavelet, depth: number, spacing: number): Spectrum {
  const details: Detail[] = [];
  let rest = source;
  for (let level = 1; level <= depth; level++) {
    const { signal, noise } = bandOver(rest, wavelet.highPass);
    rest = bandOver(rest, wavelet.lowPass);
    details.push({ power: meanSquare(signal), count: signal.length, noise: noise[0], noiseBelow: rest.noise[0] });
  }
  return { details, rest: meanSquare(rest.signal), spacing };
}

const holdsSignal = ({ power, count, noise }: Detail): boolean =>
  power > noise * Math.max(2, 1 + 4 * Math.sqrt(2 / count));

/**
 * For an independent stream: the level before the mean detail jumps. The mean detail of white noise falls by √2 a level,
 * so it turns upwards where a level holds twice the noise's power, which is also where keeping it starts to pay.
 */
export function levelBeforeJump({ details }: Spectrum): number {
  const jump = details.findIndex(holdsSignal);
  return jump < 0 ? details.length : jump;
}

/** The frequency, in cycles a time unit, above which an input leaves next to nothing behind a first-order lag. */
export function cutOffFrequency({ details, rest, spacing }: Spectrum, timeConstant: number): number {
  const topOf = (band: number): number => 0.5 ** (band + 1) / spacing;
  const gainIn = (band: number): number => 1 / Math.hypot(1, Math.SQRT2 * Math.PI * topOf(band) * timeConstant);
  // The meter's noise does not enter the process.
  const passed = details.map((detail, band) => (holdsSignal(detail) ? Math.sqrt(detail.power) * gainIn(band) : 0));
  const amplitudes = [...passed, Math.sqrt(rest)];
  const least = CUT_OFF_SHARE * Math.max(...amplitudes);
  return least > 0 ? topOf(amplitudes.findIndex((amplitude) => amplitude >= least)) : 0;
}

/** Table 1 of the paper: level j cuts at 2^−(j+1) of the sampling frequency. */
export const levelForCutOff = ({ details, spacing }: Spectrum, frequency: number): number =>
  clamp(Math.floor(Math.log2(0.5 / spacing / frequency) + 1e-9), 0, details.length);
