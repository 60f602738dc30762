import type { FilterState } from "../filter";
import { chunksOf, fromChunks } from "./codec";

/** Samples between checkpoints. A cold start replays half as many on average. */
export const CHECKPOINT_SPACING = 8;
const MOST_CHECKPOINTS = 6;

/** The time of the last sample that a checkpoint has seen, and how many it has seen. */
type Mark = { time: number; count: number };

/** Copies of the filter's state. Any later state is one of these with the history's readings replayed over it. */
export class Checkpoints {
  #marks: Mark[];

  constructor(private readonly sql: SqlStorage) {
    this.#marks = sql.exec<Mark>("SELECT DISTINCT time, count FROM checkpoints ORDER BY id").toArray();
  }

  /** No sample at or before this can be revised. */
  get oldest(): Mark {
    return this.#marks[0];
  }

  get newest(): Mark {
    return this.#marks[this.#marks.length - 1];
  }

  /** The newest that has seen nothing from `time` on. */
  before(time: number): FilterState | undefined {
    const mark = this.#marks.findLast((candidate) => candidate.time < time);
    return mark && fromChunks(this.sql.exec("SELECT bytes FROM checkpoints WHERE count = ? ORDER BY id", mark.count));
  }

  add(state: FilterState): void {
    const { time, count } = state;
    for (const chunk of chunksOf(state)) {
      this.sql.exec("INSERT INTO checkpoints (time, count, bytes) VALUES (?, ?, ?)", time, count, chunk);
    }
    this.#marks.push({ time, count });
  }

  /** Leaves `state` as the only one, which closes every sample that it has seen to revision. */
  resetTo(state: FilterState): void {
    this.#drop(this.#marks);
    this.add(state);
  }

  dropFrom(time: number): void {
    this.#drop(this.#marks.filter((mark) => mark.time >= time));
  }

  /** Keeps one from which the samples after `reach` can be revised, and a few later ones, closer together as they near the present. */
  thin(reach: Mark): void {
    const base = this.#marks.findLastIndex(({ time, count }) => time < reach.time || count <= reach.count);
    this.#drop(this.#marks.slice(0, Math.max(base, 0)));
    while (this.#marks.length > MOST_CHECKPOINTS) {
      const counts = this.#marks.map(({ count }) => count);
      const horizon = this.newest.count + CHECKPOINT_SPACING;
      const losses = counts.slice(2).map((next, i) => (next - counts[i]) / (horizon - next));
      this.#drop([this.#marks[1 + losses.indexOf(Math.min(...losses))]]);
    }
  }

  #drop(marks: Mark[]): void {
    for (const { count } of marks) this.sql.exec("DELETE FROM checkpoints WHERE count = ?", count);
    this.#marks = this.#marks.filter((mark) => !marks.includes(mark));
  }
}
