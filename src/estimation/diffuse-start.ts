import { rowMagnitude, rowTimes, type SparseRow } from "../numeric/sparse";
import type { ScalarKalman } from "./kalman";

/** A sum this far below its terms is what rounding left of an exact zero. */
const ROUNDING = 1e-11;
/** An unknown start that has died away to this share of itself no longer matters. */
const FORGOTTEN = 1e-30;

function timesOrZero(row: SparseRow, x: Float64Array): number {
  const sum = rowTimes(row, x);
  return Math.abs(sum) > ROUNDING * rowMagnitude(row, x) ? sum : 0;
}

/**
 * Koopman and Durbin's exact diffuse start. The covariance is P + κP∞ as κ → ∞: the filter keeps P, and this keeps
 * P∞ = Σ d dᵀ as the directions d in which nothing is known yet.
 */
export class DiffuseStart {
  private directions: Float64Array[];

  /** The filter's first `count` slots start unknown. */
  constructor(
    private readonly kalman: ScalarKalman,
    count: number,
  ) {
    this.directions = Array.from({ length: count }, (_, i) => kalman.state.mean.map((_, j) => +(i === j)));
  }

  isKnown(slot: number): boolean {
    return this.directions.every((direction) => direction[slot] === 0);
  }

  /** P∞ ← F P∞ Fᵀ */
  predict(F: SparseRow[]): void {
    if (this.directions.length === 0) return;
    this.directions = this.directions
      .map((direction) => direction.map((_, i) => timesOrZero(F[i], direction)))
      .filter((direction) => direction.some((entry) => Math.abs(entry) > FORGOTTEN));
  }

  /** Spends the exact reading hᵀx = value on an unknown direction. False if it sees none, and is the filter's to observe. */
  settle(h: SparseRow, value: number): boolean {
    const K = this.directions.length > 0 && this.gainFor(h);
    if (!K) return false;
    const { kalman } = this;
    const { mean } = kalman.state;
    const Ph = kalman.begin().addRow(h).crossCovariance();
    const [S, ν] = [rowTimes(h, Ph), value - rowTimes(h, mean)];
    // x += K ν and P ← (I − K hᵀ) P (I − K hᵀ)ᵀ
    for (let i = 0; i < mean.length; i++) {
      mean[i] += K[i] * ν;
      for (let j = 0; j <= i; j++) kalman.addNoise(i, (K[i] * S - Ph[i]) * K[j] - K[i] * Ph[j], j);
    }
    return true;
  }

  /** Eliminates the direction that `h` sees best, and gives the gain that does so. */
  private gainFor(h: SparseRow): Float64Array | undefined {
    const seen = this.directions.map((direction) => timesOrZero(h, direction));
    const pivot = seen.reduce((best, value, k) => (Math.abs(value) > Math.abs(seen[best]) ? k : best), 0);
    if (seen[pivot] === 0) return undefined;
    const K = this.directions[pivot].map((entry) => entry / seen[pivot]);
    const without = (direction: Float64Array, k: number): Float64Array =>
      direction.map((entry, i) => {
        const rest = entry - K[i] * seen[k];
        return Math.abs(rest) > ROUNDING * Math.abs(entry) ? rest : 0;
      });
    this.directions = this.directions.map(without).toSpliced(pivot, 1);
    return K;
  }
}
