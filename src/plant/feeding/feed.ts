import type { Batch } from "../../ingest/batch";
import { SkipTally } from "../../ingest/skipped";
import { checkLimit, STATE_SAMPLES } from "../../limits";
import { isoOf } from "../../reply/time";
import type { Skipped } from "../../schema/measurements";
import type { Warning } from "../../schema/reply";
import { DAWN, emptyRow, type Row, rowOf } from "../storage/sample";
import type { Store } from "../storage/store";
import { type Revision, rewrite, storedRevision } from "./rewrite";
import { horizonOf, Scans, stampBatch } from "./scans";
import { setAside, withReturning } from "./strays";

export interface Fed {
  /** The times of the samples that the batch touched, rising. */
  times: number[];
  skipped: Skipped[];
  warnings: Warning[];
}

function checkSize({ history }: Store, samples: number): void {
  const advice = "Send fewer samples at a time, or give the plant a scan `interval`.";
  const { variables, balances } = history.layout;
  checkLimit("samples", samples, advice);
  checkLimit("plantCells", (samples + STATE_SAMPLES) * Math.max(variables.length, balances.length), advice);
}

/** The time of the oldest sample that a reading may still make or change. */
function openFrom({ history, definition, checkpoints }: Store, now: number): number {
  return Math.max(horizonOf(definition.options, history.newest?.time ?? DAWN, now), checkpoints.oldest.time + 1);
}

function clearStrays(store: Store, scans: Scans, now: number): Warning[] {
  const [open, newest] = [openFrom(store, now), store.history.newest?.time];
  if (newest === undefined || !(scans.times[0] < open)) return [];
  const from = setAside(
    store,
    scans.times.filter((time) => time < open),
  );
  if (from === undefined) return [];
  rewrite(store, { from, times: [], rowAt: (time: number): Row => emptyRow(store.history.layout, time) }, now);
  const message = `The sample at ${isoOf(newest)} lay far ahead of the rest. It is set aside until they reach it.`;
  return [{ code: "stray-time", message }];
}

/** Every sample from the first of `changed` on: the stored ones, some of them `revised`, and the new ones. */
function revisionOf(store: Store, scans: Scans, changed: number[], revised: Map<number, Row>): Revision {
  const stored = storedRevision(store, changed[0]);
  const isStored = new Set(stored.times);
  const times = [...new Set([...changed, ...stored.times])].sort((a, b) => a - b);
  const rowAt = (time: number): Row => {
    if (isStored.has(time)) return revised.get(time) ?? stored.rowAt(time);
    const row = emptyRow(store.history.layout, time);
    scans.mergeInto(row, true);
    return row;
  };
  return { from: stored.from, times, rowAt, isRefusable: true };
}

/** Brings the plant to the state that it would have, had the batch's usable readings all come in order and once. */
export function feed(store: Store, batch: Batch, now: number): Fed {
  const { history, definition, model } = store;
  const tally = new SkipTally(batch.skipped);
  stampBatch(batch, definition.options, history.newest?.time ?? DAWN, now);
  const scans = new Scans(withReturning(store, batch, now), definition.options, (reason, variable) =>
    tally.add(reason, model.variables[variable].tag ?? model.variables[variable].name),
  );
  checkSize(store, scans.times.length);
  const warnings = clearStrays(store, scans, now);
  const open = openFrom(store, now);
  const [times, changed, revised] = [[] as number[], [] as number[], new Map<number, Row>()];
  for (const time of scans.times) {
    const stored = history.at(time);
    if (!stored && time < open) {
      scans.refuse(time, "late");
      continue;
    }
    times.push(time);
    const row = stored && rowOf(history.layout, stored);
    if (row && !scans.mergeInto(row, time >= open)) continue;
    changed.push(time);
    if (row) revised.set(time, row);
  }
  if (changed.length > 0) rewrite(store, revisionOf(store, scans, changed, revised), now);
  return { times, skipped: tally.list(), warnings };
}
