import type { ReaderSettings } from "../../schema/reader";
import { parsePlain } from "../numbers";
import { type Dialect, qualityFault } from "../quality";
import { TimeReader } from "../time/reader";
import type { Tracks } from "../tracks";

export type Message = Record<string, unknown>;

/** A reading as a gateway's message gives it. Nothing in it can be trusted to have the right type. */
export interface SentReading {
  /** What it may be called in the model, the likeliest first. */
  tags: unknown[];
  time: unknown;
  value: unknown;
  quality?: unknown;
  /** What the format means by a numeric quality, when it says. */
  dialect?: Dialect;
}

const isAbsent = (value: unknown): boolean => value === undefined || value === null || value === "";

/** Takes the readings of JSON and line-protocol senders, and keeps or counts each. */
export class Receiver {
  readonly times: TimeReader;

  constructor(
    readonly tracks: Tracks,
    readonly settings: ReaderSettings,
  ) {
    this.times = new TimeReader(settings);
  }

  /** NaN for a gap, or for a value that is skipped. */
  valueOf(variable: number, tag: string, value: unknown): number {
    if (value === null) return Number.NaN;
    const text = typeof value === "string" || typeof value === "boolean" ? String(value).trim() : "";
    return this.tracks.usable(variable, tag, typeof value === "number" ? value : parsePlain(text), text);
  }

  add({ tags, time, value, quality, dialect }: SentReading): void {
    const { tracks } = this;
    const names = tags.filter((tag) => typeof tag === "string" || typeof tag === "number").map(String);
    const tag = names.find((name) => tracks.tags.find(name) !== undefined) ?? names[0] ?? "";
    const variable = tracks.tags.find(tag);
    const fault = tracks.refusalOf(variable) ?? qualityFault(quality, this.settings.quality ?? dialect);
    const instant = fault || isAbsent(time) ? undefined : this.times.any(time);
    if (fault || Number.isNaN(instant)) tracks.skipped.add(fault ?? "bad-time", tag);
    else if (variable !== undefined) {
      const number = this.valueOf(variable, tag, value);
      if (value === null || !Number.isNaN(number)) tracks.add(variable, instant ?? Number.NaN, number);
    }
  }

  /** Counts an entry that is no reading of any known shape. */
  addUnreadable(): void {
    this.tracks.skipped.add("bad-row", "");
  }
}
