import { MOST_SCANNED_VALUES } from "../limits";
import type { History } from "../storage/history";
import { type StoredSample, seriesOf } from "../storage/sample";
import type { Range } from "./range";
import type { Selection } from "./sheet";

/** One variable's estimates over a stretch of time, as far as choosing a sample needs them. */
class Extremes {
  #count = 0;
  #mean = 0;
  #squares = 0;
  #low = { value: Number.POSITIVE_INFINITY, time: 0 };
  #high = { value: Number.NEGATIVE_INFINITY, time: 0 };

  add(time: number, value: number): void {
    if (Number.isNaN(value)) return;
    const deviation = value - this.#mean;
    this.#mean += deviation / ++this.#count;
    this.#squares += deviation * (value - this.#mean);
    if (value < this.#low.value) this.#low = { value, time };
    if (value > this.#high.value) this.#high = { value, time };
  }

  /** The extreme further from the mean, with its distance in standard deviations; NaN when all are alike. */
  extreme(): { time: number; score: number } {
    const { time, value } = this.#high.value - this.#mean >= this.#mean - this.#low.value ? this.#high : this.#low;
    return { time, score: Math.abs(value - this.#mean) / Math.sqrt(this.#squares / this.#count) };
  }
}

/** The time of the sample that stands out most among the first `most`. */
function mostTelling(samples: Iterable<StoredSample>, { layout, narrow }: Selection, most: number): number | undefined {
  const spreads = layout.variables.map(() => new Extremes());
  let best: { time: number; score: number } | undefined;
  let seen = 0;
  for (const sample of samples) {
    best ??= { time: sample.time, score: 0 };
    const estimates = seriesOf(layout, narrow(sample), "estimate");
    for (let i = 0; i < estimates.length; i++) spreads[i].add(sample.time, estimates[i]);
    if (++seen >= most) break;
  }
  for (const extreme of spreads.map((spread) => spread.extreme()))
    if (best && extreme.score > best.score) best = extreme;
  return best?.time;
}

/**
 * The times of at most `points` samples for a plot: the two ends of the range, which must be samples, and from each
 * equal stretch between them the one that stands out most, so that a peak is not lost.
 */
export function thinnedTimes(history: History, selection: Selection, { from, to }: Range, points: number): number[] {
  const stretches = points - 2;
  const most = MOST_SCANNED_VALUES / history.layout.variables.length / stretches;
  const edge = (k: number): number => from + 1 + Math.floor((k * (to - from - 1)) / stretches);
  const inner = Array.from({ length: stretches }, (_, k) =>
    mostTelling(history.between(edge(k), edge(k + 1) - 1), selection, most),
  );
  return [from, ...inner.filter((time) => time !== undefined), to];
}
