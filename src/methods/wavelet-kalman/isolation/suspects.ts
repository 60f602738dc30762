import type { ReducedBalance } from "../../../model/reduce";
import type { Model } from "../../../model/types";
import { type SparseRow, transpose } from "../../../numeric/sparse";

/** A fault that could occur. */
export interface Suspect {
  kind: "bias" | "leak";
  target: string;
  /** What one unit of it adds to each check's imbalance. Empty for the bias of a level, which no balance keeps. */
  signature: SparseRow;
  /** Of a bias, its variable; of a leak, the measured holdups of its unit. */
  variables: number[];
}

/** The bias of each variable, in order, then the leak of each balance. `checks` hold no unmeasured variable. */
export function listSuspects({ variables, balances }: Model, checks: ReducedBalance[]): Suspect[] {
  const signatures = (part: "terms" | "sources", size: number): SparseRow[] =>
    transpose(
      checks.map((check) => check[part]),
      size,
    );
  return [
    ...signatures("terms", variables.length).map(
      (signature, i): Suspect => ({ kind: "bias", target: variables[i].name, signature, variables: [i] }),
    ),
    ...signatures("sources", balances.length).map((signature, b): Suspect => {
      const holdups = [...balances[b].holdup.indices].filter((i) => variables[i].measured);
      return { kind: "leak", target: balances[b].name, signature, variables: holdups };
    }),
  ];
}

/** The best size of a suspect for these imbalances, and its variance. NaN when none of its checks is available. */
export function sizeUp(
  { indices, values }: SparseRow,
  imbalances: Float64Array,
  variances: Float64Array,
): { size: number; variance: number } {
  let [sum, precision] = [0, 0];
  for (let e = 0; e < indices.length; e++) {
    sum += (values[e] * imbalances[indices[e]]) / variances[indices[e]];
    precision += values[e] ** 2 / variances[indices[e]];
  }
  return { size: sum / precision, variance: 1 / precision };
}
