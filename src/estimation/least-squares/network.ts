import { findRepetitions } from "../../model/consistency";
import { errorMixes } from "../../model/correlations";
import { isTank } from "../../model/reduce";
import type { Model, Variable } from "../../model/types";
import { declaredNoise, toleranceAt } from "../../model/variables";
import { indicesWhere } from "../../numeric/row-reduction";
import type { SparseRow } from "../../numeric/sparse";
import { SystemCache } from "./linear-system";

/** What is worked out once for a model. */
export interface Network {
  model: Model;
  /** The number of variables. Hypothesis i is a bias of variable i, and hypothesis n + b a leak from balance b. */
  n: number;
  hypotheses: number;
  /** The balances that repeat no others. */
  junctions: number[];
  tanks: number[];
  /** The variables whose change a tank's balance holds, and all variables of such balances. */
  stocks: Set<number>;
  ofTanks: Set<number>;
  mixes: Map<number, SparseRow>;
  lower: Float64Array;
  upper: Float64Array;
  isLinear: boolean;
  systems: SystemCache;
}

export function networkOf(model: Model): Network {
  const { variables, balances } = model;
  const repeated = new Set(findRepetitions(model).map(({ balance }) => balance));
  const tanks = indicesWhere(balances.length, (b) => !repeated.has(b) && isTank(balances[b]));
  const stocks = new Set(tanks.flatMap((b) => [...balances[b].holdup.indices]));
  const isLinear = balances.every(({ linearise }) => !linearise);
  return {
    model,
    n: variables.length,
    hypotheses: variables.length + balances.length,
    junctions: indicesWhere(balances.length, (b) => !repeated.has(b) && !isTank(balances[b])),
    tanks,
    stocks,
    ofTanks: new Set([...stocks, ...tanks.flatMap((b) => [...balances[b].terms.indices])]),
    mixes: errorMixes(model.correlations),
    ...model.bounds,
    isLinear,
    systems: new SystemCache(isLinear),
  };
}

/** Values by variable, with NaN where there is none, and the variances of their errors. */
export type Snapshot = Record<"values" | "variances", Float64Array>;

export const copyOf = ({ values, variances }: Snapshot): Snapshot => ({
  values: values.slice(),
  variances: variances.slice(),
});

/** A tolerance counts as a 95% half-width, as in VDI 2048. */
const HALF_WIDTH = 1.96;
/** No reading is finer than the arithmetic. */
const FINEST = 1e-14;
/** The relative sigma of an instrument of which nothing is declared or learned. */
export const ASSUMED_SHARE = 0.02;

export const lacksSigma = (variable: Variable): boolean =>
  variable.measured && !(variable.sigma || variable.relativeSigma || toleranceAt(variable, 1));

export function declaredVariance(variable: Variable, value: number): number {
  const variance = declaredNoise(variable, value) + (toleranceAt(variable, value) / HALF_WIDTH) ** 2;
  return Math.max(variance, (FINEST * value) ** 2);
}
