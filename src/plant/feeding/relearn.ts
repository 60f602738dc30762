import type { Alternative } from "../../schema/reply";
import type { FilterState } from "../filter";
import { FEWEST_RELEARNED_SAMPLES, MOST_RELEARNED_VALUES } from "../limits";
import { sameJson } from "../same-json";
import { notesOf, rowOf } from "../storage/sample";
import type { Store } from "../storage/store";
import { rewrite, storedRevision } from "./rewrite";
import { horizonOf } from "./scans";
import { trustedTime } from "./strays";

/** The stored state, moved on to the last sample that is closed to late readings. Its `run` is left behind. */
function settledState({ checkpoints, definition, history }: Store, now: number): FilterState {
  const horizon = Math.max(horizonOf(definition.options, trustedTime(history), now), checkpoints.oldest.time + 1);
  const state = checkpoints.before(horizon) as FilterState;
  const last = history.before(horizon);
  if (!last || last.time <= state.time) return state;
  const open = notesOf(last).faults.filter((fault) => !fault.ended);
  return { ...state, time: last.time, count: last.index + 1, open };
}

/** The times of the last samples that `old` had seen, as many as are kept and can be afforded, rising. */
function lessonsOf({ history }: Store, old: FilterState): number[] {
  const most = Math.max(FEWEST_RELEARNED_SAMPLES, MOST_RELEARNED_VALUES / history.layout.variables.length);
  const times: number[] = [];
  for (const { index, time } of history.backFrom(old.time)) {
    if (index < old.start || times.length >= most) break;
    times.push(time);
  }
  return times.reverse();
}

/** A state of this build's that stands where `old` did. `old.run` is not looked at. */
function relearned(store: Store, old: FilterState): FilterState {
  const { history, filter } = store;
  const times = lessonsOf(store, old);
  const state = filter.start(old.count - times.length, old.time);
  // The new run numbers its faults from 1 again, over samples whose faults are already logged.
  if (times.length > 0) state.idPrefix = `${crypto.randomUUID().slice(0, 8)}-`;
  for (const sample of history.atEach(times)) {
    const row = rowOf(history.layout, sample);
    for (const { variable, count } of old.recalibrations) if (sample.index < count) row.readings[variable] = Number.NaN;
    filter.step(state, row);
  }
  const latest = new Map(store.openFaults().map((fault) => [fault.id, fault]));
  for (const { id, kind, target, onset, detected } of old.open.map((fault) => latest.get(fault.id) ?? fault)) {
    const isSame = (other: Alternative): boolean => other.kind === kind && other.target === target;
    const free = state.open.filter((fault) => !state.inherited[fault.id]);
    const heir = free.find(isSame) ?? free.find(({ alternatives }) => alternatives.some(isSame));
    if (heir) state.inherited[heir.id] = { id, onset, detected };
  }
  // What was not found again ends at the next sample, as any fault that vanishes does.
  return { ...state, open: old.open, recalibrations: old.recalibrations };
}

/** Makes a plant that another build stored fit to go on under this one. Call it in a transaction, before any step. */
export function adopt(store: Store, now: number): void {
  if (store.isAdopted) return;
  store.isAdopted = true;
  const { checkpoints, definition, filter } = store;
  const current = { facts: filter.facts, signature: filter.signature() };
  const isForeign = current.signature !== definition.signature;
  if (!isForeign && sameJson(current.facts, definition.facts)) return;
  store.records.set("definition", Object.assign(definition, current));
  if (!isForeign) return;
  // Samples that were open to late readings stay so, and the results of all others stand.
  const settled = settledState(store, now);
  checkpoints.resetTo(relearned(store, settled));
  const revision = storedRevision(store, settled.time + 1);
  if (revision.times.length > 0) rewrite(store, revision, now);
}
