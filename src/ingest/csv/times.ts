import type { ReaderSettings } from "../../schema/reader";
import { isNumber, parsePlain } from "../numbers";
import { epochTime, LAST_TIME, refuseAmbiguousDate, TimeReader } from "../time/reader";
import { type DateOrder, orderShownBy, parseClock, parseStamp } from "../time/stamp";
import { DAY } from "../time/zone";
import type { CellReader } from "./cells";
import { type Header, isClock, isDate } from "./header";
import { timeUnitOf } from "./headings";
import type { TimeColumns } from "./layout";
import { findInRows } from "./rows";

/** Reads the time of a row, or NaN. */
export interface RowTimes {
  read(cells: string[]): number;
  /** The times count from the file's own start. */
  isElapsed: boolean;
}

/** The serial days of 1982 and 2119. An elapsed time seldom starts between them. */
const SERIAL_DAYS = [30_000, 80_000];

const joined = (cells: string[], [first, second]: TimeColumns): string =>
  second === undefined
    ? (cells[first] ?? "")
    : `${cells[first]?.replace(/[ T]0?0:00.*/, "") ?? ""} ${cells[second] || "?"}`;

/** A time has no thousands, so any mark in it is the decimal one. */
const numberIn = (cell = ""): number => parsePlain(cell.replace(",", "."));

/** Half a unit in the last digit written. */
const halfDigitOf = (cell: string): number => 0.5 * 10 ** -(/[.,](\d*)/.exec(cell)?.[1].length ?? 0);

export function timeReaderOf(
  header: Header,
  columns: TimeColumns[],
  cells: CellReader,
  settings: ReaderSettings,
): TimeReader {
  const orderIn = (row: string[]): DateOrder | undefined =>
    columns
      .map(([at]) => parseStamp(row[at] ?? ""))
      .map((stamp) => stamp && orderShownBy(stamp))
      .find(Boolean);
  return new TimeReader(
    settings,
    (text) => findInRows(header.source, header.line, orderIn) ?? refuseAmbiguousDate(text, cells.line),
  );
}

/** Times of day with no date: a fall of more than half a day is midnight. */
function clockTimes(at: number): RowTimes {
  let [midnight, previous] = [0, Number.NaN];
  const read = (cells: string[]): number => {
    const time = parseClock(cells[at] ?? "");
    if (Math.abs(time - previous) > DAY / 2) midnight += Math.sign(previous - time) * DAY;
    if (!Number.isNaN(time)) previous = time;
    return midnight + time;
  };
  return { read, isElapsed: true };
}

function countedTimes(header: Header, at: number, first: string, reader: TimeReader): RowTimes {
  const unit = timeUnitOf(header.cells[at]) ?? timeUnitOf(header.preview[0].cells[at] ?? "");
  const start = numberIn(first);
  if (/^(19|20)\d{6}(\d{6})?$/.test(first) && parseStamp(first))
    return { read: (cells) => reader.text(cells[at] ?? ""), isElapsed: false };
  if (start >= 1e8) return { read: (cells) => epochTime(numberIn(cells[at])), isElapsed: false };
  if ((unit ?? DAY) === DAY && start >= SERIAL_DAYS[0] && start < SERIAL_DAYS[1])
    return { read: (cells) => reader.serial(numberIn(cells[at]), halfDigitOf(cells[at] ?? "")), isElapsed: false };
  const read = (cells: string[]): number => {
    const time = Math.round(1000 * numberIn(cells[at]) * (unit ?? 1000)) / 1000;
    return Math.abs(time) < LAST_TIME / 2 ? time : Number.NaN;
  };
  return { read, isElapsed: true };
}

/** WinCC's Time_ms is the serial day × 10⁶. It beats TimeString, unless a spreadsheet has rounded it to 4,6E+10. */
function winccTimes(header: Header, reader: TimeReader): RowTimes | undefined {
  const at = header.cells.findIndex((heading) => heading.toLowerCase() === "time_ms");
  const isWincc = at >= 0 && header.cells.some((heading) => heading.toLowerCase() === "varname");
  if (!isWincc || !header.preview.some(({ cells }) => /^\d{11}(?:[.,]\d+)?$/.test(cells[at] ?? ""))) return undefined;
  const read = (cells: string[]): number =>
    reader.serial(numberIn(cells[at]) / 1e6, (2 * halfDigitOf(cells[at] ?? "")) / 1e6);
  return { read, isElapsed: false };
}

/** Chooses how to read a time column, by its first time. */
export function rowTimesOf(header: Header, columns: TimeColumns, reader: TimeReader): RowTimes {
  const wincc = winccTimes(header, reader);
  if (wincc) return wincc;
  const texts = header.preview.map(({ cells }) => joined(cells, columns));
  const first = texts.find((text) => isNumber(text) || isClock(text) || isDate(text)) ?? "";
  if (isClock(first)) return clockTimes(columns[0]);
  if (isNumber(first)) return countedTimes(header, columns[0], first, reader);
  return { read: (cells) => reader.text(joined(cells, columns)), isElapsed: false };
}
