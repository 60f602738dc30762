import { madSigma } from "../../numeric/statistics";
import { median } from "../../numeric/vector";
import { type Autocovariance, noiseInBand } from "../autocovariance";
import { analyse } from "./dwt";
import type { Wavelet } from "./families";

/** An orthonormal basis, as a tree: a band is kept whole (null), or split into its low and high halves. */
export type Basis = [low: Basis, high: Basis] | null;

/** A basis with the noise's standard deviation at each leaf. It is 0 for the approximation, which is never shrunk. */
export type BandSigmas = [low: BandSigmas, high: BandSigmas] | number;

export interface NoisySignal {
  signal: Float64Array;
  noise: Autocovariance;
}

const DEFAULT_DEPTH = 8;
/** Packets double the work with each level, so details are split only this far down. */
const PACKET_DEPTH = 5;
const NARROW_BANDS = 16;
const FEWEST_FOR_MEDIAN = 24;
/** How far a band's spread may exceed that of the noise model before the excess counts as signal. */
const MODEL_SLACK = 1.2;

/** As deep as leaves eight coefficients, and at least one level where four readings allow it. */
export const depthFor = (length: number, maxLevel = DEFAULT_DEPTH): number =>
  length < 4 ? 0 : Math.min(maxLevel, Math.max(1, Math.floor(Math.log2(length / 8))));

export const waveletBasis = (depth: number): Basis => (depth === 0 ? null : [waveletBasis(depth - 1), null]);

/** VisuShrink's threshold, in standard deviations. */
export const universalThreshold = (length: number): number => Math.sqrt(2 * Math.log(length));

export const halfOf = ({ signal, noise }: NoisySignal, filter: Float64Array): NoisySignal => ({
  signal: analyse(signal, filter),
  noise: noiseInBand(noise, filter),
});

/**
 * σ_m = median|d_m| / 0.6745. That holds only while most coefficients are noise: a steady wave fills its band, and
 * would be thresholded away whole. So the noise model caps it, and stands in where coefficients are few.
 */
export function bandSigma({ signal, noise }: NoisySignal, wavelet: Wavelet): number {
  const modelled = Math.sqrt(Math.max(0, noise[0]));
  const padded = wavelet.lowPass.length / 2 - 1;
  const inner = signal.subarray(padded, signal.length - padded);
  // Readings in coarse counts leave most coefficients at zero, where the median says nothing either.
  const measured = inner.length >= FEWEST_FOR_MEDIAN ? madSigma(inner) : 0;
  return measured > 0.01 * modelled ? Math.min(measured, MODEL_SLACK * modelled) : modelled;
}

export function bandsOf(source: NoisySignal, wavelet: Wavelet, basis: Basis, isApproximation = true): BandSigmas {
  if (!basis) return isApproximation ? 0 : bandSigma(source, wavelet);
  return [
    bandsOf(halfOf(source, wavelet.lowPass), wavelet, basis[0], isApproximation),
    bandsOf(halfOf(source, wavelet.highPass), wavelet, basis[1], false),
  ];
}

/**
 * Sample by sample, a fast oscillation passes for noise. Among narrow bands it stands alone, so their median tells how
 * much of the noise is real.
 */
export function withoutTones(source: NoisySignal, wavelet: Wavelet): NoisySignal {
  let bands = [source];
  while (bands.length < NARROW_BANDS && bands[0].signal.length >= 4 * FEWEST_FOR_MEDIAN) {
    bands = bands.flatMap((band) => [halfOf(band, wavelet.lowPass), halfOf(band, wavelet.highPass)]);
  }
  const share = Math.min(1, median(bands.map((band) => bandSigma(band, wavelet) ** 2 / band.noise[0])));
  return share > 0 ? { signal: source.signal, noise: source.noise.map((value) => share * value) } : source;
}

/** Donoho and Johnstone's entropy, Σ min(d²/σ², λ²): least where few coefficients hold all that is not noise. */
function entropyOf(sources: NoisySignal[], threshold: number): number {
  let entropy = 0;
  for (const { signal, noise } of sources) {
    if (noise[0] > 0) for (const value of signal) entropy += Math.min(value ** 2 / noise[0], threshold ** 2);
  }
  return entropy;
}

/** The wavelet packet basis of least entropy over all the signals, by Coifman and Wickerhauser's search. */
export function bestBasis(signals: NoisySignal[], wavelet: Wavelet, depth: number): Basis {
  const threshold = universalThreshold(signals[0].signal.length);
  const search = (sources: NoisySignal[], level: number, isApproximation: boolean): [Basis, number] => {
    const whole = entropyOf(sources, threshold);
    if (level >= (isApproximation ? depth : Math.min(depth, PACKET_DEPTH))) return [null, whole];
    const halves = (filter: Float64Array): NoisySignal[] => sources.map((source) => halfOf(source, filter));
    const [low, lowEntropy] = search(halves(wavelet.lowPass), level + 1, isApproximation);
    const [high, highEntropy] = search(halves(wavelet.highPass), level + 1, false);
    // A split must save more than one large coefficient costs, or noise alone would decide it.
    const isWorthSplitting = isApproximation || lowEntropy + highEntropy < whole - threshold ** 2;
    return isWorthSplitting ? [[low, high], lowEntropy + highEntropy] : [null, whole];
  };
  return search(signals, 0, true)[0];
}
