import { findRepetitions } from "../../model/consistency";
import { errorMixes } from "../../model/correlations";
import { isTank } from "../../model/reduce";
import type { Model } from "../../model/types";
import { boundsOf } from "../../model/variables";
import { indicesWhere } from "../../numeric/row-reduction";
import type { SparseRow } from "../../numeric/sparse";
import type { Alternative } from "../../schema/reply";
import { SystemCache } from "./linear/system-cache";

/** What the steady-state method works out once for a model. */
export interface Flowsheet {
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

export function flowsheetOf(model: Model): Flowsheet {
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
    ...boundsOf(variables),
    isLinear,
    systems: new SystemCache(isLinear),
  };
}

export function nameOf({ model, n }: Flowsheet, hypothesis: number): Pick<Alternative, "kind" | "target"> {
  if (hypothesis < n) return { kind: "bias", target: model.variables[hypothesis].name };
  return { kind: "leak", target: model.balances[hypothesis - n].name };
}
