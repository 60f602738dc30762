/**
 * The server's clock exposes a wild time in the future. One that is in the past, but far ahead of the samples being
 * loaded, looks like the end of an outage. So a lone sample after such a leap is on probation: nothing is closed or
 * expired on its account, and it steps aside when readings carry on from before it.
 */
import type { Batch } from "../../ingest/batch";
import type { History } from "../storage/history";
import { DAWN, rowOf, type StoredSample } from "../storage/sample";
import type { Store } from "../storage/store";

const HOUR = 3_600_000;
const SHORTEST_LEAP = 6 * HOUR;
/** A leap is this many of the plant's spacings, or before any spacing is known, this long. */
const LEAP_SPACINGS = 100;
const FIRST_LEAP = 30 * 24 * HOUR;
const SAMPLES_EXAMINED = 8;
const MOST_READINGS_ASIDE = 10_000;

interface Aside {
  readings: { name: string; time: number; value: number }[];
  /** The time of a refused reading that spoke against a plant's first sample. */
  doubt?: number;
}

function recentSamples(history: History): StoredSample[] {
  const recent: StoredSample[] = [];
  for (const sample of history.backFrom(-DAWN)) if (recent.unshift(sample) === SAMPLES_EXAMINED) break;
  return recent;
}

/** The time of the newest sample that is not on probation. */
export function trustedTime(history: History): number {
  const { newest } = history;
  const previous = newest && history.before(newest.time);
  if (previous && newest.time - previous.time <= SHORTEST_LEAP) return newest.time;
  const recent = recentSamples(history);
  const gaps = recent.slice(1).map(({ time }, i) => time - recent[i].time);
  const leapAfter = (i: number): number =>
    i === 0 ? FIRST_LEAP : Math.max(SHORTEST_LEAP, LEAP_SPACINGS * Math.min(...gaps.slice(0, i)));
  const last = gaps.findLastIndex((gap, i) => gap <= leapAfter(i));
  if (last >= 0) return recent[last + 1].time;
  return recent[0]?.index > 0 ? recent[0].time : DAWN;
}

/**
 * Given times that would be too late, returns the time from which samples must step aside for them, if any. Their
 * readings are kept for `withReturning`.
 */
export function setAside(store: Store, lateTimes: Float64Array): number | undefined {
  const { history, records } = store;
  const [trusted, newest] = [trustedTime(history), history.newest?.time ?? DAWN];
  const witnesses = lateTimes.filter((time) => time > trusted && time < newest - SHORTEST_LEAP && !history.at(time));
  if (witnesses.length === 0) return undefined;
  const { readings, doubt } = records.get<Aside>("stray") ?? { readings: [] };
  // With no trusted sample it is one time's word against another's, so a second is awaited.
  if (trusted === DAWN && witnesses.length === 1 && (doubt ?? witnesses[0]) === witnesses[0]) {
    records.set<Aside>("stray", { readings, doubt: witnesses[0] });
    return undefined;
  }
  const from = witnesses[witnesses.length - 1];
  for (const sample of history.between(from)) {
    const row = rowOf(history.layout, sample);
    const all = history.layout.variables.map((name, i) => ({ name, time: row.stamps[i], value: row.readings[i] }));
    readings.push(...all.filter(({ value }) => !Number.isNaN(value)));
  }
  records.set<Aside>("stray", { readings: readings.slice(-MOST_READINGS_ASIDE) });
  return from;
}

/** One more time near a stray's proves little, since a wrong clock repeats itself, unless the server's clock agrees. */
function isBorneOut(time: number, times: number[], now: number): boolean {
  const near = times.filter((other) => Math.abs(other - time) < SHORTEST_LEAP);
  const isSeconded = now - time < SHORTEST_LEAP || near.some((other) => other !== near[0]);
  return isSeconded && near.some((other) => other >= time);
}

/** Adds to a batch the readings set aside whose time the plant has reached: they were genuine after all. */
export function withReturning(store: Store, batch: Batch, now: number): Batch {
  const { readings } = store.records.get<Aside>("stray") ?? { readings: [] };
  if (readings.length === 0) return batch;
  const times = [trustedTime(store.history), ...new Set(batch.times)];
  const isReached = (time: number): boolean => isBorneOut(time, times, now);
  const reached = new Set([...new Set(readings.map(({ time }) => time))].filter(isReached));
  if (reached.size === 0) return batch;
  store.records.set<Aside>("stray", { readings: readings.filter(({ time }) => !reached.has(time)) });
  const names = store.history.layout.variables;
  const returning = readings.filter(({ name, time }) => reached.has(time) && names.includes(name));
  return {
    ...batch,
    count: batch.count + returning.length,
    variables: Int32Array.from([...batch.variables, ...returning.map(({ name }) => names.indexOf(name))]),
    times: Float64Array.from([...batch.times, ...returning.map(({ time }) => time)]),
    values: Float64Array.from([...batch.values, ...returning.map(({ value }) => value)]),
  };
}
