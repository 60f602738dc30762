import { median } from "../../numeric/vector";
import { differencesOf } from "../../signal/series";
import type { BatchSignal } from "../batch";

/** In standard deviations of the noise. The difference of two healthy readings has √2 of them. */
const LEAST_STEP = 8;
/** A step is this many times the usual change among the readings within `REACH` of it. */
const SUDDEN = 5;
const REACH = 6;
const SHORTEST_STRETCH = 8;

/** Each step's size in standard deviations, and the sample after it. */
function stepsOf({ readings: { samples, values }, noise }: BatchSignal): [size: number, at: number][] {
  const changes = differencesOf(values).map(Math.abs);
  const steps: [number, number][] = [];
  changes.forEach((change, k) => {
    const size = change / Math.sqrt(noise);
    if (!(size > LEAST_STEP) || samples[k + 1] - samples[k] > 2) return;
    if (change > SUDDEN * median(changes.slice(Math.max(0, k - REACH), k + REACH + 1)))
      steps.push([size, samples[k + 1]]);
  });
  return steps;
}

/** The edges, from 0 to `count`, of the stretches between the `most` largest steps in any of the signals. */
export function edgesAtSteps(signals: BatchSignal[], count: number, most: number): number[] {
  const edges = [0, count];
  for (const [, at] of signals.flatMap(stepsOf).sort((a, b) => b[0] - a[0])) {
    if (edges.length - 2 >= most) break;
    if (edges.every((edge) => Math.abs(at - edge) >= SHORTEST_STRETCH)) edges.push(at);
  }
  return edges.sort((a, b) => a - b);
}
