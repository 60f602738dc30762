import type { Results } from "../methods/results";
import type { DecimalMark } from "../schema/format";
import { isoOf } from "./time";

export type Cell = string | number | null | undefined;

/** What a spreadsheet would run. Some trim a cell first, and some take the full-width forms too. */
const FORMULA = /^(?:\s*[=+\-@＝＋－＠]|[\t\r])/;
/** Every separator is quoted, whichever is in use: a sheet that splits on another must not find a formula behind it. */
const NEEDS_QUOTES = /[",;\t\r\n]|^ | $/;

export function formatNumber(value: number, decimal: DecimalMark = "point"): string {
  if (!Number.isFinite(value)) return "";
  return decimal === "comma" ? String(value).replace(".", ",") : String(value);
}

function formatText(text: string): string {
  const inert = (FORMULA.test(text) ? `'${text}` : text).replaceAll(/([,;\t\r\n] *)(?=[=+@-])/g, "$1'");
  return NEEDS_QUOTES.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** One line of CSV with its ending. The decimal-comma form separates by semicolons. Text never becomes a formula. */
export function csvLine(cells: Cell[], decimal: DecimalMark = "point"): string {
  const texts = cells.map((cell) => (typeof cell === "number" ? formatNumber(cell, decimal) : formatText(cell ?? "")));
  return `${texts.join(decimal === "comma" ? ";" : ",")}\r\n`;
}

/** The reconciled CSV: a row a sample, with its time (or index), each estimate, and each one's standard deviation. */
export function* reconciledCsv(results: Results, decimal: DecimalMark = "point"): Generator<string> {
  const names = results.subject.model.variables.map(({ name }) => name);
  const isTimed = results.times.every(Number.isFinite);
  const { estimate, variance } = results.byVariable;
  yield csvLine([isTimed ? "time" : "index", ...names, ...names.map((name) => `${name}.sigma`)], decimal);
  for (let row = 0; row < results.count; row++) {
    const [start, end] = [row * names.length, (row + 1) * names.length];
    const label = isTimed ? isoOf(results.times[row]) : results.firstIndex + row;
    yield csvLine([label, ...estimate.subarray(start, end), ...variance.slice(start, end).map(Math.sqrt)], decimal);
  }
}
