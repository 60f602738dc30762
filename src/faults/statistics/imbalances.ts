import type { LinearForm, SparseRow } from "../../model/types";
import type { WindowMeans } from "./window-means";

/** A balance over the figures of `WindowMeans`: row · figures + constant is what it loses per unit of time. */
export interface WindowBalance extends SparseRow {
  constant: number;
}

export function windowBalanceOf({ terms, holdup, constant }: LinearForm, variables: number): WindowBalance {
  return {
    indices: Int32Array.of(...terms.indices, ...holdup.indices.map((i) => variables + i)),
    values: Float64Array.of(...terms.values, ...holdup.values.map((value) => -value)),
    constant,
  };
}

/** An imbalance below this share of its terms is rounding in the arithmetic. */
const ROUNDING = 1e-13;

/** v of eq. 30, per unit of time. */
export function imbalanceOf({ indices, values, constant }: WindowBalance, means: WindowMeans): number {
  let sum = constant;
  let size = 0;
  for (let e = 0; e < indices.length; e++) {
    const term = values[e] * means.value[indices[e]];
    sum += term;
    size += Math.abs(term);
  }
  return Math.abs(sum) <= ROUNDING * size ? 0 : sum;
}
