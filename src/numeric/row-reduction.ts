import { pastLimit } from "../limits";
import { type Entry, equilibrate, generic, rowMagnitude, rowTimes, type SparseRow, sparseRow } from "./sparse";

/** A sum this much smaller than the terms that went into it is rounding. The test holds in any units. */
export const CANCELLED = 1e-10;

/** A pivot may be this much smaller than the largest of its column, if that keeps the rows short. */
const PIVOT_THRESHOLD = 0.1;

const FILL = { limit: "eliminationFill", of: "coefficients after combining balances", most: 400_000 };
const WORK = { limit: "eliminationWork", of: "steps to combine balances", most: 50_000_000 };
const ADVICE = "Split the model, or write balances that each hold fewer variables.";

interface Coefficient {
  value: number;
  /** The largest term that went into `value`. */
  magnitude: number;
}

export interface Pivot {
  row: number;
  column: number;
}

/** Sparse Gaussian elimination of chosen columns, which keeps track of what each row is made of. */
export class Elimination {
  /** In order. A pivot's row holds no column of an earlier pivot. */
  readonly pivots: Pivot[] = [];
  /** Columns from `size` on hold the row's weights on the original rows. */
  private readonly cells: Map<number, Coefficient>[];
  /** By column, the rows that hold it and are not yet pivots. */
  private readonly holders: (Set<number> | undefined)[];
  private readonly scales: ReturnType<typeof equilibrate>;
  private fill = 0;
  private work = 0;

  constructor(
    rows: SparseRow[],
    private readonly size: number,
  ) {
    this.scales = equilibrate(rows, size);
    this.holders = new Array(size).fill(undefined);
    this.cells = rows.map(() => new Map());
    rows.forEach(({ indices, values }, r) => {
      for (let k = 0; k < indices.length; k++) if (values[k] !== 0) this.add(r, indices[k], values[k], 0);
      this.add(r, size + r, 1, 0);
    });
  }

  /** Clears `columns` from all rows but their pivots. Pivots come from the `preferred` rows where there is a choice. */
  eliminate(columns: number[], preferred?: (row: number) => boolean): this {
    const count = (column: number): number => this.holders[column]?.size ?? 0;
    for (let pending = columns.filter(count); pending.length > 0; pending = pending.filter(count)) {
      const fewest = pending.reduce((least, column) => Math.min(least, count(column)), Infinity);
      for (const column of pending) {
        if (count(column) > 0 && count(column) <= fewest) this.pivotOn(this.choose(column, preferred), column);
      }
    }
    return this;
  }

  /** The rows that are not pivots. */
  remaining(): number[] {
    const used = new Set(this.pivots.map(({ row }) => row));
    return [...this.cells.keys()].filter((row) => !used.has(row));
  }

  row(row: number): SparseRow {
    return this.part(row, 0, this.size);
  }

  /** A row's weights on the original rows. */
  sources(row: number): SparseRow {
    return this.part(row, this.size, Infinity);
  }

  /** Of the eliminated `columns`, those that the rows leave open even when all other columns are known. */
  undetermined(columns: number[]): number[] {
    // They are the ones that move in a generic solution of the homogeneous system.
    const motion = new Float64Array(this.size);
    for (const column of columns) motion[column] = generic(column) * this.scales.columnScale[column];
    for (const { row, column } of this.pivots.toReversed()) {
      const entries = this.row(row);
      motion[column] = 0;
      const sum = rowTimes(entries, motion);
      if (Math.abs(sum) > CANCELLED * rowMagnitude(entries, motion)) motion[column] = -sum / this.at(row, column);
    }
    return columns.filter((column) => motion[column] !== 0);
  }

  at(row: number, column: number): number {
    return this.cells[row].get(column)?.value ?? 0;
  }

  private part(row: number, from: number, to: number): SparseRow {
    const entries: Entry[] = [];
    for (const [column, { value }] of this.cells[row]) {
      if (column >= from && column < to) entries.push([column - from, value]);
    }
    return sparseRow(entries);
  }

