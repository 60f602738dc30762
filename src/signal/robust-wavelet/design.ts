import { chiSquareCritical, studentCritical } from "../../numeric/distributions";
import { dot } from "../../numeric/vector";
import { impossible } from "../../problem";
import type { Options } from "../../schema/options";
import { lowPassMatrix, type Wavelet, waveletNamed } from "../wavelets";

export type WaveletOptions = Pick<Options, "wavelet" | "window" | "translations" | "maxLevel">;

/** All that depends on the level j and not on the readings. The residual is d = (I − Λ_j)·y. */
export interface LevelDesign {
  /** The end-point corrected output is weights · y. They sum to one. */
  weights: Float64Array;
  /** Σ weights²: the share of the noise variance that reaches the output (eq. 19). */
  gain: number;
  /** ‖weights − weights of level i‖², for each level i below, from 1 up. */
  distances: Float64Array;
  /** dᵀd as a quadratic form in y: its lower triangle by rows, with the entries off the diagonal doubled. */
  squares: Float64Array;
  /** Σ d = sums · y. */
  sums: Float64Array;
  /** trace((I − Λ)ᵀ(I − Λ)): what dᵀd comes to for white noise of variance one. */
  freedom: number;
  chiSquareLimit: number;
}

export interface FilterDesign {
  wavelet: Wavelet;
  window: number;
  /** `levels[0]` is level 1. */
  levels: LevelDesign[];
  studentLimit: number;
}

/** α₁ and α₂ of eq. 10. */
const SIGNIFICANCE = 0.01;

/**
 * Figures 2 and 3. Sliding the window s samples on and filling them with the output p gives p = a·y + b·p, where a and
 * b are the two parts of row k − s of Λ. So p = a·y / (1 − b), and 1 − b = Σ a.
 */
function endPointWeights(lambda: Float64Array[], translations: number): Float64Array {
  const k = lambda.length;
  const weights = new Float64Array(k);
  for (let s = 0; s < translations; s++) {
    const a = lambda[k - 1 - s].subarray(0, k - s);
    const total = a.reduce((sum, value) => sum + value, 0);
    for (let i = 0; i < a.length; i++) weights[s + i] += a[i] / total / translations;
  }
  return weights;
}

function designLevel(lambda: Float64Array[], translations: number, below: LevelDesign[]): LevelDesign {
  const k = lambda.length;
  const weights = endPointWeights(lambda, translations);
  const columns = lambda.map((_, j) => weights.map((_, i) => Number(i === j) - lambda[i][j]));
  const squares = new Float64Array((k * (k + 1)) / 2);
  let freedom = 0;
  for (let i = 0, at = 0; i < k; i++) {
    for (let j = 0; j <= i; j++) squares[at++] = (i === j ? 1 : 2) * dot(columns[i], columns[j]);
    freedom += squares[at - 1];
  }
  const gain = dot(weights, weights);
  return {
    weights,
    gain,
    distances: Float64Array.from(below, (other) => gain + other.gain - 2 * dot(weights, other.weights)),
    squares,
    sums: Float64Array.from(columns, (column) => column.reduce((sum, value) => sum + value, 0)),
    freedom,
    chiSquareLimit: chiSquareCritical(SIGNIFICANCE, freedom),
  };
}

function design(wavelet: Wavelet, window: number, translations: number, depth: number): FilterDesign {
  const levels: LevelDesign[] = [];
  for (let j = 1; j <= depth; j++) levels.push(designLevel(lowPassMatrix(wavelet, window, j), translations, levels));
  return { wavelet, window, levels, studentLimit: studentCritical(SIGNIFICANCE / 2, window - 1) };
}

/** Designs are costly beside a sample and nearly everyone uses the same one, so the last few are kept. */
const recent = new Map<string, FilterDesign>();
const DESIGNS_KEPT = 4;

/** Throws a `Problem` for an unknown wavelet, or for more translations than the window has room for. */
export function designFilter(options: WaveletOptions): FilterDesign {
  const { wavelet = "db6", window = 36, translations = Math.min(12, window >> 1) } = options;
  if (translations >= window) {
    throw impossible("option-out-of-range", {
      message: `A window of ${window} samples has room for at most ${window - 1} translations.`,
      pointer: "/options/translations",
      received: String(translations),
      expected: `at most ${window - 1}`,
    });
  }
  const depth = Math.min(options.maxLevel ?? window, Math.floor(Math.log2(window)));
  const key = [wavelet, window, translations, depth].join();
  const found = recent.get(key) ?? design(waveletNamed(wavelet), window, translations, depth);
  recent.delete(key);
  recent.set(key, found);
  if (recent.size > DESIGNS_KEPT) recent.delete([...recent.keys()][0]);
  return found;
}
