import { checkLimit, LARGEST_READING } from "../limits";
import { SkipTally } from "./skipped";
import { statusNamed } from "./status";
import type { Tags } from "./tags";

/** One variable's readings in the order sent. The columns of a table share one `times`. */
export interface Track {
  variable: number;
  /** Milliseconds; NaN where the sender gave no time. */
  times: number[];
  /** NaN is a gap. */
  values: number[];
}

/** What every reader fills: the usable readings of one body, and a count of the rest. */
export class Tracks {
  readonly list: Track[] = [];
  readonly skipped = new SkipTally();
  /** The times count from the body's own start, and not from 1970. */
  isElapsed = false;
  /** Seconds between samples, when the body states them so. */
  interval?: number;
  private readonly ownTimes = new Map<number, Track>();
  /** By variable: the tag under which it has had a status word. Until they are settled, ON is Infinity and OFF −Infinity. */
  private readonly worded = new Map<number, string>();

  constructor(readonly tags: Tags) {}

  /** Why readings of this variable cannot be used, if they cannot. */
  refusalOf(variable: number | undefined): string | undefined {
    if (variable === undefined) return "unknown-tag";
    return this.tags.isMeasured(variable) ? undefined : "unmeasured-variable";
  }

  /** The value, or else the status that `text` names, if usable. Otherwise it is counted as skipped, and NaN is given. */
  usable(variable: number, tag: string, value: number, text: string): number {
    if (Math.abs(value) <= LARGEST_READING) return value;
    const status = this.tags.mayBeStatus(variable) ? statusNamed(text) : undefined;
    if (status !== undefined) {
      this.worded.set(variable, tag);
      return status ? Infinity : -Infinity;
    }
    this.skipped.add(Number.isNaN(value) ? "not-a-number" : "out-of-range", tag);
    return Number.NaN;
  }

  /** Adds a reading that came with a time of its own. */
  add(variable: number, time: number, value: number): void {
    let track = this.ownTimes.get(variable);
    if (!track) {
      track = { variable, times: [], values: [] };
      this.ownTimes.set(variable, track);
      this.list.push(track);
    }
    track.times.push(time);
    checkLimit("samples", track.values.push(value));
  }

  /** Once all is read: status words become 1 and 0, but are skipped among numbers that no status has. */
  settleStatuses(): void {
    const worded = this.list.filter(({ variable }) => this.worded.has(variable));
    const isAnalogue = (value: number): boolean => Number.isFinite(value) && value !== 0 && value !== 1;
    const meters = new Set(worded.filter(({ values }) => values.some(isAnalogue)).map(({ variable }) => variable));
    for (const { variable, values } of worded) {
      values.forEach((value, k) => {
        if (Math.abs(value) !== Infinity) return;
        values[k] = meters.has(variable) ? Number.NaN : Number(value > 0);
        if (meters.has(variable)) this.skipped.add("not-a-number", this.worded.get(variable) ?? "");
      });
    }
  }

  /** Each list of times once. */
  timeLists(): number[][] {
    return [...new Set(this.list.map(({ times }) => times))];
  }
}
