// A sample's readings, corrected, each with what is uncertain about it.

import type { Sample } from "../model/samples";
import { isTotaliser } from "../model/sampling";
import { type Columns, columns } from "../numeric/columns";
import { PARAMETERS } from "../parameters";
import type { Meters } from "../signal/meters";
import { beyondNoise } from "../signal/noise";
import type { Corrections } from "./corrections";

const BLANK = {
  /** As the meter gave it, fresh or held; and corrected. NaN is no reading. */
  raw: Number.NaN,
  value: Number.NaN,
  /** The variance of `value`. */
  noise: 0,
  /** The part of that which is doubt of how late a step is. */
  transit: 0,
  /** How many samples have already had this same reading as their evidence. */
  reuses: 0,
  /** 1 when it is held or copied, and so says nothing new of the meter. */
  isOld: 0,
  /** The change since the last reading, and the part of it that is more than noise. */
  change: 0,
  step: 0,
  /** The variance of the truth's motion over one usual interval. */
  walk: 0,
  /** 1 for a flow that reads exactly zero. */
  isStopped: 0,
};

export type SampleReadings = Columns<keyof typeof BLANK>;

export const createReadings = (variables: number): SampleReadings => columns(variables, BLANK);

/** `previous` is the meter's reading before this one. Call it once the meter has noted the sample. */
export function takeReading(
  readings: SampleReadings,
  i: number,
  sample: Sample,
  previous: number,
  meters: Meters,
  corrections: Corrections,
): void {
  const { repeats, age, last } = meters.state;
  const isHeld = Number.isNaN(sample.readings[i]);
  const raw = isHeld ? sample.held[i] : sample.readings[i];
  const isCopy = meters.isCopy(i);
  const known = last[i] || 0;
  const kept = 1 - corrections.gain[i];
  const noise = meters.noiseAt(i, known);
  readings.raw[i] = raw;
  readings.walk[i] = kept * kept * meters.walkAt(i, known, noise);
  readings.isStopped[i] = Number(raw === 0 && !meters.isLevel[i]);
  readings.change[i] = isHeld ? 0 : kept * (raw - previous);
  readings.step[i] = beyondNoise(readings.change[i], 2 * kept * kept * noise);
  // A first-order lag is undone by x = y + lag·Δy, which cannot carry a flow past zero.
  const lag = age[i] === 0 && !isHeld ? corrections.lag[i] : 0;
  const late = lag && Math.sign(raw) * Math.max(Math.sign(raw) * lag * readings.change[i], -Math.abs(kept * raw));
  readings.value[i] = corrections.isStuck[i]
    ? Number.NaN
    : readings.isStopped[i]
      ? 0
      : kept * raw - corrections.offset[i] + late;
  readings.isOld[i] = Number(isHeld || isCopy);
  // A coarse meter repeats itself by chance a few times. After that its error is the same error again.
  const byChance = isTotaliser(meters.variables[i]) ? Infinity : PARAMETERS.shortestFault;
  readings.reuses[i] = isHeld ? age[i] + 1 : isCopy ? repeats[i] : Math.max(repeats[i] - byChance, 0);
  readings.transit[i] = readings.isStopped[i] ? 0 : (lag * readings.step[i]) ** 2 / 4;
  const stale = isCopy && !isHeld ? readings.walk[i] * repeats[i] : 0;
  readings.noise[i] = readings.isStopped[i]
    ? meters.cutOff(i) ** 2 / 3
    : kept * kept * noise * (1 + 2 * lag * (1 + lag)) + stale + readings.transit[i] + corrections.doubt[i];
}
