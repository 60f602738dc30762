import { isTank } from "../../model/reduce";
import type { SampleTable } from "../../model/samples";
import type { Model, Variable } from "../../model/types";
import { largestSize } from "../../numeric/statistics";
import { type Autocovariance, colourOf, visibleVariance } from "../../signal/autocovariance";
import { learnNoise, wanders } from "../../signal/noise-colour";
import { roundingOf } from "../../signal/resolution";
import { readingsOf } from "../../signal/series";
import { countOf, spikesIn } from "../../signal/spikes";
import { glitchesIn, type Meter } from "./glitches";

/** What the whole window tells of one instrument. */
export interface Instrument {
  /** The noise's variance is `absolute + relative·value²`. */
  absolute: number;
  relative: number;
  /** The noise's autocorrelation. */
  colour: Autocovariance;
  /** With too few readings to learn the noise from, `absolute` is a guess that serves as a weight and no more. */
  isGuessed: boolean;
  /** A factor on the variance that keeps a test cautious when the noise was learned from few readings. */
  doubt: number;
  /** The step in which its readings move; next to nothing unless they are coarse. */
  count: number;
  /** By sample. */
  isSpike: Uint8Array;
  /** By sample, for a variable with `holdFor`: how many samples before it have had its value. */
  heldFor?: Int32Array;
}

const FEWEST_TO_LEARN = 8;
const DOUBT = 60;
/** As shares of the signal: the noise assumed where none can be learned, and the least that is believed. */
const GUESSED_NOISE = 0.01;
const LEAST_NOISE = 1e-6;

export const noiseAt = ({ absolute, relative }: Instrument, value: number): number => absolute + relative * value ** 2;

/** A value that is reported by exception tells nothing new until it changes. */
function repeatsIn(column: Float64Array): Int32Array {
  const repeats = new Int32Array(column.length);
  for (let t = 1; t < column.length; t++) if (column[t] === column[t - 1]) repeats[t] = repeats[t - 1] + 1;
  return repeats;
}

/** `colourInJunction` is the lag-one correlation of the imbalances that the variable has a part in, if known. */
function instrumentOf(
  variable: Variable,
  column: Float64Array,
  seconds: Float64Array,
  colourInJunction?: number,
): Instrument {
  const readings = readingsOf(variable.measured ? column : new Float64Array(0), seconds);
  const magnitude = largestSize(readings.values);
  const canLearn = readings.values.length >= FEWEST_TO_LEARN;
  const noise = canLearn ? learnNoise(readings) : Float64Array.of((GUESSED_NOISE * magnitude) ** 2);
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
  const least = (isHardlyRead ? GUESSED_NOISE : LEAST_NOISE) * magnitude;
  const learned = Math.max(visibleVariance(noise) / visibleVariance(colour), least ** 2);
  const instrument = {
    absolute: isDeclared ? sigma ** 2 : learned,
    relative: relativeSigma ** 2,
    colour,
    isGuessed: !isDeclared && !canLearn,
    doubt: isDeclared || !canLearn ? 1 : 1 + DOUBT / readings.values.length,
    count: canLearn ? countOf(readings.values, magnitude) : 0,
    isSpike: new Uint8Array(column.length),
    heldFor,
  };
  const scatterAt = (value: number): number => Math.max(learned, noiseAt(instrument, value));
  for (const t of spikesIn(readings, scatterAt, instrument.count)) instrument.isSpike[t] = 1;
  return instrument;
}

/** Motion cancels out of a junction's imbalance, so any colour that is left there belongs to the noise. */
function coloursInJunctions(model: Model, { columns }: SampleTable, seconds: Float64Array): Map<number, number> {
  const colours = new Map<number, number>();
  for (const {
    terms: { indices, values },
  } of model.balances.filter((balance) => !isTank(balance))) {
    if (!indices.every((i) => model.variables[i].measured)) continue;
    const sums = new Float64Array(seconds.length);
    indices.forEach((i, k) => {
      for (let t = 0; t < sums.length; t++) sums[t] += values[k] * columns[i][t];
    });
    const imbalance = readingsOf(sums, seconds);
    if (imbalance.values.length < seconds.length / 4) continue;
    const [variance, next = 0] = learnNoise(imbalance);
    for (const i of indices) colours.set(i, Math.max(colours.get(i) ?? 0, next / variance || 0));
  }
  return colours;
}

/** Adds the levels' glitches to their spikes, in the tanks whose instruments are all known. */
function markGlitches(model: Model, { columns }: SampleTable, seconds: Float64Array, instruments: Instrument[]): void {
  const times = seconds.map((second) => second / model.secondsPerUnit);
  const meterOf = (i: number): Meter => {
    const { isSpike, colour, count } = instruments[i];
    const values = columns[i].map((value, t) => (isSpike[t] ? Number.NaN : value));
    const largest = largestSize(readingsOf(values, seconds).values);
    const variance = noiseAt(instruments[i], largest) + roundingOf(count);
    return { values, noise: colour.map((correlation) => correlation * variance) };
  };
  for (const tank of model.balances.filter(({ holdup }) => holdup.indices.length === 1)) {
    const [level] = tank.holdup.indices;
    if ([level, ...tank.terms.indices].some((i) => !model.variables[i].measured || instruments[i].isGuessed)) continue;
    for (const t of glitchesIn(tank, meterOf, times)) instruments[level].isSpike[t] = 1;
  }
}

export function instrumentsOf(model: Model, table: SampleTable, seconds: Float64Array): Instrument[] {
  const colours = coloursInJunctions(model, table, seconds);
  const instruments = model.variables.map((variable, i) =>
    instrumentOf(variable, table.columns[i], seconds, colours.get(i)),
  );
  markGlitches(model, table, seconds, instruments);
  return instruments;
}
