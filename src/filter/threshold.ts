import { goldenSection } from "../numeric/search";
import { mean, shifted } from "../numeric/statistics";
import type { Shrinkage } from "../schema/filter";
import { mirrored } from "../signal/grid";
import {
  analyse,
  type BandSigmas,
  type Basis,
  bandsOf,
  type NoisySignal,
  synthesise,
  universalThreshold,
  type Wavelet,
} from "../signal/wavelets";

export interface Thresholding {
  wavelet: Wavelet;
  basis: Basis;
  shrinkage: Shrinkage;
  translationInvariant: boolean;
  crossValidate: boolean;
}

const FEWEST_TO_CROSS_VALIDATE = 16;

/** The part of a coefficient that thresholding takes away. */
export function noisePart(coefficient: number, threshold: number, shrinkage: Shrinkage): number {
  if (Math.abs(coefficient) <= threshold) return coefficient;
  return shrinkage === "soft" ? Math.sign(coefficient) * threshold : 0;
}

/**
 * All that thresholding at `multiple`·σ_m takes from a signal. Averaging the two shifts at each level averages every
 * shift of the whole transform, in N log N.
 */
function noiseIn(signal: Float64Array, bands: BandSigmas, multiple: number, how: Thresholding): Float64Array {
  const noise = new Float64Array(signal.length);
  if (typeof bands === "number") {
    for (let i = 0; i < noise.length; i++) noise[i] = noisePart(signal[i], multiple * bands, how.shrinkage);
    return noise;
  }
  const { lowPass, highPass } = how.wavelet;
  const through = (source: Float64Array, sum: Float64Array): Float64Array => {
    if (bands[0] !== 0) synthesise(noiseIn(analyse(source, lowPass), bands[0], multiple, how), lowPass, sum);
    return synthesise(noiseIn(analyse(source, highPass), bands[1], multiple, how), highPass, sum);
  };
  through(signal, noise);
  if (!how.translationInvariant) return noise;
  const moved = through(mirrored(signal, 1), new Float64Array(signal.length + 2));
  for (let i = 0; i < noise.length; i++) noise[i] = (noise[i] + moved[i + 1]) / 2;
  return noise;
}

const depthOf = (bands: BandSigmas): number => (typeof bands === "number" ? 0 : 1 + depthOf(bands[0]));

/** Subtracting the noise, in place of rebuilding the rest, keeps the inexact `dmey` from distorting the signal. */
function shrink(signal: Float64Array, bands: BandSigmas, multiple: number, how: Thresholding): Float64Array {
  const stride = 2 ** depthOf(bands);
  const margin = stride * Math.min(how.wavelet.lowPass.length, Math.ceil(signal.length / stride));
  const noise = noiseIn(mirrored(signal, margin), bands, multiple, how);
  return signal.map((value, i) => value - noise[margin + i]);
}

/** Nason's two-fold cross-validation: each half of the points, once cleaned, predicts the other half. */
function crossValidated({ signal, noise }: NoisySignal, how: Thresholding): number {
  const halves = [0, 1].map((parity) => {
    const half = signal.filter((_, i) => i % 2 === parity);
    const source = { signal: half, noise: noise.filter((_, lag) => lag % 2 === 0) };
    return { parity, half, bands: bandsOf(source, how.wavelet, how.basis) };
  });
  const error = (multiple: number): number => {
    let sum = 0;
    for (const { parity, half, bands } of halves) {
      const clean = shrink(half, bands, multiple, { ...how, translationInvariant: false });
      for (let i = 1; i < clean.length; i++) sum += (signal[2 * i + parity - 1] - (clean[i - 1] + clean[i]) / 2) ** 2;
    }
    return sum;
  };
  const forHalf = universalThreshold(signal.length / 2);
  return (goldenSection(error, 0, 1.25 * forHalf, 0.05) * universalThreshold(signal.length)) / forHalf;
}

export function threshold({ signal, noise }: NoisySignal, how: Thresholding): Float64Array {
  const centre = mean(signal);
  const centred = { signal: shifted(signal, -centre), noise };
  const multiple =
    how.crossValidate && signal.length >= FEWEST_TO_CROSS_VALIDATE
      ? crossValidated(centred, how)
      : universalThreshold(signal.length);
  return shifted(shrink(centred.signal, bandsOf(centred, how.wavelet, how.basis), multiple, how), centre);
}
