import { csvContent } from "../../reply/body";
import { reconciledCsv } from "../../reply/csv";
import type { FormatQuery } from "../../schema/format";
import type { Fed } from "../feeding/feed";
import { notesOf, type StoredSample } from "../storage/sample";
import type { Store } from "../storage/store";
import { Sheet, selectionOf } from "./sheet";
import { jsonView, type View } from "./view";

/** Read back from the history, so that a retry's reply is made exactly as the first was. */
export function fedView(store: Store, { times, skipped, warnings }: Fed, query: FormatQuery): View {
  const { history, definition } = store;
  const firstShown = definition.options.output === "last" ? Math.max(times.length - 1, 0) : 0;
  const sheet = new Sheet(selectionOf(store), times.length - firstShown, { withReadings: false });
  for (const [position, time] of times.entries()) {
    const sample = history.at(time) as StoredSample;
    if (position >= firstShown) sheet.add(sample);
    else for (const fault of notesOf(sample).faults) sheet.results.faults.set(fault.id, fault);
  }
  const { results } = sheet;
  if (query.format === "csv") return csvContent(reconciledCsv(results, query.decimal));
  const reply = { ...sheet.reply(history.count), warnings: [...warnings, ...results.warnings.values()], skipped };
  return jsonView(reply, results.count);
}
