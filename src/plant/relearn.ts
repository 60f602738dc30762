import type { Alternative } from "../schema/reply";
import type { FilterState } from "./filter";
import { FEWEST_RELEARNED_SAMPLES, MOST_RELEARNED_VALUES } from "./limits";
import { rewrite, storedRevision } from "./rewrite";
import { sameJson } from "./same-json";
import { rowOf } from "./sample";
import type { Store } from "./store";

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
  for (const { id, kind, target, onset, detected } of old.open) {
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
  // From the oldest checkpoint, so that samples which were open to late readings stay so.
  const from = checkpoints.oldest.time + 1;
  checkpoints.resetTo(relearned(store, checkpoints.before(from) as FilterState));
  const revision = storedRevision(store, from);
  if (revision.times.length > 0) rewrite(store, revision, now);
}
