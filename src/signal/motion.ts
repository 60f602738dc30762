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

/** Motion is tried from this many times the noise downwards, in steps of this factor. */
const MOST_MOTION = 300;
const STEP = 2;
/** The least motion tried is this far below the noise at the longest scale. A scale this far above the first is left out. */
const UNSEEN = 30;
const FAR = 10;
/** A fit that costs this much more than the best has no weight. */
const HOPELESS = 30;
/** Neighbouring blocks overlap, so each counts for about a third of an independent one. */
const INDEPENDENT_SHARE = 0.35;

const WHITE = noiseSpectrum(0);

/**
 * The likeliest of noise plus a random walk, and noise plus a trend. The noise is white or has this `colour`. Motion too
 * slow to show at the longest scale seen so far is not ruled out, so the fit never has less than that.
 */
export function fitMotion(
  { variance, count }: Spectra,
  stream: number,
  colour: number,
  expectsMotion: boolean,
): MotionFit | undefined {
  const first = stream * OCTAVES;
  const coloured = colour > 0 ? noiseSpectrum(colour) : WHITE;
  let octaves = 0;
  // Scales far beyond the one where motion takes over do not matter to a filter, and no simple model fits them.
  const isFar = (j: number): boolean =>
    j > 2 && variance[first + j - 1] / coloured[j - 1] > (FAR * variance[first]) / coloured[0];
  while (octaves < OCTAVES && count[first + octaves] > 0 && !isFar(octaves)) octaves++;
  if (octaves < 2 || !(variance[first] > 0)) return undefined;
  const fits: (Omit<MotionFit, "isMoving"> & { cost: number })[] = [];
  let least = Infinity;
  for (const ρ of colour > 0 ? [colour, 0] : [0]) {
    const noise = ρ > 0 ? coloured : WHITE;
    for (const motion of [WALK_SPECTRUM, TREND_SPECTRUM]) {
      const unseen = noise[octaves - 1] / motion[octaves - 1] / UNSEEN;
      for (let ratio = unseen, last = Infinity; ratio < MOST_MOTION; ratio *= STEP) {
        // −2 log L = Σ n (log s + v / s), with the common scale of s at its best.
        let [total, scaled, logs] = [0, 0, 0];
        for (let j = 0; j < octaves; j++) {
          const shape = noise[j] + ratio * motion[j];
          const n = INDEPENDENT_SHARE * count[first + j];
          total += n;
          scaled += (n * variance[first + j]) / shape;
          logs += n * Math.log(shape);
        }
        const scale = scaled / total;
        const isWalk = motion === WALK_SPECTRUM;
        const cost = logs + total * Math.log(scale) + (ρ < colour ? total / 10 : 0);
        if (cost > last && cost > least + HOPELESS) break;
        [last, least] = [cost, Math.min(least, cost)];
        fits.push({
          cost,
          noise: scale,
          colour: ρ,
          walk: isWalk ? ratio * scale : 0,
          trend: isWalk ? 0 : ratio * scale,
        });
      }
    }
  }
  const best = fits.find(({ cost }) => cost === least);
  if (!best) return undefined;
  const still = fits.find(({ colour }) => colour === best.colour) as (typeof fits)[number];
  const isMoving = still.cost > least + PARAMETERS.motionPenalty;
  if (!isMoving && !expectsMotion) return { ...still, isMoving };
  const mean = { isMoving, noise: 0, colour: best.colour, walk: 0, trend: 0 };
  let total = 0;
  for (const fit of fits.filter(({ colour }) => colour === best.colour)) {
    const weight = Math.exp((least - fit.cost) / 2);
    total += weight;
    for (const part of ["noise", "walk", "trend"] as const) mean[part] += (weight / total) * (fit[part] - mean[part]);
  }
  return mean;
}
