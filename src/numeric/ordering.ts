import { pastLimit } from "../limits";
import type { SparseRow } from "./sparse";

const FACTOR = { limit: "factorSize", of: "coefficients in the factor of the balances", most: 500_000 };

/** Where a Cholesky factor has entries. Rows and columns count in the order of elimination. */
export interface FactorPattern {
  /** The original row at each position. */
  order: Int32Array;
  /** Column j has entries below its diagonal in rows `below[starts[j]]` up to `below[starts[j + 1] − 1]`, rising. */
  starts: Int32Array;
  below: Int32Array;
}

/** Orders the `rows` of A by minimum degree, which keeps the factor of A·Aᵀ sparse. `columns` are those of A. */
export function minimumDegree(rows: SparseRow[], columns: SparseRow[]): FactorPattern {
  const seenBy = new Int32Array(rows.length).fill(-1);
  const members = new Int32Array(rows.length);
  let [visit, links] = [0, 0];
  const placed = new Uint8Array(rows.length);
  /** The rows in `lists`, but for `self` and those already placed. */
  const union = (lists: Int32Array[], self: number): Int32Array => {
    const mark = ++visit;
    let count = 0;
    seenBy[self] = mark;
    for (const list of lists) {
      for (let k = 0; k < list.length; k++) {
        const member = list[k];
        if (seenBy[member] === mark) continue;
        seenBy[member] = mark;
        if (!placed[member]) members[count++] = member;
      }
    }
    return members.slice(0, count);
  };
  const link = (count: number): void => {
    links += count / 2;
    if (links > FACTOR.most) throw pastLimit({ ...FACTOR, found: links, advice: "Split the model." });
  };
  const sharing = (row: SparseRow): Int32Array[] => Array.from(row.indices, (column) => columns[column].indices);
  const neighbours = rows.map((row, r) => {
    const list = union(sharing(row), r);
    link(list.length);
    return list;
  });
  const order: number[] = [];
  const eliminate = (row: number): void => {
    const clique = neighbours[row];
    // Mass elimination: a neighbour with the very same neighbours can follow at once, with no further fill.
    const mark = ++visit;
    seenBy[row] = mark;
    for (const other of clique) seenBy[other] = mark;
    const isTwin = (other: number): boolean =>
      neighbours[other].length === clique.length && neighbours[other].every((next) => seenBy[next] === mark);
    const gone = [row, ...clique.filter(isTwin)];
    for (const each of gone) placed[each] = 1;
    order.push(...gone);
    for (const other of clique) {
      if (placed[other]) continue;
      const kept = neighbours[other].length - gone.length;
      neighbours[other] = union([neighbours[other], clique], other);
      link(neighbours[other].length - kept);
    }
  };
  for (let pending = [...rows.keys()]; pending.length > 0; pending = pending.filter((row) => !placed[row])) {
    const fewest = pending.reduce((least, row) => Math.min(least, neighbours[row].length), Infinity);
    for (const row of pending) if (!placed[row] && neighbours[row].length <= fewest) eliminate(row);
  }
  return patternOf(order, neighbours);
}

function patternOf(order: number[], neighbours: Int32Array[]): FactorPattern {
  const position = new Int32Array(order.length);
  for (let j = 0; j < order.length; j++) position[order[j]] = j;
  const starts = new Int32Array(order.length + 1);
  const below = order.flatMap((row, j) => {
    const later = neighbours[row].map((other) => position[other]).filter((i) => i > j);
    starts[j + 1] = starts[j] + later.length;
    return [...later.sort()];
  });
  return { order: Int32Array.from(order), starts, below: Int32Array.from(below) };
}
