import { clamp, dot } from "../numeric/vector";
import { Combination, type Gaussian, packedIndex } from "./kalman";
import { type FilterTape, OBSERVED } from "./tape";

/** A smoothed variance below this share of the filtered one is rounding. */
const LEAST_LEFT = 1e-9;

/**
 * The backward half of the Bryson–Frazier smoother. λ and Λ sum up what later observations say of the present state;
 * undoing a `ScalarKalman`'s tape carries them back. No matrix is inverted, so exact constraints do no harm.
 *
 * They are also the score and the information of a shock to the state at that point (de Jong and Penzer, 1998).
 */
export class BrysonFrazier {
  readonly λ: Float64Array;
  private readonly Λ: Float64Array;
  private readonly h = new Combination();
  private readonly product: Float64Array;
  private readonly row: Float64Array;

  constructor(private readonly size: number) {
    this.λ = new Float64Array(size);
    this.Λ = new Float64Array(size * size);
    this.product = new Float64Array(size);
    this.row = new Float64Array(size);
  }

  /** Takes steps off the tape until it has this length. */
  rewind(tape: FilterTape, length: number): void {
    const { values } = tape;
    while (tape.length > length) {
      const kind = values[tape.length - 1];
      const end = tape.length - 2;
      tape.length = end - 2 * values[end];
      this.h.begin();
      for (let at = tape.length; at < end; at += 2) this.h.add(values[at], values[at + 1]);
      if (kind === OBSERVED) {
        tape.length -= this.size + 2;
        this.undoObserve(values, tape.length);
      } else this.undoAssign(kind);
    }
  }

  /** vᵀΛv */
  information({ slots, weights, count }: Combination): number {
    let sum = 0;
    for (let a = 0; a < count; a++) {
      for (let b = 0; b < count; b++) sum += weights[a] * weights[b] * this.Λ[slots[a] * this.size + slots[b]];
    }
    return sum;
  }

  /** The smoothed mean and variance of one slot, given the filter's state at this point: x + Pλ and P − PΛP. */
  smoothed({ mean, covariance }: Gaussian, slot: number): { mean: number; variance: number } {
    const { row, λ } = this;
    let shift = 0;
    for (let j = 0; j < row.length; j++) {
      row[j] = covariance[packedIndex(slot, j)];
      shift += row[j] * λ[j];
    }
    const left = row[slot] - this.multiplyRow();
    return { mean: mean[slot] + shift, variance: clamp(left, LEAST_LEFT * row[slot], row[slot]) };
  }

  /** Leaves Λ·row in `product`, and returns rowᵀΛ·row. */
  private multiplyRow(): number {
    const { Λ, row, product, size } = this;
    let i = 0;
    // Four rows at once, as in the filter.
    for (; i + 3 < size; i += 4) {
      let s0 = 0;
      let s1 = 0;
      let s2 = 0;
      let s3 = 0;
      for (let j = 0, at = i * size; j < size; j++, at++) {
        const x = row[j];
        s0 += Λ[at] * x;
        s1 += Λ[at + size] * x;
        s2 += Λ[at + 2 * size] * x;
        s3 += Λ[at + 3 * size] * x;
      }
      product[i] = s0;
      product[i + 1] = s1;
      product[i + 2] = s2;
      product[i + 3] = s3;
    }
    for (; i < size; i++) product[i] = dot(Λ.subarray(i * size, (i + 1) * size), row);
    return dot(product, row);
  }

  /** λ ← Fᵀλ and Λ ← FᵀΛF, where F is the identity with h for row `target`. */
  private undoAssign(target: number): void {
    const { λ, Λ, row, size } = this;
    const { slots, weights, count } = this.h;
    const score = λ[target];
    const corner = Λ[target * size + target];
    λ[target] = 0;
    for (let j = 0; j < size; j++) {
      row[j] = j === target ? 0 : Λ[target * size + j];
      Λ[target * size + j] = Λ[j * size + target] = 0;
    }
    for (let k = 0; k < count; k++) λ[slots[k]] += weights[k] * score;
    this.addSymmetric(row, 1, corner);
  }

  /** λ ← λ + h(ν/S − Kᵀλ) and Λ ← (I − Khᵀ)ᵀΛ(I − Khᵀ) + hhᵀ/S */
  private undoObserve(values: Float64Array, at: number): void {
    const { λ, row: K, size } = this;
    const { slots, weights, count } = this.h;
    const S = values[at + size];
    let score = values[at + size + 1] / S;
    for (let j = 0; j < size; j++) {
      K[j] = values[at + j] / S;
      score -= K[j] * λ[j];
    }
    for (let k = 0; k < count; k++) λ[slots[k]] += weights[k] * score;
    this.addSymmetric(this.product, -1, this.multiplyRow() + 1 / S);
  }

  /** Λ += sign·(h uᵀ + u hᵀ) + weight·h hᵀ */
  private addSymmetric(u: Float64Array, sign: number, weight: number): void {
    const { Λ, size } = this;
    const { slots, weights, count } = this.h;
    for (let a = 0; a < count; a++) {
      const slot = slots[a];
      const factor = sign * weights[a];
      for (let j = 0; j < size; j++) {
        Λ[slot * size + j] += factor * u[j];
        Λ[j * size + slot] += factor * u[j];
      }
      for (let b = 0; b < count; b++) Λ[slot * size + slots[b]] += weight * weights[a] * weights[b];
    }
  }
}
