import type { Batch } from "../../ingest/batch";
import type { PlantOptions } from "../../schema/plant";
import { CLOCK_TOLERANCE, DEFAULT_LATENESS } from "../limits";
import type { Row } from "../storage/sample";

/** The time of the sample that a reading at `time` belongs to. */
function scanTimeOf({ interval }: PlantOptions, time: number): number {
  if (interval === undefined) return time;
  const length = Math.round(1000 * interval);
  return Math.floor(time / length) * length;
}

/** The time of the oldest sample that may still change. A reading that is timely by the server's clock is never late. */
export function horizonOf(options: PlantOptions, newest: number, now: number): number {
  return scanTimeOf(options, Math.min(newest, now) - 1000 * (options.lateness ?? DEFAULT_LATENESS));
}

/** Untimed samples end at the time of receipt, or later where they would otherwise fall among earlier ones. */
function originOf(batch: Batch, options: PlantOptions, newest: number, now: number): number {
  const span = batch.times.reduce((latest, time) => Math.max(latest, time), 0);
  const step = batch.interval === undefined ? Number(options.interval === undefined) : 1000 * batch.interval;
  return Math.max(now - span, newest + step);
}

/** Gives every reading a time in whole milliseconds, in place. Those from the future get NaN. */
export function stampBatch(batch: Batch, options: PlantOptions, newest: number, now: number): void {
  const { times, isUntimed } = batch;
  const origin = isUntimed ? originOf(batch, options, newest, now) : 0;
  for (let k = 0; k < times.length; k++) {
    const isFuture = !isUntimed && times[k] > now + 1000 * CLOCK_TOLERANCE;
    times[k] = isFuture ? Number.NaN : Math.round(origin + times[k]);
  }
}

/** A stamped batch, gathered into the samples that its readings belong to. */
export class Scans {
  /** Distinct and rising. */
  readonly times: Float64Array;
  /** Each scan's readings form a linked list, in the order sent. */
  readonly #first = new Map<number, number>();
  readonly #next: Int32Array;

  constructor(
    private readonly batch: Batch,
    options: PlantOptions,
    private readonly skip: (reason: string, variable: number) => void,
  ) {
    this.#next = new Int32Array(batch.count);
    for (let k = batch.count - 1; k >= 0; k--) {
      const time = scanTimeOf(options, batch.times[k]);
      this.#next[k] = this.#first.get(time) ?? -1;
      this.#first.set(time, k);
    }
    this.refuse(Number.NaN, "future");
    this.#first.delete(Number.NaN);
    this.times = Float64Array.from(this.#first.keys()).sort();
  }

  refuse(time: number, reason: string): void {
    const { variables, values } = this.batch;
    for (let k = this.#first.get(time) ?? -1; k >= 0; k = this.#next[k]) {
      if (!Number.isNaN(values[k])) this.skip(reason, variables[k]);
    }
  }

  /** Puts a scan's readings into its row, and says whether that changed it. Of a variable's, the last in time stays. */
  mergeInto(row: Row, isOpen: boolean): boolean {
    const { variables, times, values } = this.batch;
    const { readings, stamps } = row;
    let isChanged = false;
    for (let k = this.#first.get(row.time) ?? -1; k >= 0; k = this.#next[k]) {
      if (Number.isNaN(values[k])) continue;
      const i = variables[k];
      const isTaken = !Number.isNaN(readings[i]);
      if (isTaken && times[k] === stamps[i]) this.skip(values[k] === readings[i] ? "duplicate" : "conflict", i);
      else if (isTaken && times[k] < stamps[i]) this.skip("superseded", i);
      else if (!isOpen) this.skip("late", i);
      else {
        if (isTaken) this.skip("superseded", i);
        readings[i] = values[k];
        stamps[i] = times[k];
        isChanged = true;
      }
    }
    return isChanged;
  }
}
