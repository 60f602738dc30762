// Splits a signal's spectrum into noise and motion, by Whittle's likelihood.
import { PARAMETERS } from "../parameters";
import { noiseSpectrum, OCTAVES, type Spectra, TREND_SPECTRUM, WALK_SPECTRUM } from "./allan";

/** Variances in the signal's unit, a reading apart. */
export interface MotionFit {
  noise: number;
  /** The noise's correlation from one reading to the next. */
  colour: number;
  /** What drives the value as a random walk, and what drives its slope. */
  walk: number;
  trend: number;
  isMoving: boolean;
}

/** Motion is tried from this far below the noise at the longest scale, in doublings, up to this many times the noise. */
const UNSEEN = 30;
const MOST_MOTION = 300;
/** Scales beyond one that is this far above the first do not matter to a filter, and no simple model fits them. */
const FAR = 10;
/** Neighbouring blocks overlap, so each counts for about a third of an independent one. */
const INDEPENDENT_SHARE = 0.35;
/** A fit that costs this much more than the best has no weight. */
const HOPELESS = 30;
/** Colours are tried in steps of 1 in this many, which bounds the table of models. */
const COLOURS = 40;

/** Noise of unit variance with this much motion, and the inverse and logarithm of its spectrum. */
interface Trial {
  walk: number;
  trend: number;
  inverse: Float64Array;
  log: Float64Array;
}

const TABLE = new Map<number, { noise: Float64Array; trials: Trial[] }>();

/** The models to try on so many octaves, the stillest first. */
function modelsFor(colour: number, octaves: number): { noise: Float64Array; trials: Trial[] } {
  const key = Math.round(colour * COLOURS) * (OCTAVES + 1) + octaves;
  const known = TABLE.get(key);
  if (known) return known;
  const noise = noiseSpectrum(Math.round(colour * COLOURS) / COLOURS);
  const trials: Trial[] = [];
  for (const motion of [WALK_SPECTRUM, TREND_SPECTRUM]) {
    for (let ratio = noise[octaves - 1] / motion[octaves - 1] / UNSEEN; ratio < MOST_MOTION; ratio *= 2) {
      const spectrum = noise.map((part, j) => part + ratio * motion[j]);
      const [walk, trend] = motion === WALK_SPECTRUM ? [ratio, 0] : [0, ratio];
      trials.push({ walk, trend, inverse: spectrum.map((part) => 1 / part), log: spectrum.map(Math.log) });
    }
  }
  TABLE.set(key, { noise, trials });
  return { noise, trials };
}

/** The fit with noise of one colour, and its −2 log L = Σ n (log s + v / s), with the common scale of s at its best. */
function fitWith(
  { variance, count }: Spectra,
  first: number,
  octaves: number,
  colour: number,
  expectsMotion: boolean,
): MotionFit & { cost: number } {
  const { trials } = modelsFor(colour, octaves);
  const [costs, scales]: number[][] = [[], []];
  let least = Infinity;
  for (const { inverse, log } of trials) {
    let total = 0;
    let scaled = 0;
    let logs = 0;
    for (let j = 0; j < octaves; j++) {
      const n = INDEPENDENT_SHARE * count[first + j];
      total += n;
      scaled += n * variance[first + j] * inverse[j];
      logs += n * log[j];
    }
    const cost = logs + total * Math.log(scaled / total) - (colour > 0 ? total / 10 : 0);
    scales.push(scaled / total);
    costs.push(cost);
    least = Math.min(least, cost);
  }
  const isMoving = costs[0] > least + PARAMETERS.motionPenalty;
  let total = 0;
  let noise = 0;
  let walk = 0;
  let trend = 0;
  for (let k = 0; k < (isMoving || expectsMotion ? trials.length : 1); k++) {
    if (costs[k] > least + HOPELESS) continue;
    const weight = Math.exp((least - costs[k]) / 2);
    total += weight;
    noise += weight * scales[k];
    walk += weight * scales[k] * trials[k].walk;
    trend += weight * scales[k] * trials[k].trend;
  }
  return { noise: noise / total, colour, walk: walk / total, trend: trend / total, isMoving, cost: least };
}

/**
 * The mean, weighted by likelihood, over noise plus a random walk and noise plus a trend. The noise is white, or has the
 * `colour` that the balances show, which is preferred unless it is known. A signal that shows no motion, when none is
 * expected, gets the least: what is too slow to show at the longest scale seen so far.
 */
export function fitMotion(
  spectra: Spectra,
  stream: number,
  colour: number,
  expectsMotion: boolean,
  isColourKnown = false,
): MotionFit | undefined {
  const { variance, count } = spectra;
  const first = stream * OCTAVES;
  const { noise } = modelsFor(colour, OCTAVES);
  const isFar = (j: number): boolean =>
    j > 2 && variance[first + j - 1] / noise[j - 1] > (FAR * variance[first]) / noise[0];
  let octaves = 0;
  while (octaves < OCTAVES && count[first + octaves] > 0 && !isFar(octaves)) octaves++;
  if (octaves < 2 || !(variance[first] > 0)) return undefined;
  const coloured = fitWith(spectra, first, octaves, colour, expectsMotion);
  const white = colour > 0 && !isColourKnown ? fitWith(spectra, first, octaves, 0, expectsMotion) : coloured;
  const best = coloured.cost < white.cost ? coloured : white;
  return Number.isFinite(best.cost) ? best : undefined;
}
