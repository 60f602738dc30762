import { clamp, median } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import { differencesOf } from "../../signal/series";

/** Samples `start` up to `end` are worked on together, to give the results from `from` up to `to`. */
export interface BatchRange {
  start: number;
  from: number;
  to: number;
  end: number;
}

/** Each batch has a fixed cost, so only the longest pauses start one. */
const MOST_PAUSES = 500;
const CELLS_A_BATCH = 2 ** 16;
const [SHORTEST, LONGEST] = [256, 8192];

/** Nothing is filtered or integrated across a long pause. */
function runsBetweenPauses(seconds: Float64Array): [start: number, end: number][] {
  const steps = differencesOf(seconds);
  const limit = Math.max(PARAMETERS.longPause * median(steps), steps.toSorted().at(-MOST_PAUSES) ?? 0);
  const starts = [0];
  for (let t = 1; t < seconds.length; t++) if (steps[t - 1] > limit) starts.push(t);
  return starts.map((start, k) => [start, starts[k + 1] ?? seconds.length]);
}

/** Batches of bounded size keep the working memory the same however long the window. They overlap, to hide the joins. */
export function batchesOf(seconds: Float64Array, variables: number): BatchRange[] {
  const longest = clamp(Math.floor(CELLS_A_BATCH / variables), SHORTEST, LONGEST);
  const margin = longest >> 3;
  return runsBetweenPauses(seconds).flatMap(([start, end]) => {
    const parts = Math.ceil((end - start) / longest);
    const edge = (part: number): number => start + Math.round(((end - start) * part) / parts);
    return Array.from({ length: parts }, (_, part) => {
      const [from, to] = [edge(part), edge(part + 1)];
      return { start: Math.max(start, from - margin), from, to, end: Math.min(end, to + margin) };
    });
  });
}
