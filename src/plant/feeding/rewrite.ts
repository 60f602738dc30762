import type { FaultRecord } from "../../faults/record";
import { endedAt, type FilterState } from "../filter";
import { MOST_REPLAYED_VALUES } from "../limits";
import { CHECKPOINT_SPACING } from "../storage/checkpoints";
import { DAWN, pack, type Row, rowOf, type StoredSample, seriesOf } from "../storage/sample";
import type { Store } from "../storage/store";
import { expire, expiryOf } from "./retention";
import { horizonOf } from "./scans";
import { trustedTime } from "./strays";

/** What takes the place of every sample from `from` on. */
export interface Revision {
  from: number;
  /** Rising. */
  times: number[];
  rowAt(time: number): Row;
  /** A caller asked for it, and can be told to ask for less. */
  isRefusable?: boolean;
}

/** The stored samples from `from` on, as they are. */
export function storedRevision({ history }: Store, from: number): Revision {
  const rows = new Map(Array.from(history.between(from), (sample) => [sample.time, rowOf(history.layout, sample)]));
  return { from, times: [...rows.keys()], rowAt: (time: number): Row => rows.get(time) as Row };
}

const replayableSamples = (store: Store): number =>
  Math.max(2 * CHECKPOINT_SPACING, Math.floor(MOST_REPLAYED_VALUES / store.model.variables.length));

/** The state before `time`, with every later checkpoint gone. */
function rewind(store: Store, time: number): FilterState {
  const { checkpoints, filter } = store;
  if (checkpoints.oldest.time >= time) {
    // Only a stray sample is ever taken back from behind a change of model or a recalibration.
    checkpoints.resetTo(store.freshState(filter, time));
    store.head = undefined;
  }
  checkpoints.dropFrom(time);
  return store.stateBefore(time);
}

function* reconciled(
  store: Store,
  state: FilterState,
  { from, times, rowAt, isRefusable }: Revision,
  horizon: number,
  ended: FaultRecord[],
): Generator<StoredSample> {
  const { history, checkpoints, filter, faultLog } = store;
  const { layout } = history;
  const previous = history.before(from);
  const replayable = replayableSamples(store);
  let stamps = previous && seriesOf(layout, previous, "stamps");
  const sharesBudget = isRefusable && times.length > 1;
  if (sharesBudget) filter.method.expectSamples?.(times.length);
  for (const [position, time] of times.entries()) {
    // Where later calls will start from: the newest sample, and the oldest that can still be revised.
    const left = times.length - position;
    const isLandmark = left === 1 || left === replayable || (state.time < horizon && time >= horizon);
    if (isLandmark && state.count - checkpoints.newest.count >= CHECKPOINT_SPACING) checkpoints.add(state);
    const row = rowAt(time);
    for (let i = 0; i < row.readings.length; i++) {
      if (Number.isNaN(row.readings[i])) row.stamps[i] = stamps?.[i] ?? Number.NaN;
    }
    stamps = row.stamps;
    const step = filter.step(state, row);
    // The samples of a call share one budget of work, so running out of it is no verdict on this one.
    if (sharesBudget && step.refusal?.errors[0]?.limit?.endsWith("Work")) throw step.refusal;
    faultLog.add(time, step.ended);
    ended.push(...step.ended);
    yield pack(layout, row, state.count - 1, step.result);
  }
}

/** Tells the webhook how the faults now differ from what it was last told. */
function announce(store: Store, state: FilterState, told: FaultRecord[], ended: FaultRecord[]): void {
  const toldOpen = told.filter((fault) => !fault.ended);
  const isAmong = (faults: FaultRecord[], { id }: FaultRecord): boolean => faults.some((fault) => fault.id === id);
  const newlyEnded = ended.filter((fault) => isAmong(toldOpen, fault) || !isAmong(told, fault));
  const withdrawn = toldOpen.filter((fault) => !isAmong(state.open, fault) && !isAmong(ended, fault));
  const started = [...newlyEnded, ...state.open].filter((fault) => !isAmong(toldOpen, fault));
  store.outbox.announce(started, [...newlyEnded, ...endedAt(withdrawn, state)]);
}

/** Reconciles the revision's rows and stores the results, the faults that ended, and checkpoints as they fall due. */
export function rewrite(store: Store, revision: Revision, now: number): void {
  const { history, checkpoints, definition, outbox } = store;
  const { from, times } = revision;
  // Taken first, so that a batch longer than the retention is still whole when its retry comes.
  const expiry = expiryOf(store);
  const told = outbox.isSet ? store.openFaults() : [];
  if (from <= (history.newest?.time ?? DAWN)) told.push(...store.faultLog.removeSince(from));
  const state = rewind(store, from);
  const lastCheckpoint = checkpoints.newest;
  const ended: FaultRecord[] = [];
  const horizon = horizonOf(definition.options, times.at(-1) ?? from, now);
  history.replaceFrom(from, reconciled(store, state, revision, horizon, ended));
  store.head = state;
  if (outbox.isSet) announce(store, state, told, ended);
  if (checkpoints.newest === lastCheckpoint) return;
  const reach = horizonOf(definition.options, trustedTime(history), now);
  checkpoints.thin({ time: reach, count: state.count - replayableSamples(store) });
  expire(store, expiry);
}
