import type { Moment } from "../../../faults/record";
import type { Sample } from "../../../model/samples";

/** Long enough to see both sides of an onset once its alarm is confirmed. */
const LENGTH = 72;

/** The last samples' uncorrected readings, as rings by sample index. Gaps and outliers are NaN. */
export interface Trace {
  newest: number;
  times: Float64Array;
  readings: Float64Array;
}

export const startTrace = (variables: number): Trace => ({
  newest: 0,
  times: new Float64Array(LENGTH).fill(Number.NaN),
  readings: new Float64Array(variables * LENGTH).fill(Number.NaN),
});

export function extendTrace(trace: Trace, { index, time, readings }: Sample, outlier: Uint8Array): void {
  trace.newest = index;
  trace.times[index % LENGTH] = time;
  for (let i = 0, at = index % LENGTH; i < readings.length; i++, at += LENGTH) {
    trace.readings[at] = outlier[i] ? Number.NaN : readings[i];
  }
}

export function forgetTrace(trace: Trace, i: number): void {
  trace.readings.fill(Number.NaN, i * LENGTH, (i + 1) * LENGTH);
}

const oldestOf = (trace: Trace): number => Math.max(0, trace.newest - LENGTH + 1);

/** The nearest moment that the trace still holds. */
export function momentAt(trace: Trace, wanted: number): Moment {
  const index = Math.max(oldestOf(trace), Math.min(trace.newest, wanted));
  return { index, time: trace.times[index % LENGTH] };
}

/** A straight line through one side of an onset. Variances are in noise variances. */
interface Side {
  count: number;
  /** The mean place of its readings, in samples after the onset. */
  centre: number;
  mean: number;
  /** Where the line meets the onset. */
  edge: number;
  edgeVariance: number;
  /** The squares that the slope explains, and those left over. */
  trend: number;
  misfit: number;
}

function fitSide(trace: Trace, i: number, from: number, to: number, onset: number): Side {
  const end = Math.min(to, trace.newest + 1);
  const first = Math.max(from, oldestOf(trace));
  let count = 0;
  let origin = 0;
  let sumT = 0;
  let sumY = 0;
  let sumTT = 0;
  let sumTY = 0;
  let sumYY = 0;
  for (let index = first, at = first % LENGTH; index < end; index++, at = at + 1 < LENGTH ? at + 1 : 0) {
    const reading = trace.readings[i * LENGTH + at];
    if (Number.isNaN(reading)) continue;
    if (count++ === 0) origin = reading;
    const t = index - onset + 0.5;
    const y = reading - origin;
    sumT += t;
    sumY += y;
    sumTT += t * t;
    sumTY += t * y;
    sumYY += y * y;
  }
  const meanT = sumT / count;
  const meanY = sumY / count;
  const spread = sumTT - sumT * meanT;
  const slope = (sumTY - sumT * meanY) / spread;
  const trend = slope * slope * spread;
  const mean = origin + meanY;
  const edgeVariance = 1 / count + (meanT * meanT) / spread;
  return {
    count,
    centre: meanT,
    mean,
    edge: mean - slope * meanT,
    edgeVariance,
    trend,
    misfit: sumYY - sumY * meanY - trend,
  };
}

/** How a variable's readings differ across an onset. All is NaN when a side has fewer than two. */
export interface Change {
  /** Between the two lines at the onset, which a smooth motion leaves at zero. */
  jump: number;
  jumpVariance: number;
  /** Halfway between the two means, and from one to the other. */
  middle: number;
  shift: number;
  shiftVariance: number;
  /** Samples from the one mean to the other. */
  distance: number;
  /** χ² of each side's slope, and the mean square of what the lines leave, in noise variances. */
  trendBefore: number;
  trendAfter: number;
  misfit: number;
}

export interface Noise {
  variance: number;
  correlation: number;
}

/** Looks `reach` samples to each side. */
export function changeAt(trace: Trace, i: number, onset: number, reach: number, noise: Noise): Change {
  const before = fitSide(trace, i, onset - reach, onset, onset);
  const after = fitSide(trace, i, onset, onset + reach, onset);
  const ofSums = (noise.variance * (1 + noise.correlation)) / (1 - noise.correlation);
  return {
    jump: after.edge - before.edge,
    jumpVariance: ofSums * (before.edgeVariance + after.edgeVariance),
    middle: (after.mean + before.mean) / 2,
    shift: after.mean - before.mean,
    shiftVariance: ofSums * (1 / before.count + 1 / after.count),
    distance: after.centre - before.centre,
    trendBefore: before.trend / ofSums,
    trendAfter: after.trend / ofSums,
    misfit: (before.misfit + after.misfit) / noise.variance / (before.count + after.count - 4),
  };
}
