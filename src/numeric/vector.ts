export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** A series with nothing in it yet. NaN is a gap. */
export const gaps = (length: number): Float64Array => new Float64Array(length).fill(Number.NaN);

export const present = (series: Float64Array): Float64Array => series.filter((value) => !Number.isNaN(value));

/** NaN for no values. Leaves `values` as they are. */
export function median(values: ArrayLike<number>): number {
  const sorted = scratch(values.length);
  sorted.set(values);
  sorted.sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** x ← x + factor·y */
export function addScaled(x: Float64Array, factor: number, y: Float64Array): void {
  if (factor !== 0) for (let i = 0; i < x.length; i++) x[i] += factor * y[i];
}

/** A copy of `series` with each of `parts` taken off. */
export function less(series: Float64Array, parts: Float64Array[]): Float64Array {
  const rest = series.slice();
  for (const part of parts) addScaled(rest, -1, part);
  return rest;
}

export const clamp = (value: number, least: number, most: number): number => Math.min(Math.max(value, least), most);

/** `count % length` for a count that is stored as a float, where `%` is many times slower. */
export const wrapped = (count: number, length: number): number => count - length * Math.floor(count / length);

const SCRATCH: Float64Array[] = [];
const LONGEST_SCRATCH = 64;

/** An array to work in until the next call of any other function that uses one. A new short one costs more than its use. */
export function scratch(length: number): Float64Array {
  if (length > LONGEST_SCRATCH) return new Float64Array(length);
  SCRATCH[length] ??= new Float64Array(length);
  return SCRATCH[length];
}
