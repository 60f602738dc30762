import Papa from "papaparse";
import { checkLimit } from "../../limits";
import { type Problem, unreadable } from "../../problem";
import { decodeText } from "../text";

export interface CsvRow {
  /** Counts from 1. */
  line: number;
  /** Trimmed, and without the empty ones at the end. */
  cells: string[];
}

export interface CsvSource {
  /** In an encoding that extends ASCII. */
  bytes: Uint8Array;
  encoding?: string;
  separator: string;
}

const CHUNK_BYTES = 2 ** 15;
const LONGEST_ROW = 2 ** 21;
const [LINE_FEED, RETURN] = [10, 13];

function endOfLine(bytes: Uint8Array, from: number): number {
  let end = from;
  while (end < bytes.length && bytes[end] !== LINE_FEED && bytes[end] !== RETURN) end++;
  while (bytes[end] === RETURN && end < from + LONGEST_ROW) end++;
  return Math.min(bytes[end] === LINE_FEED ? end + 1 : end, bytes.length);
}

const countLines = (text: string): number => (text.includes("\n") ? text.split("\n").length - 1 : 0);

function brokenQuote(line: number): Problem {
  const message = `A quote on line ${line} is not closed, or has text after it. A quote inside a cell is written twice.`;
  return unreadable("invalid-csv", { message, line });
}

/** The whole rows from `start` on that fill a chunk. It grows while it ends inside a quoted cell. */
function parseChunk({ bytes, encoding, separator }: CsvSource, start: number, line: number): [string[][], number] {
  for (let size = CHUNK_BYTES; ; size *= 4) {
    const end = endOfLine(bytes, start + size);
    checkLimit("lineBytes", end - start - size);
    const text = decodeText(bytes.subarray(start, end), encoding).replaceAll(/\r\r?\n|\r/g, "\n");
    const { data, errors } = Papa.parse<string[]>(text.replace(/\n$/, ""), { delimiter: separator, newline: "\n" });
    if (errors.length === 0) return [data, end];
    if (errors[0].code !== "MissingQuotes" || end === bytes.length || size >= LONGEST_ROW)
      throw brokenQuote(line + countLines(text.slice(0, errors[0].index)));
  }
}

/** A space after the separator hides a cell's quotes from the parser, Excel keeps text as ="text", and C pads with NUL. */
function trimmed(cell: string): string {
  const text = (cell.endsWith("\0") ? cell.slice(0, cell.indexOf("\0")) : cell).trim();
  return text.endsWith('"') ? text.replace(/^=?"(.*)"$/, "$1").trim() : text;
}

/** The rows that hold anything. The text is decoded a chunk at a time, so a large file is never in memory twice. */
export function* csvRowsOf(source: CsvSource): Generator<CsvRow> {
  let line = 1;
  for (let start = 0; start < source.bytes.length; ) {
    const [rows, end] = parseChunk(source, start, line);
    for (const row of rows) {
      const cells = row.map(trimmed);
      // Old DOS programs end a file with Ctrl-Z.
      while (cells.at(-1) === "" || cells.at(-1) === "\x1a") cells.pop();
      if (cells.length > 0) yield { line, cells };
      for (const cell of row) line += countLines(cell);
      checkLimit("lines", line++);
    }
    start = end;
  }
}

/** The first thing that `find` gives for a row after line `after`. */
export function findInRows<T>(
  source: CsvSource,
  after: number,
  find: (cells: string[]) => T | undefined,
): T | undefined {
  for (const { line, cells } of csvRowsOf(source)) {
    const found = line > after ? find(cells) : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}
