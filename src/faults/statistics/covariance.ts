import type { Correlation, SparseRow } from "../../model/types";

/** Entries of A·C·Aᵀ, where C has the given standard deviations and correlations: focus on one row, then ask of others. */
export class RowCovariance {
  readonly deviations: Float64Array;
  /** By column: the correlations that name it first. Each is listed both ways round. */
  readonly partners: Correlation[][];
  /** C times the row in focus. */
  private readonly cross: Float64Array;
  private readonly touched: Int32Array;
  private readonly isDiagonal: boolean;
  private touchedCount = 0;

  constructor(columns: number, correlations: Correlation[] = []) {
    this.deviations = new Float64Array(columns);
    this.isDiagonal = correlations.length === 0;
    this.cross = new Float64Array(columns);
    this.touched = new Int32Array(columns + 2 * correlations.length);
    this.partners = Array.from({ length: columns }, () => []);
    for (const { first, second, coefficient } of correlations) {
      this.partners[first].push({ first, second, coefficient });
      this.partners[second].push({ first: second, second: first, coefficient });
    }
  }

  focus({ indices, values }: SparseRow): void {
    const { cross, deviations, touched } = this;
    for (let at = 0; at < this.touchedCount; at++) cross[touched[at]] = 0;
    let count = 0;
    for (let e = 0; e < indices.length; e++) {
      const column = indices[e];
      const scaled = values[e] * deviations[column];
      cross[column] += scaled * deviations[column];
      touched[count++] = column;
      if (this.isDiagonal) continue;
      for (const { second, coefficient } of this.partners[column]) {
        cross[second] += scaled * coefficient * deviations[second];
        touched[count++] = second;
      }
    }
    this.touchedCount = count;
  }

  with({ indices, values }: SparseRow): number {
    let sum = 0;
    for (let e = 0; e < indices.length; e++) sum += values[e] * this.cross[indices[e]];
    return sum;
  }
}
