import { Problem } from "./problem";

/** The bounds on a request's size. A method keeps those on its own work, and docs/limits.md lists them all. */
export const LIMITS = {
  bodyBytes: { most: 32 * 2 ** 20, of: "bytes in a body, after gunzip" },
  nesting: { most: 16, of: "levels of JSON nesting" },
  jsonItems: { most: 1_000_000, of: "JSON objects, lists, keys and strings" },
  jsonKeys: { most: 20_000, of: "keys in one JSON object" },
  jsonNumbers: { most: 2_500_000, of: "JSON numbers and nulls" },
  lines: { most: 1_000_000, of: "lines of text" },
  lineBytes: { most: 2 ** 20, of: "bytes in a line" },
  columns: { most: 20_000, of: "columns in a CSV" },
  csvCells: { most: 6_000_000, of: "cells in a CSV (rows × columns)" },
  variables: { most: 5_000, of: "variables" },
  balances: { most: 5_000, of: "balances, those of components included" },
  tanks: { most: 500, of: "entries of tanks" },
  delayedVariables: { most: 100, of: "delayed variables, counting each once for each of its delays" },
  samples: { most: 200_000, of: "samples" },
  cells: { most: 2_000_000, of: "readings (samples × variables)" },
  replyNumbers: { most: 10_000_000, of: "numbers in a reply, with 100 samples more for the method's state" },
  // A body is in memory both in the Worker and in the plant's object, so a call may bring half what other routes take.
  plantBodyBytes: { most: 16 * 2 ** 20, of: "bytes posted to a plant, after gunzip" },
  plantCells: { most: 1_000_000, of: "(samples + 100) × variables in a call to a plant" },
  keys: { most: 100, of: "keys" },
} as const;

/** A method's own state takes about the memory of this many samples' results, which tells in a large model. */
export const STATE_SAMPLES = 100;

export type LimitName = keyof typeof LIMITS;

const grouped = (count: number): string => Math.ceil(count).toLocaleString("en-US");

export interface Excess {
  /** The limit's stable name, as docs/limits.md lists it. */
  limit: string;
  /** What is counted, in the plural. */
  of: string;
  most: number;
  found: number;
  /** What the caller can do instead. */
  advice?: string;
}

/** The 413 for any limit, a method's own among them. */
export function pastLimit({ limit, of, most, found, advice }: Excess): Problem {
  const message = `Past the limit "${limit}": at most ${grouped(most)} ${of}; this request has ${grouped(found)} or more.`;
  const detail = {
    message,
    limit,
    received: String(Math.ceil(found)),
    expected: `at most ${most}`,
    suggestion: advice,
  };
  return new Problem(413, "limit-exceeded", advice ? `${message} ${advice}` : message, [detail]);
}

export function checkLimit(limit: LimitName, found: number, advice?: string): void {
  if (found > LIMITS[limit].most) throw pastLimit({ limit, ...LIMITS[limit], found, advice });
}

/** Squares and products of readings must stay finite. Historians also write 1e308 and the like for "no value". */
export const LARGEST_READING = 1e100;
