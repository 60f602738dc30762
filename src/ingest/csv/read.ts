import { checkLimit } from "../../limits";
import { excerpt, type ProblemDetail } from "../../problem";
import type { ReaderSettings } from "../../schema/reader";
import { isNumber } from "../numbers";
import type { Clock } from "../time/repeats";
import type { Tracks } from "../tracks";
import { CellReader, isGap } from "./cells";
import { findHeader, type Header } from "./header";
import { type Group, type LongLayout, layoutOf, type TimeColumns, type ValueColumn } from "./layout";
import { type CsvRow, csvRowsOf } from "./rows";
import { type RowTimes, rowTimesOf, timeReaderOf } from "./times";

export interface CsvOptions {
  settings: ReaderSettings;
  clock?: Clock;
  /** Told of a row that holds readings and cannot be used. An upload throws; a plant counts them and goes on. */
  onBadRow?: (code: string, detail: ProblemDetail) => void;
}

interface Reading extends CsvOptions {
  header: Header;
  tracks: Tracks;
  cells: CellReader;
}

type RowReader = (row: CsvRow) => void;

/** The row's time, or why it has none that can be used. */
function timeOrFault(
  { header, onBadRow }: Reading,
  row: CsvRow,
  columns: TimeColumns,
  times?: RowTimes,
): number | string {
  const { line, cells } = row;
  if (cells.length > header.cells.length && cells.slice(header.cells.length).some(isNumber)) {
    const message = `Line ${line} has ${cells.length} cells under ${header.cells.length} headings. Does a number hold the separator?`;
    onBadRow?.("invalid-csv", { message, line });
    return "bad-row";
  }
  const time = times?.read(cells) ?? Number.NaN;
  if (!times || !Number.isNaN(time)) return time;
  const received = excerpt(columns.map((at) => cells[at] ?? "").join(" "));
  // A word in place of the time marks a row of totals, and a lone cell a remark.
  if (/\d/.test(received) && cells.some((cell, at) => !columns.includes(at) && isNumber(cell))) {
    const message = `"${received}" on line ${line} is not a time, or not one that exists in the timeZone given.`;
    onBadRow?.("invalid-time", {
      message,
      line,
      column: columns[0] + 1,
      received,
      expected: "a time such as 2026-03-01 14:05:00",
    });
  }
  return "bad-time";
}

/** A cell's reading; NaN for a gap, or for one that is skipped. */
function readingAt(
  { tracks, cells }: Reading,
  row: CsvRow,
  { at, tag, quality, variable }: ValueColumn & { variable: number },
): number {
  const cell = row.cells[at] ?? "";
  if (isGap(cell)) return Number.NaN;
  const fault = cells.quality(row.cells, quality);
  if (!fault) return tracks.usable(variable, tag, cells.number(cell), cell);
  tracks.skipped.add(fault, tag);
  return Number.NaN;
}

function longReader(reading: Reading, layout: LongLayout, times?: RowTimes): RowReader {
  const { tracks, header } = reading;
  const variables = new Map<string, number | undefined>();
  return (row) => {
    const tag = row.cells[layout.tag] ?? "";
    const isRemark = row.cells.length === 1 || tag === header.cells[layout.tag] || tag.startsWith("$RT_");
    if (isRemark || (tag === "" && !isNumber(row.cells[layout.value] ?? ""))) return;
    const variable = variables.get(tag) ?? (tag === "" ? undefined : tracks.tags.findHeading(tag));
    if (variable !== undefined) variables.set(tag, variable);
    const time = tracks.refusalOf(variable) ?? timeOrFault(reading, row, layout.time, times);
    if (typeof time === "string") tracks.skipped.add(time, tag);
    else if (variable !== undefined) {
      const value = readingAt(reading, row, { at: layout.value, tag, quality: layout.quality, variable });
      if (!Number.isNaN(value) || isGap(row.cells[layout.value] ?? "")) tracks.add(variable, time, value);
    }
  };
}

function wideReader(reading: Reading, group: Group, rowTimes?: RowTimes): RowReader {
  const { tracks, header } = reading;
  const times: number[] = [];
  const columns = group.columns.map((column) => {
    const variable = tracks.tags.findHeading(column.tag);
    const [refusal, values] = [tracks.refusalOf(variable), [] as number[]];
    if (variable !== undefined && !refusal) tracks.list.push({ variable, times, values });
    return { ...column, variable: variable ?? -1, refusal, values };
  });
  const holdsNumber = ({ cells }: CsvRow): boolean => columns.some(({ at }) => isNumber(cells[at] ?? ""));
  // With no time to go by, a row of text is a sample only where it cannot be the units, a remark or the headings again.
  const isSample = (row: CsvRow): boolean =>
    holdsNumber(row) ||
    (times.length > 0 && row.cells.length === header.cells.length && row.cells[0] !== header.cells[0]);
  return (row) => {
    const time = timeOrFault(reading, row, group.time, rowTimes);
    if (typeof time === "string" ? !holdsNumber(row) : !rowTimes && !isSample(row)) return;
    if (typeof time === "number") checkLimit("samples", times.push(time));
    checkLimit("cells", times.length * tracks.list.length);
    for (const column of columns) {
      const fault = typeof time === "string" ? time : column.refusal;
      if (!fault) column.values.push(readingAt(reading, row, column));
      else if (!isGap(row.cells[column.at] ?? "")) tracks.skipped.add(fault, column.tag);
    }
  };
}

/** Reads a CSV, wide or one reading a row, into `tracks`. */
export function readCsv(bytes: Uint8Array, tracks: Tracks, options: CsvOptions): void {
  const { settings, clock } = options;
  const header = findHeader(bytes, tracks.tags, settings.encoding);
  checkLimit("columns", header.cells.length);
  const layout = layoutOf(header, tracks.tags, settings.timeColumn);
  const cells = new CellReader(header, settings);
  const reading = { ...options, header, tracks, cells };
  const parts = Array.isArray(layout) ? layout : [layout];
  const timeReader = timeReaderOf(
    header,
    parts.map(({ time }) => time),
    cells,
    settings,
  );
  const readers = parts.map((part) => {
    const times = part.time.length > 0 ? rowTimesOf(header, part.time, timeReader) : undefined;
    tracks.isElapsed ||= times?.isElapsed ?? false;
    return "columns" in part ? wideReader(reading, part, times) : longReader(reading, part, times);
  });
  let visited = 0;
  for (const row of csvRowsOf(header.source)) {
    if (row.line <= header.line || row.cells[0].startsWith("# ")) continue;
    visited += header.cells.length;
    checkLimit("csvCells", visited);
    cells.line = row.line;
    for (const read of readers) read(row);
  }
  for (const times of tracks.timeLists()) timeReader.settle(times, clock);
  tracks.settleStatuses();
}
