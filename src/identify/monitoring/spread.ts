import { fCritical, fTail } from "../../numeric/distributions";
import { lowest } from "../../numeric/search";
import { centred, mean, meanSquare, quantile } from "../../numeric/statistics";
import { dot, present } from "../../numeric/vector";

const SHORTEST_STRETCH = 16;
const FADED = 0.1;
const MOST_SHAPE = 1000;

/** How widely a series ranges about zero when all is well. */
export interface HealthySpread {
  variance: number;
  /** How many samples make one independent look at the variance. */
  memory: number;
  /** The degrees of freedom of `variance`. */
  freedom: number;
  squares: Float64Array;
}

/** 1 + 2 Σ ρᵖ, out to where the correlation has faded, at lags that widen so that the work stays linear. */
function correlationSum(values: Float64Array, power: number): number {
  const energy = dot(values, values);
  let sum = 1;
  for (let lag = 1, step = 1, lastStrong = 1; lag < Math.min(values.length / 4, 2 * lastStrong + 8); lag += step) {
    const correlation = dot(values.subarray(lag), values) / energy || 0;
    if (Math.abs(correlation) > FADED) lastStrong = lag;
    step = Math.ceil(lag / 32);
    sum += 2 * step * correlation ** power;
  }
  return Math.max(1, sum);
}

/** The χ² that, scaled, has the mean and variance of these squares, and how many of them make one independent look. */
function chiSquareLike(squares: Float64Array): { level: number; shape: number; memory: number } {
  const level = mean(squares);
  const deviations = centred(squares);
  const shape = Math.min(MOST_SHAPE, (2 * level ** 2) / meanSquare(deviations)) || 1;
  return { level, shape, memory: correlationSum(deviations, 1) };
}

export function spreadOf(series: Float64Array, floor: number): HealthySpread {
  const values = present(series);
  const squares = values.map((value) => value ** 2);
  const like = chiSquareLike(squares);
  // Bartlett's sum holds for normal values. The other allows for heavy tails, such as an input's rare steps make.
  const memory = Math.max(correlationSum(values, 2), like.memory / like.shape);
  const freedom = Math.max(2, values.length / memory - 1);
  // The mean too was taken from these values, which shrinks them and widens those to come.
  const variance = (like.level * (freedom + 2)) / freedom + floor;
  return { variance, memory, freedom, squares };
}

/** No limit is set below what the healthy values themselves pass at this rate, with a margin for having seen so few. */
function seenLimit(squares: Float64Array, rate: number, looks: number): number {
  return quantile(squares, 1 - rate / (1 + 1 / Math.sqrt(rate * looks)));
}

export function limitOf({ variance, freedom, squares }: HealthySpread, rate: number): number {
  return Math.sqrt(Math.max(variance * fCritical(rate, 1, freedom), seenLimit(squares, rate, freedom)));
}

/** Box's limit for a sum of squares: that of the χ² most like it, as an F since its scale is an estimate. */
export function limitOfSquares(series: Float64Array, rate: number): number {
  const squares = present(series);
  const { level, shape, memory } = chiSquareLike(squares);
  const looks = Math.max(4, squares.length / memory);
  return Math.max(level * fCritical(rate, shape, shape * looks), seenLimit(squares, rate, looks));
}

/** The stretch of a series that is most surely wider than its healthy spread. */
export interface Exceedance {
  /** The chance of such a stretch in a healthy series of this length. */
  chance: number;
  /** Its mean square over the healthy variance. */
  ratio: number;
  from: number;
  to: number;
}

/** The run over which the squares stay furthest above `level` in sum. */
function runAbove(squares: Float64Array, level: number): { from: number; to: number } {
  let best = { sum: 0, from: 0, to: squares.length };
  for (let t = 0, sum = 0, from = 0; t < squares.length; t++) {
    if (Number.isNaN(squares[t]) && sum > 0) continue;
    sum += squares[t] - level;
    if (!(sum > 0)) [sum, from] = [0, t + 1];
    else if (sum > best.sum) best = { sum, from, to: t + 1 };
  }
  return { from: best.from, to: best.to };
}

/** F tests on half-overlapping stretches of every doubling length, with Bonferroni's allowance for their number. */
export function exceedanceOf(series: Float64Array, { variance, memory, freedom }: HealthySpread): Exceedance {
  const squares = series.map((value) => value ** 2 / variance);
  const values = present(squares);
  const tests = [{ chance: 1, ratio: 1 }];
  const lengths = [];
  for (let length = values.length; length >= SHORTEST_STRETCH; length = Math.floor(length / 2)) lengths.push(length);
  for (const length of lengths) {
    let [ratio, count] = [0, 0];
    for (let end = values.length; end >= length; end -= length >> 1, count++) {
      ratio = Math.max(ratio, mean(values.subarray(end - length, end)));
    }
    tests.push({ ratio, chance: count * lengths.length * fTail(ratio, Math.max(1, length / memory), freedom) });
  }
  const { chance, ratio } = lowest(tests, (test) => test.chance);
  return { chance, ratio, ...runAbove(squares, Math.sqrt(ratio) + Math.log(ratio) / 2) };
}
