const PIECE_ENTRIES = 4096;

/** A list of a reply whose entries are made only as it is written. */
export class Series<T = number> {
  constructor(
    readonly length: number,
    readonly at: (index: number) => T,
  ) {}

  slice(start: number, end: number): T[] {
    const entries: T[] = [];
    for (let index = start; index < Math.min(end, this.length); index++) entries.push(this.at(index));
    return entries;
  }

  toJSON(): T[] {
    return this.slice(0, this.length);
  }
}

const isBranch = (value: unknown): value is object => typeof value === "object" && value !== null;

/** Counts no further than one piece holds. A typed array never fits, since `JSON.stringify` would write it as an object. */
function countEntries(value: unknown): number {
  if (!isBranch(value)) return 1;
  if (value instanceof Series) return value.length;
  if (ArrayBuffer.isView(value)) return Infinity;
  let count = 0;
  for (const entry of Array.isArray(value) ? value : Object.values(value)) {
    count += countEntries(entry);
    if (count > PIECE_ENTRIES) break;
  }
  return count;
}

function* seriesPieces(series: Series<unknown>): Generator<string> {
  yield "[";
  for (let start = 0; start < series.length; start += PIECE_ENTRIES)
    yield (start > 0 ? "," : "") + JSON.stringify(series.slice(start, start + PIECE_ENTRIES)).slice(1, -1);
  yield "]";
}

function* branchPieces(branch: object): Generator<string> {
  const isList = Array.isArray(branch);
  let separator = "";
  yield isList ? "[" : "{";
  for (const [key, entry] of Object.entries(branch)) {
    if (entry === undefined && !isList) continue;
    yield isList ? separator : `${separator}${JSON.stringify(key)}:`;
    yield* jsonPieces(entry);
    separator = ",";
  }
  yield isList ? "]" : "}";
}

/** The text of `JSON.stringify(value)` in pieces of bounded size, with typed arrays written as lists. */
export function* jsonPieces(value: unknown): Generator<string> {
  if (!isBranch(value) || countEntries(value) <= PIECE_ENTRIES) yield JSON.stringify(value) ?? "null";
  else if (value instanceof Series) yield* seriesPieces(value);
  else if (ArrayBuffer.isView(value) || (Array.isArray(value) && !value.some(isBranch))) {
    const list = value as unknown as ArrayLike<unknown>;
    yield* seriesPieces(new Series(list.length, (index) => list[index]));
  } else yield* branchPieces(value);
}
