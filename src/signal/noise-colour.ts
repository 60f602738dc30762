import { bisect } from "../numeric/search";
import { largestSize, meanSquare, robustVariance } from "../numeric/statistics";
import { type Autocovariance, decaying } from "./autocovariance";
import type { Readings } from "./series";

export const MOST_COLOUR = 0.9;
const FEWEST_FOR_COLOUR = 48;
/** A run of this many equal readings is a stopped pump or a held value, which says nothing of the noise. */
const FLAT_RUN = 8;
const RARE = 0.1;
/** As a share of the signal. */
const LARGEST_COUNT = 0.01;
/** Enough to fix a variance to 2%; more would only cost time. */
const MOST_BENDS = 8192;

type Timed = Pick<Readings, "seconds" | "values">;

function withoutFlatRuns({ seconds, values }: Timed): Timed {
  const isLive = new Uint8Array(values.length);
  let live = 0;
  for (let start = 0, end = 1; start < values.length; start = end++) {
    while (end < values.length && values[end] === values[start]) end++;
    if (end - start >= FLAT_RUN) continue;
    for (let k = start; k < end; k++) isLive[k] = 1;
    live += end - start;
  }
  if (live === values.length || live < Math.max(2 * FLAT_RUN, values.length / 10)) return { seconds, values };
  const kept = (_: number, k: number): boolean => isLive[k] === 1;
  return { seconds: seconds.filter(kept), values: values.filter(kept) };
}

/** The variance of a reading about the chord between those `lag` before and after, scaled to be σ² for white noise. */
function bendVariance({ seconds, values }: Timed, lag: number): number {
  const count = values.length - 2 * lag;
  const bends = new Float64Array(Math.min(count, MOST_BENDS));
  let moved = 0;
  for (let i = 0; i < bends.length; i++) {
    const k = lag + Math.floor((i * count) / bends.length);
    const late = (seconds[k] - seconds[k - lag]) / (seconds[k + lag] - seconds[k - lag]);
    const chord = (1 - late) * (values[k - lag] - values[k]) + late * (values[k + lag] - values[k]);
    moved += Number(chord !== 0);
    bends[i] = chord / Math.sqrt(1 + late ** 2 + (1 - late) ** 2);
  }
  if (moved > RARE * bends.length) return robustVariance(bends);
  // A signal that hardly ever changes shows its noise by a flicker of one count. A larger change is a true step.
  const largest = LARGEST_COUNT * largestSize(values);
  return meanSquare(bends.map((bend) => Math.min(Math.abs(bend), largest)));
}

/** `bendVariance` of AR(1) noise of unit variance. */
const bendOfNoise = (ar: number, lag: number): number => ((1 - ar ** lag) * (3 - ar ** lag)) / 3;

/** A smooth signal adds to a bend's variance as lag⁴, so this combination of two lags holds the noise alone. */
const roughness = (bendAt: (lag: number) => number, lag: number): number => 16 * bendAt(lag) - bendAt(2 * lag);

/** The AR(1) coefficient whose roughness grows by `ratio` from lag 1 to `lag`. */
function colourFor(ratio: number, lag: number): number {
  const roughnessAt = (ar: number, base: number): number => roughness((at) => bendOfNoise(ar, at), base);
  return bisect((ar) => !(roughnessAt(ar, lag) < ratio * roughnessAt(ar, 1)), 0, MOST_COLOUR, 1e-3)[0];
}

/** The noise of a whole window of readings, as white or AR(1). Its variance is NaN with fewer than three. */
export function learnNoise(readings: Timed): Autocovariance {
  const live = withoutFlatRuns(readings);
  const count = live.values.length;
  if (count < 3) return Float64Array.of(Number.NaN);
  if (count < FEWEST_FOR_COLOUR) return Float64Array.of(bendVariance(live, 1));
  const bends = [1, 2, 4, 8].map((lag) => bendVariance(live, lag));
  const [fine, middle, coarse] = [1, 2, 4].map((lag) => roughness((at) => bends[Math.log2(at)], lag));
  // Motion seldom shows at the shortest lags, so they decide whether there is colour. Longer lags size it better,
  // and may say a little more where the signal is calm at their scale.
  const isColoured = fine > 0 && middle / fine > 1 + 4 / Math.sqrt(Math.min(count, MOST_BENDS));
  const trust = bends[3] < 3 * bends[2] ? 0.2 : 0;
  const ar = isColoured ? Math.min(colourFor(coarse / fine, 4), colourFor(middle / fine, 2) + trust) : 0;
  return decaying(bends[0] / bendOfNoise(ar, 1), ar);
}

/** Coloured noise levels off at long lags. A wandering signal, which looks the same at short ones, keeps growing. */
export function wanders(readings: Timed): boolean {
  const live = withoutFlatRuns(readings);
  if (live.values.length < FEWEST_FOR_COLOUR) return false;
  const bends = [4, 8, 16].map((lag) => bendVariance(live, lag));
  const [near, far] = [4, 8].map((lag) => roughness((at) => bends[Math.log2(at) - 2], lag));
  return far > 1.8 * near;
}
