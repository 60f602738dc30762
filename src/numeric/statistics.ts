import { dot, scratch, sum } from "./vector";

/** A normal variable's median size, in standard deviations. */
const MEDIAN_SIZE = 0.6745;
/** The variance of a standard normal variable cut off at ±3. */
const VARIANCE_WITHIN_THREE = 0.9733;

export const mean = (values: Float64Array): number => sum(values) / values.length;

export const meanSquare = (values: Float64Array): number => dot(values, values) / values.length;

export function largestSize(values: Float64Array): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** A copy with `offset` added to every value. */
export function shifted(values: Float64Array, offset: number): Float64Array {
  const copy = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) copy[i] = values[i] + offset;
  return copy;
}

export const centred = (values: Float64Array): Float64Array => shifted(values, -mean(values));

export const standardDeviation = (values: Float64Array): number => Math.sqrt(meanSquare(centred(values)));

const MOST_PARTITIONS = 64;

/** Hoare's selection: reorders `values` so that nothing before `place` is larger and nothing after it is smaller. */
function select(values: Float64Array, place: number): void {
  for (let low = 0, high = values.length - 1, round = 0; low < high; round++) {
    // An order that defeats the pivots would otherwise take quadratic time.
    if (round === MOST_PARTITIONS) return void values.subarray(low, high + 1).sort();
    const pivot = values[place];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const swapped = values[i];
      values[i++] = values[j];
      values[j--] = swapped;
    }
    if (j < place) low = i;
    if (place < i) high = j;
  }
}

/** The same as `quantile`, but it reorders `values`. */
export function quantileInPlace(values: Float64Array, share: number): number {
  if (values.length === 0) return Number.NaN;
  const place = share * (values.length - 1);
  const below = Math.floor(place);
  select(values, below);
  if (place === below) return values[below];
  let above = Infinity;
  for (let i = below + 1; i < values.length; i++) above = Math.min(above, values[i]);
  return values[below] + (place - below) * (above - values[below]);
}

/** Interpolates between order statistics, in linear time. NaN when there are no values. */
export const quantile = (values: Float64Array, share: number): number => quantileInPlace(values.slice(), share);

/** The standard deviation of values centred on zero, from their median size. */
export function madSigma(values: Float64Array): number {
  const sizes = scratch(values.length);
  for (let i = 0; i < values.length; i++) sizes[i] = Math.abs(values[i]);
  return quantileInPlace(sizes, 0.5) / MEDIAN_SIZE;
}

/** The variance of values centred on zero, with outliers left out. Where most are zero, nothing is left out. */
export function robustVariance(values: Float64Array): number {
  const limit = 3 * madSigma(values);
  return limit > 0 ? meanSquareWithin(values, limit) / VARIANCE_WITHIN_THREE : meanSquare(values);
}

/** The mean square of the values whose size is at most `limit`. */
export function meanSquareWithin(values: Float64Array, limit: number): number {
  let [total, count] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    if (!(Math.abs(values[i]) <= limit)) continue;
    total += values[i] * values[i];
    count++;
  }
  return total / count;
}