  private choose(column: number, preferred?: (row: number) => boolean): number {
    const all = [...(this.holders[column] ?? [])];
    const candidates = preferred && all.some(preferred) ? all.filter(preferred) : all;
    const sizeOf = (row: number): number => Math.abs(this.at(row, column)) * this.scales.rowScale[row];
    const largest = candidates.reduce((most, row) => Math.max(most, sizeOf(row)), 0);
    return candidates
      .filter((row) => !(sizeOf(row) < PIVOT_THRESHOLD * largest))
      .reduce((best, row) => (this.cells[row].size < this.cells[best].size ? row : best));
  }

  private pivotOn(row: number, column: number): void {
    this.pivots.push({ row, column });
    const pivotCells = this.cells[row];
    for (const other of pivotCells.keys()) if (other < this.size) this.holders[other]?.delete(row);
    for (const target of [...(this.holders[column] ?? [])]) {
      const factor = -this.at(target, column) / this.at(row, column);
      this.remove(target, column);
      for (const [other, { value, magnitude }] of pivotCells) {
        if (other !== column) this.add(target, other, factor * value, Math.abs(factor) * magnitude);
      }
      this.work += pivotCells.size;
      if (this.work > WORK.most) throw pastLimit({ ...WORK, found: this.work, advice: ADVICE });
    }
  }

  private add(row: number, column: number, value: number, magnitude: number): void {
    const cell = this.cells[row].get(column);
    if (cell) {
      cell.value += value;
      cell.magnitude = Math.max(cell.magnitude, magnitude);
      if (Math.abs(cell.value) <= CANCELLED * cell.magnitude) this.remove(row, column);
      return;
    }
    this.cells[row].set(column, { value, magnitude: magnitude || Math.abs(value) });
    if (++this.fill > FILL.most) throw pastLimit({ ...FILL, found: this.fill, advice: ADVICE });
    if (column >= this.size) return;
    this.holders[column] ??= new Set();
    this.holders[column].add(row);
  }

  private remove(row: number, column: number): void {
    this.cells[row].delete(column);
    this.fill--;
    if (column < this.size) this.holders[column]?.delete(row);
  }
}

/** The numbers below `count` that pass `test`. */
export function indicesWhere(count: number, test: (index: number) => boolean = () => true): number[] {
  const indices: number[] = [];
  for (let index = 0; index < count; index++) if (test(index)) indices.push(index);
  return indices;
}

/** A row that follows from earlier ones: `weights` combine it with them to nothing. */
export interface Dependency {
  row: number;
  weights: SparseRow;
}

/** The rows that are combinations of earlier rows, in order. The others are independent. */
export function findDependencies(rows: SparseRow[], size: number): Dependency[] {
  const elimination = new Elimination(rows, size).eliminate(indicesWhere(size));
  const combinations = elimination.remaining().map((row) => elimination.sources(row));
  if (combinations.length === 0) return [];
  // Give each combination a last row of its own, then clear that row from the others.
  const echelon = new Elimination(combinations, rows.length);
  for (let row = rows.length - 1; row >= 0; row--) echelon.eliminate([row]);
  const lastRows = echelon.pivots.map(({ column }) => column).reverse();
  const cleared = new Elimination(echelon.pivots.map(({ row }) => echelon.row(row)).reverse(), rows.length);
  lastRows.forEach((row, position) => {
    cleared.eliminate([row], (candidate) => candidate === position);
  });
  return lastRows.map((row, position) => ({ row, weights: cleared.row(position) }));
}

/** The rows that are no combination of earlier ones. */
export function independentRows(rows: SparseRow[], size: number): number[] {
  const dependent = new Set(findDependencies(rows, size).map(({ row }) => row));
  return indicesWhere(rows.length, (row) => !dependent.has(row));
}
