import { mean, meanSquare, quantile, shifted } from "../../numeric/statistics";
import { present } from "../../numeric/vector";
import { impossible, pointerTo } from "../../problem";
import { differencesOf, readingsOf } from "../../signal/series";
import { SPIKE_SIGMAS, spikesIn } from "../../signal/spikes";
import type { Resampled, Roles } from "./resample";

const FEWEST_READINGS = 30;
/** A spread this small beside the mean is rounding. */
const STILL = 1e-13;
const LONGEST_BRIDGED = 5;
/** An input that crosses its mean this often was most likely moving before the window too. */
const BUSY_CROSSINGS = 6;
const SPIKE = 6;

/** A signal less its `centre` and over its `scale`, so that offsets and units drop out. */
export interface ScaledSignal {
  name: string;
  values: Float64Array;
  centre: number;
  /** Zero for a signal that never moves. */
  scale: number;
}

export interface Input extends ScaledSignal {
  /** Whether the process was presumably at rest, as far as this input goes, when the window began. */
  startsAtRest: boolean;
  /** By sample: how far out a value may be that was filled in, and 0 for a reading. */
  doubt: Float64Array;
}

/** Inputs have no gaps. Outputs have NaN where they were not read, or cannot be accounted for. */
export interface Experiment {
  inputs: Input[];
  outputs: ScaledSignal[];
}

/** Takes its centre and scale from `like`, if given. */
function signalOf(name: string, raw: Float64Array, like?: ScaledSignal): ScaledSignal {
  const readings = present(raw);
  const centre = like?.centre ?? readings[0] + mean(shifted(readings, -readings[0]));
  const spread = Math.sqrt(meanSquare(shifted(readings, -centre)));
  const scale = like?.scale ?? (spread > STILL * Math.abs(centre) ? spread : 0);
  return { name, centre, scale, values: raw.map((value) => (value - centre) / (scale || Infinity)) };
}

/**
 * Blanks lone readings that stand far out from their neighbours, and by `least` at least. A test moves its signals on
 * purpose, so a spike is judged by their usual moves, and not by their noise.
 */
export function despiked(series: Float64Array, least = 0): Float64Array {
  const readings = readingsOf(
    series,
    series.map((_, t) => t),
  );
  const limit = Math.max(least, SPIKE * quantile(differencesOf(readings.values).map(Math.abs), 0.9));
  const kept = series.slice();
  if (limit > 0) for (const t of spikesIn(readings, () => (limit / SPIKE_SIGMAS) ** 2, 0)) kept[t] = Number.NaN;
  return kept;
}

const isSparse = (values: Float64Array): boolean => present(values).length < values.length / 2;

/**
 * Fills each gap with what the reading before it leads one to expect, and blanks the outputs that a long gap leaves
 * unexplained. An input that is mostly gaps is taken as reported on change, and is held.
 */
function bridgeGaps(values: Float64Array, outputs: ScaledSignal[]): void {
  const readings = present(values);
  const isHeld = isSparse(values);
  const moves = present(differencesOf(values));
  const memory = isHeld ? 1 : Math.max(0, 1 - meanSquare(moves) / 2 || 0);
  for (let t = 0, gap = 0; t < values.length; t++) {
    gap = Number.isNaN(values[t]) ? gap + 1 : 0;
    if (gap === 0) continue;
    values[t] = memory * (values[t - 1] ?? readings[0]);
    if (isHeld || gap <= LONGEST_BRIDGED || Number.isNaN(values[t + 1])) continue;
    const aftermath = Math.min(3 * gap, Math.ceil(values.length / 20));
    for (const output of outputs) output.values.fill(Number.NaN, t + 2 - gap, t + aftermath);
  }
}

/** A gap may hide the move across it, or a usual move and its return. A spike that was blanked may have been a true pulse. */
function doubtOf(raw: Float64Array, kept: Float64Array, bridged: Float64Array): Float64Array {
  const doubt = new Float64Array(raw.length);
  if (isSparse(raw)) return doubt;
  const usual = meanSquare(present(differencesOf(kept))) || 0;
  for (let first = 0, end = 1; first < raw.length; first = end++) {
    if (!Number.isNaN(kept[first])) continue;
    while (Number.isNaN(kept[end])) end++;
    for (let t = first; t < end; t++) {
      const known = [kept[first - 1], kept[end], raw[t]].map((value) => Math.abs(value - bridged[t]) || 0);
      doubt[t] = Math.max(...known, Math.sqrt(Math.min(2, 2 * usual * (end - first))));
    }
  }
  return doubt;
}

/** Spikes are looked for only in a window that is judged, where the healthy spread is known. */
function inputOf(signal: ScaledSignal, outputs: ScaledSignal[], isJudged: boolean): Input {
  const kept = isJudged && !isSparse(signal.values) ? despiked(signal.values, SPIKE) : signal.values;
  const values = kept.slice();
  bridgeGaps(values, outputs);
  let [crossings, side] = [-1, 0];
  for (const value of values.subarray(values.length / 10)) {
    if (Math.abs(value) > 0.25 && Math.sign(value) !== side) [crossings, side] = [crossings + 1, Math.sign(value)];
  }
  return { ...signal, values, doubt: doubtOf(signal.values, kept, values), startsAtRest: crossings < BUSY_CROSSINGS };
}

/** With `like`, the window is put in that one's terms and may be of any length. */
export function experimentOf(grid: Resampled, roles: Roles, like?: Experiment): Experiment {
  const outputs = grid.outputs.map((raw, o) =>
    signalOf(roles.outputs[o], like ? raw : despiked(raw), like?.outputs[o]),
  );
  const inputs = grid.inputs.map((raw, i) =>
    inputOf(signalOf(roles.inputs[i], raw, like?.inputs[i]), outputs, like !== undefined),
  );
  const fewest = like ? 0 : FEWEST_READINGS * inputs.length;
  for (const [o, { name, values }] of outputs.entries()) {
    const { length } = present(values);
    if (length >= fewest) continue;
    const message = `"${name}" has ${length} usable readings. Identification needs ${fewest}, and does better with many more.`;
    const counts = { received: `${length}`, expected: `at least ${fewest}` };
    throw impossible("too-few-samples", { pointer: pointerTo("outputs", o), message, ...counts });
  }
  return { inputs, outputs };
}
