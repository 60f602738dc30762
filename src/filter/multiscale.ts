import { shifted } from "../numeric/statistics";
import { gaps } from "../numeric/vector";
import type { Shrinkage } from "../schema/filter";
import { mirroredIndex } from "../signal/grid";
import { learnNoise } from "../signal/noise-colour";
import type { Readings } from "../signal/series";
import { bandSigma, halfOf, type NoisySignal, synthesise, universalThreshold, type Wavelet } from "../signal/wavelets";
import { noisePart } from "./threshold";

// Bakshi's online filter thresholds a window that ends at each reading, and uses only its last delay + 1 values. Few
// wavelets reach those, so only their coefficients are computed.

export interface MultiscaleSettings {
  wavelet: Wavelet;
  /** The length at which the window stops growing. */
  window: number;
  maxLevel: number;
  shrinkage: Shrinkage;
  delay: number;
}

/** A wavelet that reaches the end of the window. Both arrays run backwards in time from the newest reading. */
interface Atom {
  level: number;
  /** Gives the coefficient, with the window mirrored at its ends. */
  weights: Float64Array;
  /** Of `weights`: the mirror makes a coefficient more or less noisy than those inside the window. */
  norm: number;
  shape: Float64Array;
}

const SMALLEST_WINDOW = 8;
const NOISE_HISTORY = 4096;

/** The values of a wavelet of this level, sample by sample. */
function waveletAt(wavelet: Wavelet, level: number): Float64Array {
  const taps = wavelet.lowPass.length;
  let values = wavelet.highPass;
  for (let j = 1; j < level; j++) {
    const padded = new Float64Array(values.length + taps / 2 - 1);
    padded.set(values, taps / 2 - 1);
    values = synthesise(padded, wavelet.lowPass, new Float64Array(2 * values.length + taps - 2));
  }
  return values;
}

/** `age` counts back from the newest reading to the wavelet's first value. */
function atomOf(values: Float64Array, level: number, age: number, length: number, delay: number): Atom {
  const weights = new Float64Array(Math.min(length, Math.max(age + 1, values.length - age)));
  values.forEach((value, k) => {
    weights[mirroredIndex(age - k, length)] += value;
  });
  const shape = new Float64Array(Math.min(delay + 1, length)).map((_, back) => values[age - back] ?? 0);
  return { level, weights, norm: Math.hypot(...weights), shape };
}

function atomsOf({ wavelet, delay }: MultiscaleSettings, length: number, depth: number): Atom[] {
  const atoms: Atom[] = [];
  for (let level = 1; level <= depth; level++) {
    const values = waveletAt(wavelet, level);
    for (let age = 2 ** level - 1; age < values.length + Math.min(delay, length - 1); age += 2 ** level) {
      atoms.push(atomOf(values, level, age, length, delay));
    }
  }
  return atoms;
}

/** The noise's variance, and a threshold for each level, from the latest readings before `end`. */
function learnThresholds(readings: Readings, end: number, wavelet: Wavelet, length: number, depth: number): Learned {
  const [seconds, values] = [readings.seconds, readings.values].map((all) =>
    all.subarray(Math.max(0, end - NOISE_HISTORY), end),
  );
  let source: NoisySignal = {
    signal: shifted(values, -values[0]),
    noise: learnNoise({ seconds, values }),
  };
  const learned: Learned = { variance: source.noise[0], thresholds: [] };
  for (let level = 1; level <= depth; level++) {
    learned.thresholds[level] = universalThreshold(length) * bandSigma(halfOf(source, wavelet.highPass), wavelet);
    source = halfOf(source, wavelet.lowPass);
  }
  return learned;
}

interface Learned {
  variance: number;
  thresholds: number[];
}

function coefficientAt(values: Float64Array, newest: number, weights: Float64Array): number {
  let sum = 0;
  for (let back = 1; back < weights.length; back++) sum += weights[back] * (values[newest - back] - values[newest]);
  return sum;
}

/** One entry a reading in each series. */
export function multiscale(
  readings: Readings,
  settings: MultiscaleSettings,
): Record<"filtered" | "waveletLevel" | "noiseVariance", Float64Array> {
  const { values } = readings;
  const [noise, translations, waveletLevel] = [0, 1, 2].map(() => new Float64Array(values.length));
  const noiseVariance = gaps(values.length);
  let [length, depth, relearnAt] = [SMALLEST_WINDOW / 2, 0, 0];
  let atoms: Atom[] = [];
  let learned: Learned = { variance: Number.NaN, thresholds: [] };
  for (let t = SMALLEST_WINDOW - 1; t < values.length; t++) {
    if (2 * length <= Math.min(t + 1, settings.window)) {
      length *= 2;
      depth = Math.min(settings.maxLevel, Math.log2(length));
      atoms = atomsOf(settings, length, depth);
      relearnAt = t;
    }
    if (t === relearnAt) {
      learned = learnThresholds(readings, t + 1, settings.wavelet, length, depth);
      relearnAt += Math.ceil(Math.min(t, NOISE_HISTORY) / 4);
    }
    let finestSignal = depth;
    for (const { level, weights, norm, shape } of atoms) {
      // A change that shows at one level has a share in every coarser one, however small.
      if (level > finestSignal) break;
      const coefficient = coefficientAt(values, t, weights);
      const part = noisePart(coefficient, norm * learned.thresholds[level], settings.shrinkage);
      if (part !== coefficient) finestSignal = level;
      for (let back = 0; back < shape.length; back++) noise[t - back] += part * shape[back];
    }
    for (let back = Math.min(settings.delay, length - 1); back >= 0; back--) translations[t - back]++;
    waveletLevel[t] = depth;
    noiseVariance[t] = learned.variance;
  }
  return { filtered: values.map((value, t) => value - noise[t] / (translations[t] || 1)), waveletLevel, noiseVariance };
}
