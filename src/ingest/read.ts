import { checkLimit } from "../limits";
import type { Model } from "../model/types";
import type { ReaderSettings } from "../schema/reader";
import type { Batch } from "./batch";
import { readCsv } from "./csv/read";
import { parseJsonSequence } from "./json";
import { readMessages } from "./senders/message";
import { Receiver } from "./senders/receiver";
import { isLineProtocol, readLineProtocol } from "./senders/telegraf";
import { tagsOf } from "./tags";
import { asciiCompatible, looksLikeJson } from "./text";
import type { Clock } from "./time/repeats";
import { Tracks } from "./tracks";

function readTracks(bytes: Uint8Array, tracks: Tracks, settings: ReaderSettings, clock: Clock): void {
  const isJson = looksLikeJson(bytes);
  if (!isJson && !isLineProtocol(bytes)) {
    readCsv(bytes, tracks, { settings, clock });
    return;
  }
  const receiver = new Receiver(tracks, settings);
  if (isJson) readMessages(parseJsonSequence(bytes, settings.encoding), receiver);
  else readLineProtocol(bytes, receiver);
  for (const times of tracks.timeLists()) receiver.times.settle(times, clock);
  tracks.settleStatuses();
}

/** Several samples of a variable with no times cannot be told apart, so only the last is kept. */
function dropSuperseded(tracks: Tracks): void {
  for (const track of tracks.list) {
    const last = track.times.findLastIndex(Number.isNaN);
    if (last === track.times.findIndex(Number.isNaN)) continue;
    const isKept = (_: number, i: number): boolean => i === last || !Number.isNaN(track.times[i]);
    const lost = track.values.filter((value, i) => !isKept(value, i) && !Number.isNaN(value)).length;
    tracks.skipped.add("missing-time", tracks.tags.names[track.variable], lost);
    [track.values, track.times] = [track.values.filter(isKept), track.times.filter(isKept)];
  }
}

function batchOf(tracks: Tracks, receivedAt: number): Batch {
  const count = tracks.list.reduce((sum, { values }) => sum + values.length, 0);
  checkLimit("cells", count);
  const [variables, times, values] = [new Int32Array(count), new Float64Array(count), new Float64Array(count)];
  let at = 0;
  for (const track of tracks.list) {
    variables.fill(track.variable, at, at + track.values.length);
    times.set(track.times, at);
    values.set(track.values, at);
    at += track.values.length;
  }
  const isUntimed = tracks.isElapsed || (count > 0 && times.every(Number.isNaN));
  const origin = tracks.isElapsed ? times.reduce((least, time) => Math.min(least, time), Infinity) : 0;
  for (let i = 0; i < count; i++) times[i] = Number.isNaN(times[i]) ? (isUntimed ? 0 : receivedAt) : times[i] - origin;
  return { count, variables, times, values, isUntimed, interval: tracks.interval, skipped: tracks.skipped.list() };
}

/** Reads a body in any sender's format, leniently: it throws only when nothing can be read. */
export function readBatch(bytes: Uint8Array, model: Model, settings: ReaderSettings, clock: Clock): Batch {
  const tracks = new Tracks(tagsOf(model));
  readTracks(asciiCompatible(bytes), tracks, settings, clock);
  dropSuperseded(tracks);
  return batchOf(tracks, clock.receivedAt);
}
