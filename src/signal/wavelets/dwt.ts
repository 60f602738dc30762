import type { Wavelet } from "./families";

// Mallat's pyramid with constant padding. It gives what PyWavelets gives in mode "constant".

/** One band of the next level: T·x, with x continued by its end values. */
export function analyse(signal: Float64Array, filter: Float64Array): Float64Array {
  const last = signal.length - 1;
  const band = new Float64Array((last + filter.length) >> 1);
  for (let i = 0; i < band.length; i++) {
    const first = 2 * i + 2 - filter.length;
    let sum = 0;
    for (let k = 0; k < filter.length; k++) sum += filter[k] * signal[Math.max(0, Math.min(last, first + k))];
    band[i] = sum;
  }
  return band;
}

/** Adds one band's share of the level above, S·c, to `signal`, and returns `signal`. */
export function synthesise(band: Float64Array, filter: Float64Array, signal: Float64Array): Float64Array {
  for (let i = 0; i < band.length; i++) {
    const first = 2 * i + 2 - filter.length;
    const end = Math.min(filter.length, signal.length - first);
    for (let k = Math.max(0, -first); k < end; k++) signal[first + k] += filter[k] * band[i];
  }
  return signal;
}

/** Λ_j·y: the signal rebuilt from its approximation at `level` alone. */
export function lowPass(signal: Float64Array, wavelet: Wavelet, level: number): Float64Array {
  if (level === 0) return signal;
  const coarse = lowPass(analyse(signal, wavelet.lowPass), wavelet, level - 1);
  return synthesise(coarse, wavelet.lowPass, new Float64Array(signal.length));
}

/** The rows of Λ_j = S_1…S_j·T_j…T_1. */
export function lowPassMatrix(wavelet: Wavelet, length: number, level: number): Float64Array[] {
  const columns = Array.from({ length }, (_, i) => lowPass(new Float64Array(length).fill(1, i, i + 1), wavelet, level));
  return Array.from(columns[0], (_, row) => Float64Array.from(columns, (column) => column[row]));
}
