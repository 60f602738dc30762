import type { Plan } from "../../estimation/flowsheet";
import type { SampleTable } from "../../model/samples";
import type { Variable } from "../../model/types";
import { largestSize } from "../../numeric/statistics";
import { median, present } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import { type Autocovariance, colourOf, visibleVariance } from "../../signal/autocovariance";
import { learnNoise, wanders } from "../../signal/noise-colour";
import { type Readings, readingsOf } from "../../signal/series";
import { spikesIn } from "../../signal/spikes";
import type { Supervised } from "./supervise";

/** What the whole window tells of one instrument. */
export interface Instrument {
  /** The noise's variance is `absolute + relative·value²`. */
  absolute: number;
  relative: number;
  /** The noise's autocorrelation. */
  colour: Autocovariance;
  /** With too few readings to learn the noise from, `absolute` is a guess that serves as a weight and no more. */
  isGuessed: boolean;
  /** By sample. */
  isSpike: Uint8Array;
  /** By sample, for a variable with `holdFor`: how many samples before it have had its value. */
  heldFor?: Int32Array;
}

const FEWEST_TO_LEARN = 8;

export const noiseAt = ({ absolute, relative }: Pick<Instrument, "absolute" | "relative">, value: number): number =>
  absolute + relative * value ** 2;

/** A value that is reported by exception tells nothing new until it changes. */
function repeatsIn(column: Float64Array): Int32Array {
  const repeats = new Int32Array(column.length);
  for (let t = 1; t < column.length; t++) if (column[t] === column[t - 1]) repeats[t] = repeats[t - 1] + 1;
  return repeats;
}

/** `most` bounds the variance. `colourInJunction` is the lag-one correlation that the plant's junctions show, if it has any. */
function noiseOf(
  variable: Variable,
  column: Float64Array,
  readings: Readings,
  most: number,
  colourInJunction?: number,
): Omit<Instrument, "isSpike"> & { learned: number } {
  const magnitude = largestSize(readings.values);
  const canLearn = readings.values.length >= FEWEST_TO_LEARN;
  const noise = canLearn ? learnNoise(readings) : Float64Array.of((PARAMETERS.usualNoise * magnitude) ** 2);
  const { sigma = 0, relativeSigma = 0 } = variable;
  const isDeclared = sigma > 0 || relativeSigma > 0;
  // Taking motion for noise would smooth it away, which costs more than leaving some noise in.
  const isBeyondDeclared = isDeclared && noise[0] > 3 * (sigma ** 2 + (relativeSigma * magnitude) ** 2);
  const isMotion =
    noise.length > 1 &&
    (isBeyondDeclared ||
      (colourInJunction === undefined ? wanders(readings) : colourInJunction < noise[1] / noise[0] / 2));
  const learnedColour = noise[0] > 0 && !isMotion ? noise.map((value) => value / noise[0]) : Float64Array.of(1);
  const colour = variable.noise ? colourOf(variable.noise) : learnedColour;
  const heldFor = variable.holdFor === undefined ? undefined : repeatsIn(column);
  const isHardlyRead = heldFor && readings.samples.filter((t) => heldFor[t] === 0).length < FEWEST_TO_LEARN;
  const least = (isHardlyRead ? PARAMETERS.usualNoise : PARAMETERS.leastNoise) * magnitude;
  const learned = Math.max(Math.min(visibleVariance(noise) / visibleVariance(colour), most), least ** 2);
  const absolute = isDeclared ? sigma ** 2 : learned;
  return { absolute, relative: relativeSigma ** 2, colour, isGuessed: !isDeclared && !canLearn, heldFor, learned };
}

/** Whether a junction closes with a reading that stands out from its neighbours. What moves several meters alike is true. */
function isBorneOut({ checks }: Plan, { columns }: SampleTable, i: number, t: number): boolean {
  const reach = PARAMETERS.longestSpike;
  const peak = columns[i][t] - median(present(columns[i].subarray(Math.max(t - reach, 0), t + reach + 1)));
  return checks.entriesOf[i].some((e) => {
    const { terms, constant, slack } = checks.list[checks.relation[e]];
    const imbalance = terms.values.reduce((sum, term, k) => sum + term * columns[terms.indices[k]][t], constant);
    return !checks.isTank[checks.relation[e]] && !slack && Math.abs(imbalance) < Math.abs(checks.term[e] * peak) / 3;
  });
}

export function instrumentsOf(
  plan: Plan,
  table: SampleTable,
  seconds: Float64Array,
  findings: Supervised,
): Instrument[] {
  const { sharedColour, resolution, size } = findings.meters.state;
  // Motion cancels out of a junction's imbalance, so any colour that is left there belongs to the noise.
  const hasJunction = plan.checks.list.some(({ slack }, b) => !plan.checks.isTank[b] && !slack);
  return plan.model.variables.map((variable, i) => {
    const isSpike = findings.isWild[i];
    const column = table.columns[i].map((value, t) => (isSpike[t] || !variable.measured ? Number.NaN : value));
    const readings = readingsOf(column, seconds);
    const most = plan.classes[i] === "redundant" ? findings.meters.mostNoiseAt(i, size[i]) : Infinity;
    const { learned, ...noise } = noiseOf(variable, column, readings, most, hasJunction ? sharedColour[i] : undefined);
    const scatterAt = (value: number): number => Math.max(learned, noiseAt(noise, value));
    for (const t of spikesIn(readings, scatterAt, resolution[i])) isSpike[t] = Number(!isBorneOut(plan, table, i, t));
    return { ...noise, isSpike };
  });
}
