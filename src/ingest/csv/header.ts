import { excerpt, Problem, unreadable } from "../../problem";
import { isNumber } from "../numbers";
import type { Tags } from "../tags";
import { decodeText } from "../text";
import { parseClock, parseStamp } from "../time/stamp";
import { columnRoleOf } from "./headings";
import { type CsvRow, type CsvSource, csvRowsOf } from "./rows";

/** The start of a file, once its separator and its row of headings are found. */
export interface Header extends CsvRow {
  source: CsvSource;
  /** The first rows below the headings. */
  preview: CsvRow[];
}

/** In order of preference: where two fit, the comma is more likely a decimal mark. */
const SEPARATORS = ["\t", ";", "|", ","];
const PREVIEW_ROWS = 100;
const PREVIEW_CELLS = 20_000;

export const isDate = (cell: string): boolean => !isNumber(cell) && parseStamp(cell) !== undefined;
export const isClock = (cell: string): boolean => !Number.isNaN(parseClock(cell));
const isDatum = (cell: string): boolean => /\d/.test(cell) && (isNumber(cell) || isDate(cell) || isClock(cell));

const count = (cells: string[], test: (cell: string) => boolean): number => cells.filter(test).length;

/** Stops soon after the data begin, since a plant does this on every call. */
function previewOf(source: CsvSource): CsvRow[] {
  const rows: CsvRow[] = [];
  let [cells, dataRows] = [0, 0];
  for (const row of csvRowsOf(source)) {
    rows.push(row);
    cells += row.cells.length;
    if (row.cells.length > 2 && isDatum(row.cells[0])) dataRows++;
    if (rows.length >= PREVIEW_ROWS || dataRows >= 20 || (cells > PREVIEW_CELLS && rows.length > 2)) break;
  }
  return rows;
}

/** How much a row looks like the headings; 0 if it cannot be them. Titles are narrow, and units name nothing known. */
function headerScore({ cells }: CsvRow, tags: Tags): number {
  const filled = cells.filter((cell) => cell !== "").slice(0, PREVIEW_CELLS);
  const known = count(filled, (cell) => tags.knows(cell) || (columnRoleOf(cell) ?? "counter") !== "counter");
  const data = count(filled, (cell) => isDatum(cell) && !tags.knows(cell));
  const isNumberedTags = columnRoleOf(cells[0]) === "time" && data > 1 && !filled.some(isDate);
  return data === 0 || (known > 1 && known > data) || isNumberedTags ? filled.length + 2 * known : 0;
}

function headerOf(source: CsvSource, tags: Tags): Header | undefined {
  const rows = previewOf(source);
  const scores = rows.map((row) => headerScore(row, tags));
  const best = Math.max(0, ...scores);
  if (best === 0) return undefined;
  let at = scores.indexOf(best);
  // Over a single column, a title is as wide as the heading below it.
  while (best === 1 && scores[at + 1] === 1) at++;
  const cells = rows[at].cells.map((cell, i) => (i === 0 ? cell.replace(/^#\s+/, "") : cell));
  const preview = rows.slice(at + 1);
  // Any text at all has a first line, so it takes a known heading or some data to make it a table.
  const isKnown = (cell: string): boolean =>
    tags.knows(cell) || (cells.length > 1 && (columnRoleOf(cell) ?? "counter") !== "counter");
  const hasData = (row: CsvRow): boolean => (cells.length > 1 ? row.cells.some(isDatum) : isNumber(row.cells[0]));
  const isTable = cells.some(isKnown) || preview.some(hasData);
  return isTable ? { line: rows[at].line, cells, source, preview } : undefined;
}

/** The right separator gives the most numbers and times, in rows no wider than the headings. */
function fitOf({ cells, preview }: Header): number {
  const fitting = preview.filter((row) => row.cells.length <= cells.length);
  return fitting.reduce((sum, row) => sum + count(row.cells.slice(0, 50), isDatum), 0) + cells.length / PREVIEW_CELLS;
}

function noHeader(bytes: Uint8Array): Problem {
  const received = excerpt(decodeText(bytes.subarray(0, 200)).split(/[\r\n]/)[0]);
  const expected = "a row of headings, such as time,FT101,FT102";
  const message = `No row names the columns. A CSV needs ${expected}; this one starts with "${received}".`;
  return unreadable("invalid-csv", { message, line: 1, received, expected });
}

/** Finds the separator and the headings, past any title. */
export function findHeader(bytes: Uint8Array, tags: Tags, encoding?: string): Header {
  if (bytes.every((byte) => byte <= 32))
    throw unreadable("empty-body", { message: "Nothing was sent but empty text." });
  const head = bytes.subarray(0, 2 ** 16);
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(decodeText(head.subarray(0, 10)))?.[1];
  const present = declared ? [declared] : SEPARATORS.filter((separator) => head.includes(separator.charCodeAt(0)));
  // A single column with decimal commas has no separator at all.
  const separators = declared || present.some((separator) => separator !== ",") ? present : [...present, ";"];
  const headers: Header[] = [];
  let refusal: Problem | undefined;
  for (const separator of separators) {
    try {
      const header = headerOf({ bytes, encoding, separator }, tags);
      if (header) headers.push(header);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      refusal ??= error;
    }
  }
  const fits = headers.map(fitOf);
  const best = headers[fits.indexOf(Math.max(...fits))];
  if (!best || (refusal && best.cells.length === 1)) throw refusal ?? noHeader(bytes);
  return best;
}
