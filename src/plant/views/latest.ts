import { csvContent } from "../../reply/body";
import { type Cell, csvLine, formatNumber } from "../../reply/csv";
import { faultOf } from "../../reply/reconciled";
import { isoOf } from "../../reply/time";
import type { LatestQuery, ValueQuery } from "../../schema/plant-results";
import { variableNamed, variablesNamed } from "../names";
import { offsetOf, type SeriesName } from "../storage/sample";
import type { Store } from "../storage/store";
import type { Freshness } from "./freshness";
import { Sheet, selectionOf } from "./sheet";
import { jsonView, type View } from "./view";

type Field = NonNullable<ValueQuery["field"]>;

const CSV_FIELDS: Field[] = ["estimate", "sigma", "reading", "fault", "time", "age", "readingAge", "stale"];

/** Sheets make an error of this text, where they might make a zero of an empty reply. */
const NOT_AVAILABLE = "#N/A";

/** Gives one thing that is known of a variable now; NaN when nothing is. */
function cellReader(store: Store, freshness: Freshness): (variable: number, field: Field) => number | string {
  const { newest, layout } = store.history;
  const faulty = new Set(store.openFaults().flatMap(({ kind, target }) => (kind === "leak" ? [] : [target])));
  return (i: number, field: Field): number | string => {
    const stored = (series: SeriesName, sample = newest): number =>
      sample?.values[offsetOf(layout, series) + i] ?? Number.NaN;
    if (field === "sigma") return Math.sqrt(stored("variance"));
    // The last reading, which may be in an earlier sample.
    if (field === "reading") return stored("readings", store.history.before(stored("stamps") + 1));
    if (field === "fault") return Number(faulty.has(layout.variables[i]));
    if (field === "time") return newest ? isoOf(newest.time) : Number.NaN;
    if (field === "age") return freshness.age;
    if (field === "readingAge" || field === "stale") return Number(freshness.variables[i][field]);
    return stored(field);
  };
}

export function valueView(store: Store, query: ValueQuery, freshness: Freshness): View {
  const variable = variableNamed(store.model, query.variable, { parameter: "variable" });
  const cell = cellReader(store, freshness)(variable, query.field ?? "estimate");
  const text = typeof cell === "number" ? formatNumber(cell, query.decimal) : cell;
  const isTooOld = query.maxAge !== undefined && freshness.age > query.maxAge;
  return { type: "text/plain; charset=utf-8", body: text && !isTooOld ? text : NOT_AVAILABLE };
}

export function latestView(store: Store, query: LatestQuery, freshness: Freshness): View {
  const { model, history } = store;
  const chosen = query.variables ? variablesNamed(model, query.variables) : [...model.variables.keys()];
  if (query.format === "csv") {
    const read = cellReader(store, freshness);
    const rowOf = (i: number): Cell[] => {
      const { name, estimateUnit } = model.variables[i];
      return [name, ...CSV_FIELDS.map((field) => read(i, field)), estimateUnit];
    };
    const rows = [["variable", ...CSV_FIELDS, "unit"], ...chosen.map(rowOf)];
    return csvContent(rows.map((row) => csvLine(row, query.decimal)));
  }
  const sheet = new Sheet(selectionOf(store, query.variables), history.newest ? 1 : 0, { withReadings: true });
  if (history.newest) sheet.add(history.newest);
  const known = (age: number): number | undefined => (Number.isNaN(age) ? undefined : age);
  const reply = sheet.reply(0, (position) => {
    const { readingAge, stale } = freshness.variables[chosen[position]];
    return { readingAge: known(readingAge), stale };
  });
  return jsonView({
    ...reply,
    faults: store.openFaults().map(faultOf),
    age: known(freshness.age),
    stale: freshness.stale,
  });
}
