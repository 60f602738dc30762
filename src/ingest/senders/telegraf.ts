import { checkLimit } from "../../limits";
import { isRecord } from "../../schema/common";
import { decodeText } from "../text";
import type { Message, Receiver } from "./receiver";

/** Fields that describe the others. Telegraf's OPC UA input adds them. */
const ABOUT_READING = /^(?:quality|datatype)$/i;
const MOST_TAGS = 16;
const [LINE_FEED, RETURN] = [10, 13];

/** One metric, as Telegraf's JSON has it. */
export function readMetric({ name, tags, fields, timestamp }: Message, receiver: Receiver): void {
  const given = isRecord(fields) ? fields : {};
  const labels = isRecord(tags) ? tags : {};
  const labelValues = Object.values(labels)
    .filter((label) => typeof label === "string")
    .slice(0, MOST_TAGS);
  const owners = typeof name === "string" ? [...labelValues, name] : labelValues;
  const quality = given.Quality ?? given.quality ?? labels.Quality ?? labels.quality;
  const readings = Object.keys(given).filter((field) => !ABOUT_READING.test(field));
  if (readings.length === 0) receiver.addUnreadable();
  for (const field of readings) {
    const qualified = owners.map((owner) => `${owner}.${field}`);
    const node = readings.length === 1 ? labels.id : undefined;
    // A field called "value" says nothing, so a tag or the measurement must be the name.
    const names =
      field.toLowerCase() === "value" ? [labels.tag, labels.name, node, ...owners, ...qualified, field] : [field, node];
    const specific = qualified.find((candidate) => receiver.tracks.tags.find(candidate) !== undefined);
    receiver.add({ tags: [specific, ...names], value: given[field], quality, time: timestamp });
  }
}

const LINE = /^((?:[^\\ ]|\\.)+) +((?:[^\\" ]|\\.|"(?:[^\\"]|\\.)*")+)(?: +(-?\d+))?$/;
const PAIR = /((?:[^\\,=]|\\.)+)=("(?:[^\\"]|\\.)*"|(?:[^\\,]|\\.)*)(?:,|$)/gy;
const MEASUREMENT = /^(?:[^\\,]|\\.)*/;

const unescaped = (text: string): string => (text.includes("\\") ? text.replaceAll(/\\([ ,="\\])/g, "$1") : text);

function pairsOf(text: string, read: (value: string) => string): Message | undefined {
  const pairs: Message = Object.create(null);
  let length = 0;
  for (const [pair, key, value] of text.matchAll(PAIR)) {
    pairs[unescaped(key)] = read(value);
    length += pair.length;
  }
  return length === text.length ? pairs : undefined;
}

function fieldValue(text: string): string {
  if (text.startsWith('"')) return unescaped(text.slice(1, -1));
  return /^[tf]$/i.test(text) ? String(/t/i.test(text)) : text.replace(/(?<=\d)[iu]$/, "");
}

/** A line of InfluxDB line protocol as a metric, if it is one. */
function metricOf(line: string): Message | undefined {
  const [, series, fieldText, timestamp] = LINE.exec(line) ?? [];
  if (series === undefined) return undefined;
  const name = MEASUREMENT.exec(series)?.[0] ?? "";
  const [tags, fields] = [pairsOf(series.slice(name.length + 1), unescaped), pairsOf(fieldText, fieldValue)];
  return tags && fields && { name: unescaped(name), tags, fields, timestamp: timestamp && Number(timestamp) };
}

/** The lines that are neither empty nor comments. */
function* linesOf(bytes: Uint8Array, codePage?: string): Generator<string> {
  const lineEnd = bytes.includes(LINE_FEED) ? LINE_FEED : RETURN;
  for (let start = 0, count = 1; start < bytes.length; count++) {
    const found = bytes.indexOf(lineEnd, start);
    const end = found < 0 ? bytes.length : found;
    checkLimit("lines", count);
    checkLimit("lineBytes", end - start);
    const line = end > start ? decodeText(bytes.subarray(start, end), codePage).trim() : "";
    if (line !== "" && !line.startsWith("#")) yield line;
    start = end + 1;
  }
}

/** Judged by the first few lines, so that one damaged line does not hide the format. */
export function isLineProtocol(bytes: Uint8Array): boolean {
  let [lines, metrics] = [0, 0];
  for (const line of linesOf(bytes.subarray(0, 2 ** 20))) {
    if (metricOf(line)) metrics++;
    if (++lines === 5) break;
  }
  return metrics > 0 && 2 * metrics >= lines;
}

export function readLineProtocol(bytes: Uint8Array, receiver: Receiver): void {
  let fields = 0;
  for (const line of linesOf(bytes, receiver.settings.encoding)) {
    const metric = metricOf(line);
    fields += Object.keys(metric?.fields ?? {}).length;
    checkLimit("cells", fields);
    if (metric) readMetric(metric, receiver);
    else receiver.addUnreadable();
  }
}
