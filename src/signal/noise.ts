// A signal's scatter from one reading to the next, as a floor plus a share of the reading.
import { type Columns, columns } from "../numeric/columns";
import { quantileInPlace } from "../numeric/statistics";
import { median, scratch } from "../numeric/vector";
import { PARAMETERS } from "../parameters";

/** By signal: the variance is floor + share·reading². Each part counts the readings that have spoken of it. */
export type Scatter = Columns<"floor" | "share" | "floorCount" | "shareCount" | "strikes">;

export const startScatter = (signals: number): Scatter =>
  columns(signals, { floor: 0, share: 0, floorCount: 0, shareCount: 0, strikes: 0 });

export const scatterAt = ({ floor, share }: Scatter, i: number, reading: number): number =>
  floor[i] + share[i] * reading * reading;

/** The median and the lower quartile of χ² with one degree of freedom, and its mean below `TRIM`. */
const MEDIAN_SQUARE = 0.455;
const QUARTILE_SQUARE = 0.1;
const TRIM = 9;
const TRIMMED_MEAN = 0.973;

/**
 * Learns from squares that each estimate the variance at one of `readings`, which is at least `least`. Steps and spikes
 * are trimmed away. The step is EM's for two variances that add: each part moves by the ratio of square to variance,
 * where it is responsible.
 */
export function learnScatter(
  scatter: Scatter,
  i: number,
  squares: Float64Array,
  readings: Float64Array,
  least: number,
): void {
  const { floor, share, floorCount, shareCount, strikes } = scatter;
  if (squares.length < 2) return;
  if (floor[i] === 0) [floor[i], share[i]] = [median(readings.map(Math.abs)) ** 2, 1];
  const ratios = scratch(squares.length);
  for (let k = 0; k < ratios.length; k++) ratios[k] = Math.max(squares[k], least) / scatterAt(scatter, i, readings[k]);
  // The quartile holds where most readings are steps.
  const typical = Math.min(
    quantileInPlace(ratios, 0.5) / MEDIAN_SQUARE,
    (3 * quantileInPlace(ratios, 0.25)) / QUARTILE_SQUARE,
  );
  // A quiet stretch shows at once that the scatter was motion. A rough one may be motion, so it has to last.
  strikes[i] = typical > TRIM ? strikes[i] + 1 : 0;
  const isFresh = strikes[i] > 1 || typical < 1 / TRIM ** 2 || floorCount[i] + shareCount[i] === 0;
  // A part that hardly counts at these readings has not been shown wrong.
  const ofFloor = floor[i] / scatterAt(scatter, i, readings[readings.length - 1]);
  if (isFresh && ofFloor > 1 / TRIM) floorCount[i] = 0;
  if (isFresh && 1 - ofFloor > 1 / TRIM) shareCount[i] = 0;
  const limit = TRIM * (isFresh ? typical : strikes[i] ? 1 : Math.max(typical, 1));
  let floorSum = 0;
  let shareSum = 0;
  let floorWeight = 0;
  let shareWeight = 0;
  for (let k = 0; k < ratios.length; k++) {
    const variance = scatterAt(scatter, i, readings[k]);
    if (!(Math.max(squares[k], least) <= limit * variance)) continue;
    const ratio = Math.max(squares[k] / TRIMMED_MEAN, least / TRIM) / variance;
    const weight = floor[i] / variance;
    floorSum += weight * ratio;
    floorWeight += weight;
    shareSum += (1 - weight) * ratio;
    shareWeight += 1 - weight;
  }
  floor[i] *= (floorCount[i] + floorSum) / (floorCount[i] + floorWeight) || 1;
  share[i] *= (shareCount[i] + shareSum) / (shareCount[i] + shareWeight) || 1;
  floorCount[i] = Math.min(floorCount[i] + floorWeight, PARAMETERS.memory / 2);
  shareCount[i] = Math.min(shareCount[i] + shareWeight, PARAMETERS.memory / 2);
}

/** What is left of a change once noise of this variance is allowed for: the non-negative garrote, at 3 σ. */
export const beyondNoise = (change: number, variance: number): number =>
  change * change > TRIM * variance ? change - (TRIM * variance) / change : 0;

/** A value with its noise taken out: its running mean in `means`, and as much of the rest as is more than noise. */
export function quieten(means: Float64Array, i: number, value: number, variance: number): number {
  const distance = value - means[i];
  const quiet = Number.isNaN(distance) ? value : means[i] + beyondNoise(distance, variance);
  means[i] = Number.isNaN(distance) ? value : means[i] + distance / TRIM;
  return quiet;
}
