import { csvContent } from "../../reply/body";
import { reconciledCsv } from "../../reply/csv";
import { faultOf } from "../../reply/reconciled";
import { isoOf } from "../../reply/time";
import type { HistoryQuery } from "../../schema/plant-results";
import { MOST_PAGE_VALUES, MOST_SCANNED_VALUES } from "../limits";
import type { StoredSample } from "../storage/sample";
import type { Store } from "../storage/store";
import { faultsIn } from "./faults";
import { type Range, rangeOf } from "./range";
import { type Selection, Sheet, selectionOf } from "./sheet";
import { thinnedTimes } from "./thinning";
import { jsonView, type View } from "./view";

interface Page {
  count: number;
  samples: Iterable<StoredSample>;
  hasMore: boolean;
}

function pageOf({ history }: Store, selection: Selection, range: Range, query: HistoryQuery): Page {
  const [first] = history.between(range.from, range.to);
  if (!first) return { count: 0, samples: [], hasMore: false };
  const last = history.before(range.to + 1) as StoredSample;
  const total = last.index - first.index + 1;
  const [shown, stored] = [selection.layout.variables.length, history.layout.variables.length];
  const most = Math.min(MOST_PAGE_VALUES / shown, MOST_SCANNED_VALUES / stored, query.points ?? query.limit ?? total);
  const count = Math.min(total, Math.floor(most));
  if (query.points === undefined || count === total) {
    return { count, samples: take(history.between(first.time), count), hasMore: count < total };
  }
  const times = thinnedTimes(history, selection, { from: first.time, to: last.time }, count);
  return { count: times.length, samples: history.atEach(times), hasMore: false };
}

function* take<T>(items: Iterable<T>, count: number): Generator<T> {
  let left = count;
  for (const item of items) {
    yield item;
    if (--left === 0) return;
  }
}

export function historyView(store: Store, query: HistoryQuery): View {
  const selection = selectionOf(store, query.variables);
  const { count, samples, hasMore } = pageOf(store, selection, rangeOf(store, query), query);
  const sheet = new Sheet(selection, count, { withReadings: true });
  for (const sample of samples) sheet.add(sample);
  const { times } = sheet.results;
  const next = hasMore ? isoOf(times[count - 1]) : undefined;
  if (query.format === "csv") return { ...csvContent(reconciledCsv(sheet.results, query.decimal)), next };
  const faults = count === 0 ? [] : faultsIn(store, { from: times[0], to: times[count - 1] }).map(faultOf);
  return { ...jsonView({ ...sheet.reply(store.history.count), faults, next }, count), next };
}
