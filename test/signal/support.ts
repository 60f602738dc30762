import { seriesBy, withNoise } from "../../bench/simulation/signals.mjs";
import { pushValue, startSpectra } from "../../src/signal/allan";

export function summed(values) {
  let sum = 0;
  return values.map((value) => (sum += value));
}

/** Noise of unit variance, and the walk and the trend that it drives. */
export const noise = (count, rng, ρ = 0) => withNoise(new Array(count).fill(0), rng, 1, ρ);
export const walk = (count, rng) => summed(seriesBy(count, rng.normal));
export const trend = (count, rng) => summed(walk(count, rng));

export function spectraOf(...streams) {
  const spectra = startSpectra(streams.length);
  for (const [stream, values] of streams.entries()) for (const value of values) pushValue(spectra, stream, value);
  return spectra;
}
