import type { FactorPattern } from "../../numeric/ordering";

/** A pivot below this share of what went into it belongs to a dependent row. */
const DEPENDENT = 1e-11;

/**
 * vᵀV⁻¹v for V = finite + κ·diffuse as κ → ∞, by Gaussian elimination in the limit (as in Koopman's exact start of a
 * Kalman filter). A row with a diffuse pivot is used up in eliminating an unknown. So any set of unknowns drops out
 * exactly, under one sparsity pattern. The caller fills the three arrays, and `evaluate` overwrites them.
 */
export class DiffuseForm {
  /** The entries of the k-th row eliminated are `starts[k]` up to `starts[k + 1]`, the diagonal first, at `places`. */
  readonly starts: Int32Array;
  readonly places: Int32Array;
  readonly finite: Float64Array;
  readonly diffuse: Float64Array;
  readonly vector: Float64Array;
  private readonly finiteScale: Float64Array;
  private readonly diffuseScale: Float64Array;

  constructor({ order, starts, below }: FactorPattern) {
    this.starts = starts.map((start, k) => start + k);
    this.places = Int32Array.from([...order.keys()].flatMap((k) => [k, ...below.subarray(starts[k], starts[k + 1])]));
    this.finite = new Float64Array(this.places.length);
    this.diffuse = new Float64Array(this.places.length);
    this.vector = new Float64Array(order.length);
    this.finiteScale = new Float64Array(order.length);
    this.diffuseScale = new Float64Array(order.length);
  }

  evaluate(): { statistic: number; freedom: number } {
    const { finite, diffuse, vector, finiteScale, diffuseScale, starts } = this;
    for (let k = 0; k < vector.length; k++) {
      finiteScale[k] = finite[starts[k]];
      diffuseScale[k] = diffuse[starts[k]];
    }
    let statistic = 0;
    let freedom = 0;
    for (let k = 0; k < vector.length; k++) {
      if (diffuse[starts[k]] > DEPENDENT * diffuseScale[k]) this.eliminate(k, diffuse);
      else if (finite[starts[k]] > DEPENDENT * finiteScale[k]) {
        statistic += vector[k] ** 2 / finite[starts[k]];
        freedom++;
        this.eliminate(k, finite);
      }
    }
    return { statistic, freedom };
  }

  /** Subtracts from each later row the multiple l of row k that clears its entry in `by`. */
  private eliminate(k: number, by: Float64Array): void {
    const { finite, diffuse, vector, finiteScale, starts, places } = this;
    const pivot = starts[k];
    const end = starts[k + 1];
    for (let a = pivot + 1; a < end; a++) {
      const row = places[a];
      const l = by[a] / by[pivot];
      const left = finite[a] - l * finite[pivot];
      vector[row] -= l * vector[k];
      if (by === diffuse) finiteScale[row] += l * l * finiteScale[k];
      for (let b = a, at = starts[row]; b < end; b++) {
        while (places[at] !== places[b]) at++;
        finite[at] -= l * finite[b];
        if (by !== diffuse) continue;
        finite[at] -= (left * diffuse[b]) / diffuse[pivot];
        diffuse[at] -= l * diffuse[b];
      }
    }
  }
}
