import { type SampleTable, secondsBefore } from "../model/samples";
import { gaps } from "../numeric/vector";
import { listOf } from "../problem";
import type { Warning } from "../schema/reply";

/** The readings of one variable, with its gaps left out. */
export interface Readings {
  /** The sample that each belongs to. */
  samples: Int32Array;
  seconds: Float64Array;
  values: Float64Array;
}

/** Seconds from the first sample to each. */
export function secondsOf(table: SampleTable): Float64Array {
  const seconds = new Float64Array(table.count);
  for (let t = 1; t < table.count; t++) {
    seconds[t] = table.times ? (table.times[t] - table.times[0]) / 1000 : t * secondsBefore(table, t);
  }
  return seconds;
}

export function readingsOf(column: Float64Array, seconds: Float64Array): Readings {
  const samples = new Int32Array(column.length);
  let count = 0;
  for (let t = 0; t < column.length; t++) if (!Number.isNaN(column[t])) samples[count++] = t;
  if (count === column.length) return { samples, seconds, values: column };
  const readings = {
    samples: samples.subarray(0, count),
    seconds: new Float64Array(count),
    values: new Float64Array(count),
  };
  for (let k = 0; k < count; k++) {
    readings.seconds[k] = seconds[samples[k]];
    readings.values[k] = column[samples[k]];
  }
  return readings;
}

/** Puts one value a reading back among `count` samples, with NaN in the gaps. */
export function columnOf({ samples }: Readings, values: Float64Array, count: number): Float64Array {
  const column = gaps(count);
  for (let k = 0; k < samples.length; k++) column[samples[k]] = values[k];
  return column;
}

export function differencesOf(values: Float64Array): Float64Array {
  const differences = values.slice(1);
  for (let k = 0; k < differences.length; k++) differences[k] -= values[k];
  return differences;
}

/** NaN for a single time. */
export const meanStep = (times: Float64Array): number => (times[times.length - 1] - times[0]) / (times.length - 1);

/** Says which variables have fewer readings than `needed`, if any has. */
export function tooFewReadings({ names, columns }: Pick<SampleTable, "names" | "columns">, needed: number): Warning[] {
  const hasEnough = (column: Float64Array, count = 0): boolean =>
    column.some((value) => !Number.isNaN(value) && ++count >= needed);
  const short = names.filter((_, i) => !hasEnough(columns[i]));
  if (short.length === 0) return [];
  return [
    {
      code: "too-few-samples",
      message: `This method needs ${needed} readings to work well. Too few: ${listOf(short)}.`,
    },
  ];
}
