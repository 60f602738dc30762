import type { Sample } from "../../model/samples";
import { PARAMETERS } from "../../parameters";
import { nextPace } from "../../signal/pace";

/** The nodal and global tests integrate over this many intervals, and so over one sample more. */
export const INTERVALS = 20;
export const POINTS = INTERVALS + 1;

export const MISSING = 0;
const FRESH = 1;
/** Still current by `holdFor`: a known value with the noise of the reading that it repeats. */
export const HELD = 2;

/** A change whose square passes this many noise variances is more than noise. */
export const JUMP = 32;

/** What a method knows of each variable at this sample. */
export interface Evidence {
  estimate: Float64Array;
  noiseVariance: Float64Array;
  outlier: Uint8Array;
}

/** The last `POINTS` samples, oldest first. Matrices hold one row a variable. */
export interface TestWindow {
  /** The place of the oldest sample that counts. */
  first: number;
  /** In the model's time unit, relative to the newest sample. */
  times: Float64Array;
  pace: number;
  values: Float64Array;
  kinds: Uint8Array;
  /** By variable: how many of the newest samples are fresh readings with no jump between them. */
  plain: Float64Array;
  /** Each variable's last value before the oldest sample, and its time: where a gap at the start began. */
  earlierValue: Float64Array;
  earlierTime: Float64Array;
}

export function startTestWindow(variables: number): TestWindow {
  return {
    first: POINTS,
    times: new Float64Array(POINTS),
    pace: 0,
    values: new Float64Array(variables * POINTS),
    kinds: new Uint8Array(variables * POINTS),
    plain: new Float64Array(variables),
    earlierValue: new Float64Array(variables).fill(Number.NaN),
    earlierTime: new Float64Array(variables),
  };
}

export function forgetReadings(history: TestWindow, i: number): void {
  history.kinds.fill(MISSING, i * POINTS, (i + 1) * POINTS);
  history.earlierValue[i] = Number.NaN;
  history.plain[i] = 0;
}

function keepPace(history: TestWindow, step: number): void {
  const isPause = history.pace > 0 && step > PARAMETERS.longPause * history.pace;
  history.pace = nextPace(history.pace, step);
  if (!isPause) return;
  history.first = POINTS;
  for (let i = 0; i < history.earlierValue.length; i++) forgetReadings(history, i);
}

/** Adds a sample that comes `step` after the last. An outlier leaves a gap. */
export function record(history: TestWindow, sample: Sample, { outlier, noiseVariance }: Evidence, step: number): void {
  const { times, values, kinds, plain, earlierValue, earlierTime } = history;
  keepPace(history, step);
  for (let i = 0; i < earlierValue.length; i++) {
    if (kinds[i * POINTS] !== MISSING) {
      earlierValue[i] = values[i * POINTS];
      earlierTime[i] = times[0];
    }
    earlierTime[i] -= step;
  }
  // One move shifts every row; each row's last place is then overwritten.
  values.copyWithin(0, 1);
  kinds.copyWithin(0, 1);
  for (let t = 0; t < INTERVALS; t++) times[t] = times[t + 1] - step;
  history.first = Math.max(0, history.first - 1);
  for (let i = 0, at = INTERVALS; i < earlierValue.length; i++, at += POINTS) {
    const isFresh = !Number.isNaN(sample.readings[i]);
    values[at] = isFresh ? sample.readings[i] : sample.held[i];
    kinds[at] = Number.isNaN(values[at]) || outlier[i] ? MISSING : isFresh ? FRESH : HELD;
    const hasJumped = (values[at] - values[at - 1]) ** 2 > JUMP * noiseVariance[i];
    plain[i] = kinds[at] === FRESH ? (hasJumped ? 0 : plain[i]) + 1 : 0;
  }
}
