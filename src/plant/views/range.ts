import { instantOf } from "../../ingest/timing";
import { impossible } from "../../problem";
import type { HistoryQuery } from "../../schema/plant-results";
import { expiryOf } from "../feeding/retention";
import { DAWN } from "../storage/sample";
import type { Store } from "../storage/store";

/** In milliseconds, both ends included. */
export interface Range {
  from: number;
  to: number;
}

function timeOf({ definition }: Store, text: string | undefined, parameter: string): number | undefined {
  if (text === undefined) return undefined;
  const refuse = (): never => {
    const expected = "an ISO 8601 time, such as 2026-03-01T08:00:00Z";
    const message = `\`${parameter}\` must be ${expected}.`;
    throw impossible("invalid-parameter", { message, parameter, received: text, expected });
  };
  return instantOf(text, definition.options, refuse);
}

/** What a query asks for, within the plant's retention. */
export function rangeOf(store: Store, query: Pick<HistoryQuery, "from" | "to" | "last" | "after">): Range {
  const [from, to, after] = (["from", "to", "after"] as const).map((name) => timeOf(store, query[name], name));
  if (from !== undefined && to !== undefined && from > to) {
    const detail = { message: "`from` is later than `to`.", parameter: "from", received: query.from };
    throw impossible("invalid-parameter", { ...detail, expected: `${query.to} or earlier` });
  }
  const recent = query.last === undefined ? DAWN : (store.history.newest?.time ?? 0) - 1000 * query.last;
  return { from: Math.max(from ?? DAWN, (after ?? DAWN) + 1, recent, expiryOf(store)), to: to ?? -DAWN };
}
