import type { SampleTable } from "../model/samples";
import { refusal } from "../problem";
import type { Measurements } from "../schema/measurements";
import type { ReaderSettings } from "../schema/reader";
import { intervalOf } from "./pivot";
import { LAST_TIME, TimeReader } from "./time/reader";

/** Makes a pointer below the window's own field. */
export type Pointer = (...path: PropertyKey[]) => string;

function refuseTime(text: string, pointer: string): never {
  const expected = "an ISO 8601 time, such as 2026-03-01T14:05:00Z";
  throw refusal("invalid-time", pointer, text, expected, `"${text}" is not ${expected}.`);
}

/** Reads the time of each entry. A date that could be day-first or month-first is refused. */
export function instantsOf(texts: string[], pointerOf: (index: number) => string): Float64Array {
  let index = 0;
  const reader = new TimeReader({}, (text) => refuseTime(text, pointerOf(index)));
  const times = new Float64Array(texts.length);
  for (; index < texts.length; index++) {
    times[index] = reader.text(texts[index].trim());
    if (Number.isNaN(times[index])) refuseTime(texts[index], pointerOf(index));
  }
  return times;
}

/** Reads a time in a URL's query. */
export function instantOf(text: string, settings: ReaderSettings, refuse: () => never): number {
  // An unescaped plus arrives as a space.
  const time = new TimeReader(settings, refuse).any(text.replace(/(:\d\d(?:\.\d+)?) (\d\d:?\d\d)$/, "$1+$2"));
  return Number.isNaN(time) ? refuse() : time;
}

function listedTimes(time: string[], count: number, at: Pointer): Float64Array {
  if (time.length !== count) {
    const message = `There are ${time.length} times for ${count} samples.`;
    throw refusal("unequal-lengths", at("time"), `${time.length} times`, `${count} times`, message);
  }
  const times = instantsOf(time, (t) => at("time", t));
  const t = times.findIndex((instant, i) => i > 0 && instant <= times[i - 1]);
  if (t < 0) return times;
  const message = `Times must rise, but "${time[t]}" follows "${time[t - 1]}".`;
  throw refusal("unordered-times", at("time", t), time[t], `a time after ${time[t - 1]}`, message);
}

/** The `times` and `interval` of `count` samples. */
export function timingOf(
  { time, interval, start }: Measurements,
  count: number,
  at: Pointer,
): Pick<SampleTable, "times" | "interval"> {
  if (time) {
    const times = listedTimes(time, count, at);
    return { times, interval: intervalOf(times) };
  }
  if (interval === undefined && count > 1) {
    const message = `There are ${count} samples, but neither a time for each nor an interval.`;
    throw refusal("missing-time", at("interval"), "nothing", "seconds between samples, or a list of times", message);
  }
  if (start === undefined) return { interval };
  const [first] = instantsOf([start], () => at("start"));
  const times = Float64Array.from({ length: count }, (_, t) => first + 1000 * (interval ?? 0) * t);
  if (times[count - 1] <= LAST_TIME && !(times[1] <= first)) return { times, interval };
  throw refusal(
    "invalid-time",
    at("interval"),
    interval,
    "a usable interval",
    "This interval gives times that cannot be written.",
  );
}
