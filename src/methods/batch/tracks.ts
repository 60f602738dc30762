import { median } from "../../numeric/vector";
import { columnOf, differencesOf, meanStep } from "../../signal/series";
import type { BatchSignal, Smoothed, SmoothedSignal } from "./approach";
import { noiseAt } from "./instruments";
import { lostSignalOf } from "./misfit";

/** A gap is long past this many samples, and past twice the variable's own spacing. */
const LONG_GAP = 10;
const PROBES = 256;
/** The variance of a stopped flow, as a share of its noise when it runs. */
const AT_REST = 1e-8;

/** How far a signal strays, in mean square, from a guess made `lag` samples away. Worked out once a lag. */
function strayingOf(values: Float64Array, guessAt: (t: number, lag: number) => number): (lag: number) => number {
  const known = new Map<number, number>();
  const measure = (lag: number): number => {
    const room = values.length - 2 * lag;
    const probes = Math.min(PROBES, room);
    let sum = 0;
    for (let k = 0; k < probes; k++) {
      const t = lag + Math.floor((k * room) / probes);
      sum += (values[t] - guessAt(t, lag)) ** 2;
    }
    return sum / probes;
  };
  return (lag) => {
    // Readings that span too little time say nothing of how far the signal can go.
    if (!known.has(lag)) known.set(lag, 4 * lag <= values.length ? measure(lag) : Infinity);
    return known.get(lag) as number;
  };
}

/** Adds what the signal may have done while nobody looked, judged by what it does elsewhere. */
function allowForGaps({ signal, filtered, variance, isLost }: SmoothedSignal): void {
  const { samples } = signal.readings;
  const [first, last] = [samples[0], samples[samples.length - 1]];
  const seen = filtered.subarray(first, last + 1);
  const fromChord = strayingOf(seen, (t, lag) => (seen[t - lag] + seen[t + lag]) / 2);
  const fromEnd = strayingOf(seen, (t, lag) => seen[t - lag]);
  const long = Math.max(LONG_GAP, 2 * (median(differencesOf(Float64Array.from(samples))) || 0));
  for (let k = 1; k < samples.length; k++) {
    const [before, length] = [samples[k - 1], samples[k] - samples[k - 1]];
    for (let t = before + 1; t < samples[k]; t++) {
      const share = (t - before) / length;
      // A gap of a few samples is bridged even in a window too short to judge by.
      const straying =
        length > 3 ? fromChord(length >> 1) : Math.min(fromChord(1), (filtered[samples[k]] - filtered[before]) ** 2);
      variance[t] += 4 * share * (1 - share) * straying;
      isLost[t] = Number(length > long || straying === Infinity);
    }
  }
  for (let t = 0; t < filtered.length; t++) {
    const distance = Math.max(first - t, t - last);
    if (distance <= 0) continue;
    variance[t] += fromEnd(distance);
    isLost[t] = Number(distance > long || variance[t] === Infinity);
  }
  // However still a signal is elsewhere, a guess is worth no more than a reading.
  for (let t = 0; t < variance.length; t++) if (isLost[t]) variance[t] += signal.noise;
}

function unknownTrack(signal: BatchSignal, count: number): SmoothedSignal {
  const [zeros, infinite] = [new Float64Array(count), new Float64Array(count).fill(Infinity)];
  const isLost = new Uint8Array(count).fill(1);
  return {
    signal,
    filtered: zeros,
    filled: zeros,
    gain: zeros,
    span: 1,
    variance: infinite,
    rateVariance: infinite,
    isLost,
    isStopped: new Uint8Array(count),
  };
}

export function trackOf(signal: BatchSignal, smoothed: Smoothed | undefined, times: Float64Array): SmoothedSignal {
  if (!smoothed) return unknownTrack(signal, times.length);
  const { filtered, gain, span } = smoothed;
  const filled = columnOf(signal.readings, signal.readings.values, times.length);
  const [noise, residuals, variance, rateVariance] = [0, 1, 2, 3].map(() => new Float64Array(times.length));
  for (let t = 0; t < times.length; t++) {
    noise[t] = noiseAt(signal.instrument, filtered[t]);
    residuals[t] = filled[t] - filtered[t];
    if (Number.isNaN(filled[t])) filled[t] = filtered[t];
  }
  const misfit = lostSignalOf(residuals, noise, signal.instrument.colour, span);
  // Noise that the filter passes has frequencies up to π/span; a misfit may be as fast as the samples.
  const [step, speed] = [meanStep(times), Math.min(0.5, (Math.PI / span) ** 2 / 3)];
  for (let t = 0; t < times.length; t++) {
    // Copies of one reading average to that reading.
    const copies = 1 + 2 * (signal.heldFor?.[t] ?? 0);
    variance[t] = Math.max(gain[t], Math.min(1, gain[t] * copies)) * noise[t] + misfit[t];
    rateVariance[t] = step > 0 ? (speed * gain[t] * noise[t] + misfit[t] / 2) / (step * step) : Infinity;
  }
  const [isLost, isStopped] = [0, 1].map(() => new Uint8Array(times.length));
  const track = { ...smoothed, signal, filled, variance, rateVariance, isLost, isStopped };
  if (signal.readings.values.length < times.length) allowForGaps(track);
  return track;
}

/** A flow that reads exactly zero has stopped, or is under its cut-off. No smoothing or balance moves it far from that. */
export function holdStops({
  signal: { readings, variable, noise },
  filtered,
  variance,
  isStopped,
}: SmoothedSignal): void {
  for (let k = 0; k < readings.values.length; k++) {
    if (readings.values[k] !== 0) continue;
    const t = readings.samples[k];
    [isStopped[t], filtered[t], variance[t]] = [1, 0, (variable.cutOff ?? 0) ** 2 / 3 + AT_REST * noise];
  }
}
