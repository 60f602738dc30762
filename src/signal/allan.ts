// How a stream's variance is spread over time scales: the overlapping Hadamard form of the Allan variance.
import { type Columns, columns } from "../numeric/columns";
import { PARAMETERS } from "../parameters";

export const OCTAVES = PARAMETERS.octaves;

const EMPTY = {
  /** Blocks since the last cut, and the means of the last two. */
  blocks: 0,
  last: 0,
  beforeLast: 0,
  /** The running mean of (A − 2B + C)² / 6 over the means of three blocks in a row, and how many it has seen. */
  variance: 0,
  count: 0,
};

/** By stream, then octave. Octave j has blocks of 2ʲ values. */
export type Spectra = Columns<keyof typeof EMPTY>;

export const startSpectra = (streams: number): Spectra => columns(streams * OCTAVES, EMPTY);

export function pushValue(spectra: Spectra, stream: number, value: number): void {
  const { blocks, last, beforeLast, variance, count } = spectra;
  let mean = value;
  for (let j = 0, at = stream * OCTAVES; j < OCTAVES; j++, at++) {
    const previous = last[at];
    if (++blocks[at] > 2) {
      count[at] = Math.min(count[at] + 1, Math.max(PARAMETERS.memory >> j, PARAMETERS.batch));
      variance[at] += ((mean - 2 * previous + beforeLast[at]) ** 2 / 6 - variance[at]) / count[at];
    }
    beforeLast[at] = previous;
    last[at] = mean;
    if (blocks[at] & 1) return;
    mean = (mean + previous) / 2;
  }
}

/** Nothing is compared across this point, as at a step or a long gap. */
export function cut({ blocks }: Spectra, stream: number): void {
  blocks.fill(0, stream * OCTAVES, (stream + 1) * OCTAVES);
}

const byOctave = (value: (length: number) => number): Float64Array =>
  Float64Array.from({ length: OCTAVES }, (_, j) => value(2 ** j));

/** The spectra of a random walk and of its integral, each driven by noise of unit variance. */
export const WALK_SPECTRUM = byOctave((m) => (m + 1 / m) / 6);
export const TREND_SPECTRUM = byOctave((m) => (0.55 * m ** 3 + m / 4 + 0.2 / m) / 6);

/** The spectrum of AR(1) noise of unit variance. */
export function noiseSpectrum(ρ: number): Float64Array {
  const ofSum = (n: number): number => n * longRunFactor(ρ) - (2 * ρ * (1 - ρ ** n)) / (1 - ρ) ** 2;
  return byOctave((m) => (15 * ofSum(m) - 6 * ofSum(2 * m) + ofSum(3 * m)) / (6 * m * m));
}

/** A long mean of AR(1) noise varies by this much more than one of white noise. */
export const longRunFactor = (ρ: number): number => (1 + ρ) / (1 - ρ);
