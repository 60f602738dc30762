import { mean } from "../../../numeric/statistics";
import { dot } from "../../../numeric/vector";
import { longRunVariance } from "../../../signal/autocovariance";
import { meanStep } from "../../../signal/series";
import type { Signal, Track } from "../approach";
import type { Cause, Evidence, Piece } from "./evidence";

/** A cause that fits the balances, and the size that it would have. */
export interface Explanation {
  cause: Cause;
  size: number;
}

/** Readings on each side of an onset in which to look for a step. */
const STEP_REACH = 24;
const ONSET_DOUBT = 3;
/** In samples. */
const LAGS = [3, 6, 12, 48];
/** Log-odds against a leak that puts material in, and against a leak at all when no meter can be cleared. */
const AGAINST_GAIN = 6;
const AGAINST_LEAK = 0.5;
const MOST_FOR_BEND = 5;
const FEWEST_STUCK = 10;

/** The series less its best straight line. */
function detrended(values: Float64Array): Float64Array {
  const time = values.map((_, k) => k - (values.length - 1) / 2);
  const [centre, slope] = [mean(values), dot(values, time) / dot(time, time)];
  return values.map((value, k) => value - centre - slope * time[k]);
}

/** Log-odds that a signal takes a shape, given by samples since an onset near `t`, against going straight on. */
function oddsOfShape({ filled, signal }: Track, t: number, shapeAt: (since: number) => number): number {
  const reach = Math.min(STEP_REACH, t, filled.length - t);
  if (reach <= ONSET_DOUBT) return 0;
  const values = detrended(filled.subarray(t - reach, t + reach));
  const variance = signal.noise * Math.max(1, longRunVariance(signal.instrument.colour));
  let best = -Infinity;
  for (let onset = reach - ONSET_DOUBT; onset <= reach + ONSET_DOUBT; onset++) {
    const shape = detrended(values.map((_, k) => (k < onset ? 0 : shapeAt(k - onset + 0.5))));
    best = Math.max(best, (dot(shape, values) - dot(shape, shape) / 2) / variance);
  }
  return best || 0;
}

const settling = (since: number, lag: number): number => 1 - Math.exp(-since / lag);

/** A bias is a step in its meter. A flow that gets there gradually is answering a true change, such as a leak. */
function oddsOfStep(track: Track, t: number, size: number): number {
  const gradual = LAGS.map((lag) => oddsOfShape(track, t, (since) => size * settling(since, lag)));
  return oddsOfShape(track, t, () => size) - Math.max(0, ...gradual);
}

/** A leak bends its tank's level at once, until the outflow makes up for it. */
function oddsOfBend({ scene, balances }: Evidence, b: number, t: number, size: number): number {
  const { indices, values } = balances.model.balances[b].holdup;
  if (indices.length !== 1) return 0;
  const slope = (-size * meanStep(scene.times)) / values[0];
  const track = scene.tracks[indices[0]];
  return Math.max(...LAGS.map((lag) => oddsOfShape(track, t, (since) => slope * lag * settling(since, lag))));
}

/** The first sample of the run of equal readings that lasts through a piece's second half, if there is one. */
export function stuckSince(
  { readings: { samples, values }, heldFor }: Signal,
  { from, to }: Pick<Piece, "from" | "to">,
): number | undefined {
  if (heldFor) return undefined;
  const last = samples.findLastIndex((t) => t <= to - 2);
  let first = last;
  while (first > 0 && values[first - 1] === values[last]) first--;
  return last - first >= FEWEST_STUCK && samples[first] <= (from + to) / 2 ? samples[first] : undefined;
}

/** The explanation whose meter is stuck while another that could be blamed is not. */
export function frozenAmong({ scene }: Evidence, explanations: Explanation[], piece: Piece): Explanation | undefined {
  const biases = explanations.filter(({ cause }) => cause.kind === "bias");
  const stuck = biases.filter(({ cause }) => stuckSince(scene.tracks[cause.index].signal, piece) !== undefined);
  return stuck.length < biases.length || biases.length === 1 ? stuck[0] : undefined;
}

/** The balances cannot tell these apart, but a bias leaves a step in its own meter. Likeliest first. */
export function ranked(evidence: Evidence, explanations: Explanation[], { from, to }: Piece): Explanation[] {
  const oddsOf = ({ cause, size }: Explanation): number => {
    if (cause.kind === "leak") {
      // A moving plant bends its levels too, so a bend counts for only so much.
      const bend = Math.max(-MOST_FOR_BEND, Math.min(MOST_FOR_BEND, oddsOfBend(evidence, cause.index, from, size)));
      return bend - (size < 0 ? AGAINST_GAIN : AGAINST_LEAK);
    }
    const track = evidence.scene.tracks[cause.index];
    // With no step to go by, the meter for which the bias is fewest standard deviations is the likeliest.
    const smallness = 1e-3 / (1 + size ** 2 / track.signal.noise);
    return oddsOfStep(track, from, size) + oddsOfStep(track, to + 1, -size) + smallness;
  };
  const odds = new Map(explanations.map((explanation) => [explanation, oddsOf(explanation)]));
  return explanations.toSorted((a, b) => (odds.get(b) ?? 0) - (odds.get(a) ?? 0));
}
