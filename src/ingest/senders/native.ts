import { z } from "@hono/zod-openapi";
import { checkLimit } from "../../limits";
import { impossible, pointerTo } from "../../problem";
import { isRecord } from "../../schema/common";
import { MeasurementsSchema } from "../../schema/measurements";
import { validate } from "../../schema/validate";
import { LAST_TIME } from "../time/reader";
import { eachMessage } from "./gateways";
import type { Message, Receiver } from "./receiver";

/** The frame must be right, since a misspelt `time` would misplace every sample. What it holds is judged singly. */
const FrameSchema = z.strictObject({
  values: z.custom<Message>(isRecord, "an object with one list a variable").optional(),
  time: z.unknown().optional(),
  interval: MeasurementsSchema.shape.interval,
  start: z.unknown().optional(),
  readings: z.custom<unknown[]>(Array.isArray, "a list").optional(),
});

type Frame = z.infer<typeof FrameSchema>;

const asList = (value: unknown): unknown[] => (Array.isArray(value) ? value : [value]);

/** One time a sample: NaN where it cannot be read, and undefined for a single sample that has none. */
function timesOf({ time, interval, start }: Frame, count: number, receiver: Receiver): (number | undefined)[] {
  if (time !== undefined) return asList(time).map((entry) => receiver.times.any(entry));
  if (interval === undefined && count > 1) {
    const message = `There are ${count} samples, but neither a time for each nor an interval.`;
    throw impossible("missing-time", { message, pointer: pointerTo("measurements"), expected: "time or interval" });
  }
  receiver.tracks.interval = interval;
  if (start === undefined && interval === undefined) return [undefined];
  receiver.tracks.isElapsed = start === undefined;
  const first = start === undefined ? 0 : receiver.times.any(start);
  const times = Array.from({ length: count }, (_, t) => first + 1000 * (interval ?? 0) * t);
  return times.map((instant) => (instant <= LAST_TIME ? instant : Number.NaN));
}

function readValues(frame: Frame, receiver: Receiver): void {
  const { tracks } = receiver;
  const series = Object.entries(frame.values ?? {}).map(([tag, values]) => ({ tag, values: asList(values) }));
  const longest = series.reduce((most, { values }) => Math.max(most, values.length), 0);
  checkLimit("samples", longest);
  const sent = timesOf(frame, longest, receiver);
  const isTimed = (_: unknown, t: number): boolean => !Number.isNaN(sent[t]);
  const times = sent.filter(isTimed).map((time) => time ?? Number.NaN);
  for (const { tag, values } of series) {
    const variable = tracks.tags.find(tag);
    const fault = tracks.refusalOf(variable) ?? (values.length === sent.length ? undefined : "wrong-length");
    const lost = values.filter((value, t) => value !== null && (fault || !isTimed(value, t))).length;
    tracks.skipped.add(fault ?? "bad-time", tag, lost);
    if (fault || variable === undefined) continue;
    tracks.list.push({
      variable,
      times,
      values: values.filter(isTimed).map((value) => receiver.valueOf(variable, tag, value)),
    });
  }
}

/** One entry of `readings`. */
export function readReading({ tag, time, timestamp, value, good, quality }: Message, receiver: Receiver): void {
  const dialect = good === undefined ? undefined : "boolean";
  receiver.add({ tags: [tag], time: time ?? timestamp, value, quality: good ?? quality, dialect });
}

/** Our own `measurements`, leniently. */
export function readMeasurements(measurements: unknown, receiver: Receiver): void {
  const frame = validate(FrameSchema, measurements, ["measurements"]);
  if (frame.values) readValues(frame, receiver);
  const time = Array.isArray(frame.time) ? undefined : frame.time;
  eachMessage(frame.readings ?? [], receiver, (reading) => readReading({ time, ...reading }, receiver));
}

const TIME_KEY = /^(?:time|timestamp|ts|datetime)$/i;

/** One sample as a flat object, such as {"time": …, "FT101": 6.1}. */
export function readFlat(message: Message, receiver: Receiver): void {
  const timeKey = Object.keys(message).find((key) => TIME_KEY.test(key) && !receiver.tracks.tags.knows(key));
  const time = timeKey && message[timeKey];
  for (const [tag, value] of Object.entries(message)) if (tag !== timeKey) receiver.add({ tags: [tag], time, value });
}
