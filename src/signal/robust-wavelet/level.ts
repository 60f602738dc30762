import { dot } from "../../numeric/vector";
import type { FilterDesign, LevelDesign } from "./design";
import type { RobustFilterState } from "./state";

/** The noise variance is a mean over at most this many reviews. */
const NOISE_MEMORY = 32;
/** A window's noise this many times above or below the mean is an outlier. */
const OUTLYING = 3;
/** One disturbance stays in the window for three reviews. Outliers that outlast it are a change in the noise. */
const OUTLYING_TO_RELEARN = 5;
/** Two levels' outputs may differ by this many standard deviations before the deeper is taken to lag. */
const LAG_LIMIT = 2.5;

/** dᵀd. Two rows at a time, since one sum alone leaves the processor waiting on each addition. */
function residualSquares({ squares }: LevelDesign, y: Float64Array): number {
  const first = y.length % 2;
  let total = first * squares[0] * y[0] * y[0];
  for (let i = first, at = first; i < y.length; at += 2 * i + 3, i += 2) {
    const next = at + i + 1;
    let upper = 0;
    let lower = squares[next + i + 1] * y[i + 1];
    for (let j = 0; j <= i; j++) {
      upper += squares[at + j] * y[j];
      lower += squares[next + j] * y[j];
    }
    total += upper * y[i] + lower * y[i + 1];
  }
  return Math.max(0, total);
}

/** Eqs. 7 to 10, with the χ² statistic taken against the noise variance. */
function isNoise(design: FilterDesign, level: LevelDesign, y: Float64Array, squares: number, noise: number): boolean {
  const k = y.length;
  const mean = dot(level.sums, y) / k;
  const variance = (squares - k * mean * mean) / (k - 1);
  return squares <= level.chiSquareLimit * noise && mean * mean * (k + 1) <= design.studentLimit ** 2 * variance;
}

/** The weight of one more window in the mean of the noise. Restarts the mean when the noise has changed. */
function weighWindow(state: RobustFilterState, i: number, fineNoise: number): number {
  const { outlyingReviews, reviews } = state;
  const usual = state.fineNoise[i];
  const side = Number(fineNoise > OUTLYING * usual) - Number(fineNoise < usual / OUTLYING);
  outlyingReviews[i] = side === Math.sign(outlyingReviews[i]) ? outlyingReviews[i] + side : side;
  if (usual === 0 || Math.abs(outlyingReviews[i]) >= OUTLYING_TO_RELEARN) reviews[i] = outlyingReviews[i] = 0;
  reviews[i] = Math.min(reviews[i] + 1, NOISE_MEMORY);
  return (side > 0 && reviews[i] > 1 ? (OUTLYING * usual) / fineNoise : 1) / reviews[i];
}

/** Whether most of the window repeats itself exactly, and so shows no noise. */
function isAtRest(y: Float64Array): boolean {
  let repeats = 0;
  for (let t = 2; t < y.length; t++) if (y[t] === y[t - 1] && y[t] === y[t - 2]) repeats++;
  return 2 * repeats > y.length;
}

/** Measures the noise in the window `y` and finds the deepest level whose residual is noise alone. */
export function review(
  design: FilterDesign,
  state: RobustFilterState,
  i: number,
  y: Float64Array,
  least: number,
): void {
  const { levels } = design;
  const fineSquares = residualSquares(levels[0], y);
  const fineNoise = fineSquares / levels[0].freedom;
  const weight = isAtRest(y) ? 0 : weighWindow(state, i, fineNoise);
  state.fineNoise[i] += weight * (fineNoise - state.fineNoise[i]);
  const reference = Math.max(state.fineNoise[i], least);
  let j = levels.length - 1;
  let squares = 0;
  for (; j > 0; j--) {
    squares = residualSquares(levels[j], y);
    if (isNoise(design, levels[j], y, squares, reference)) break;
  }
  state.ceiling[i] = j + 1;
  state.noise[i] += weight * ((j > 0 ? squares / levels[j].freedom : fineNoise) - state.noise[i]);
}

/** Sets j* and returns its output: the deepest level up to the ceiling that agrees with the two levels below it. */
export function filterAtBestLevel(design: FilterDesign, state: RobustFilterState, i: number, noise: number): number {
  const { levels, window } = design;
  const { windows } = state;
  const from = i * window;
  // Taken about the newest reading, so that a large offset costs no digits.
  const newest = windows[from + window - 1];
  const allowed = LAG_LIMIT * LAG_LIMIT * noise;
  let j = state.ceiling[i] - 1;
  const { weights } = levels[j];
  const nextWeights = levels[Math.max(0, j - 1)].weights;
  const lastWeights = levels[Math.max(0, j - 2)].weights;
  let output = 0;
  let below = 0;
  let further = 0;
  for (let t = 0; t < window; t++) {
    const y = windows[from + t] - newest;
    output += weights[t] * y;
    below += nextWeights[t] * y;
    further += lastWeights[t] * y;
  }
  for (; j > 0; j--) {
    const { distances } = levels[j];
    const lags =
      (output - below) ** 2 > allowed * distances[j - 1] ||
      (output - further) ** 2 > allowed * distances[Math.max(0, j - 2)];
    if (!lags) break;
    output = below;
    below = further;
    if (j < 3) continue;
    const { weights } = levels[j - 3];
    further = 0;
    for (let t = 0; t < window; t++) further += weights[t] * (windows[from + t] - newest);
  }
  state.level[i] = j + 1;
  return newest + output;
}
