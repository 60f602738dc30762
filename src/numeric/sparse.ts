/** The nonzero entries of one row of a matrix, in rising order of index. */
export interface SparseRow {
  indices: Int32Array;
  values: Float64Array;
}

export type Entry = [index: number, value: number];

/** A row from entries in any order. Entries with the same index add up, and zeros are left out. */
export function sparseRow(entries: Iterable<Entry>): SparseRow {
  const merged: Entry[] = [];
  for (const [index, value] of [...entries].sort((a, b) => a[0] - b[0])) {
    const last = merged[merged.length - 1];
    if (last?.[0] === index) last[1] += value;
    else merged.push([index, value]);
  }
  const kept = merged.filter((entry) => entry[1] !== 0);
  const row = { indices: new Int32Array(kept.length), values: new Float64Array(kept.length) };
  for (let k = 0; k < kept.length; k++) [row.indices[k], row.values[k]] = kept[k];
  return row;
}

/** The entries of `factor`·row, with `shift` added to each index. */
export function entriesOf({ indices, values }: SparseRow, factor = 1, shift = 0): Entry[] {
  const entries: Entry[] = [];
  for (let k = 0; k < indices.length; k++) entries.push([indices[k] + shift, factor * values[k]]);
  return entries;
}

export const valueAt = ({ indices, values }: SparseRow, index: number): number => values[indices.indexOf(index)] ?? 0;

export function rowTimes({ indices, values }: SparseRow, x: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < indices.length; k++) sum += values[k] * x[indices[k]];
  return sum;
}

/** Σ |row·x| term by term: the size against which `rowTimes` is large or mere rounding. */
export function rowMagnitude({ indices, values }: SparseRow, x: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < indices.length; k++) sum += Math.abs(values[k] * x[indices[k]]);
  return sum;
}

/** The variance of row·x for independent x. */
export function rowVariance({ indices, values }: SparseRow, variances: ArrayLike<number>): number {
  let sum = 0;
  for (let k = 0; k < indices.length; k++) sum += values[k] * values[k] * variances[indices[k]];
  return sum;
}

/** x += factor·row */
export function addRow(x: Float64Array, factor: number, { indices, values }: SparseRow): void {
  for (let k = 0; k < indices.length; k++) x[indices[k]] += factor * values[k];
}

/** The columns of a matrix of `size` columns. They are views of two shared buffers. */
export function transpose(rows: SparseRow[], size: number): SparseRow[] {
  const starts = new Int32Array(size + 1);
  for (const row of rows) for (const index of row.indices) starts[index + 1]++;
  for (let j = 0; j < size; j++) starts[j + 1] += starts[j];
  const [indices, values, next] = [new Int32Array(starts[size]), new Float64Array(starts[size]), starts.slice()];
  rows.forEach((row, r) => {
    for (let k = 0; k < row.indices.length; k++) {
      const at = next[row.indices[k]]++;
      indices[at] = r;
      values[at] = row.values[k];
    }
  });
  return Array.from({ length: size }, (_, j) => ({
    indices: indices.subarray(starts[j], starts[j + 1]),
    values: values.subarray(starts[j], starts[j + 1]),
  }));
}

const EQUILIBRATION_SWEEPS = 8;

/** Factors for the rows and columns that bring a matrix's entries near 1, whatever units it was written in. */
export function equilibrate(rows: SparseRow[], size: number): { rowScale: Float64Array; columnScale: Float64Array } {
  const [ofRow, ofColumn] = [new Float64Array(rows.length), new Float64Array(size)];
  const [sums, counts] = [new Float64Array(size), new Int32Array(size)];
  const logs: number[] = [];
  for (const { indices, values } of rows) {
    for (let k = 0; k < indices.length; k++) {
      logs.push(Math.log(Math.abs(values[k]) || 1));
      counts[indices[k]]++;
    }
  }
  const sweeps = logs.some((log) => log !== 0) ? EQUILIBRATION_SWEEPS : 0;
  for (let sweep = 0; sweep < sweeps; sweep++) {
    sums.fill(0);
    for (let r = 0, at = 0; r < rows.length; r++) {
      const { indices } = rows[r];
      let sum = 0;
      for (let k = 0; k < indices.length; k++) sum += logs[at + k] + ofColumn[indices[k]];
      ofRow[r] = -sum / (indices.length || 1);
      for (let k = 0; k < indices.length; k++) sums[indices[k]] += logs[at++] + ofRow[r];
    }
    for (let j = 0; j < size; j++) ofColumn[j] = -sums[j] / (counts[j] || 1);
  }
  return { rowScale: ofRow.map(Math.exp), columnScale: ofColumn.map(Math.exp) };
}

/** The `index`th of a fixed sequence of numbers between 1 and 2 that satisfy no simple relation. */
export function generic(index: number): number {
  let bits = Math.imul(index + 1, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return 1 + ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}
