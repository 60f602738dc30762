import { BalanceTests } from "../../../faults/statistics/balance-tests";
import { INTERVALS } from "../../../faults/statistics/history";
import { windowBalanceOf } from "../../../faults/statistics/imbalances";
import type { WindowMeans } from "../../../faults/statistics/window-means";
import { type ReducedBalance, reduceBalances } from "../../../model/reduce";
import type { Model } from "../../../model/types";
import { toleranceAt } from "../../../model/variables";
import type { RobustFilterState } from "../../../signal/robust-wavelet/state";
import { largestCountOf, resolutionOf } from "./stuck";

/** With this many readings behind its noise, a check's standard deviation is doubled; the excess then fades. */
const DOUBT = 12;

/** The nodal tests that raise alarms: those of the balances, combined so that they hold no unmeasured variable. */
export class Checks {
  readonly balances: ReducedBalance[];
  /** By check. A check that cannot be made has an infinite variance. */
  readonly imbalances: Float64Array;
  readonly variances: Float64Array;
  /** The imbalance that healthy instruments may show for good. */
  readonly tolerances: Float64Array;
  /** The imbalance that the open faults leave unexplained. */
  readonly residuals: Float64Array;
  private readonly tests: BalanceTests;

  constructor(private readonly model: Model) {
    const measured = model.variables.map((variable) => variable.measured);
    this.balances = reduceBalances(model, measured);
    const rows = this.balances.map((balance) => windowBalanceOf(balance, measured.length));
    this.tests = new BalanceTests(model, rows);
    this.imbalances = this.tests.imbalances;
    this.variances = this.tests.variances;
    this.residuals = new Float64Array(rows.length);
    this.tolerances = new Float64Array(rows.length);
  }

  /** How far a healthy instrument may be off: its tolerance, and one count. */
  toleranceOf(i: number, filter: RobustFilterState): number {
    return toleranceAt(this.model.variables[i], filter.output[i]) + resolutionOf(filter, i);
  }

  /** `pace` is the usual time between samples, in the model's unit. */
  update(means: WindowMeans, filter: RobustFilterState, pace: number): void {
    const { variances, tolerances } = this;
    this.tests.run(means);
    this.residuals.set(this.imbalances);
    for (let c = 0; c < variances.length; c++) {
      const { indices, values } = this.balances[c].terms;
      let squares = 0;
      let fewest = Number.POSITIVE_INFINITY;
      for (let e = 0; e < indices.length; e++) {
        squares += (values[e] * this.toleranceOf(indices[e], filter)) ** 2;
        fewest = Math.min(fewest, filter.count[indices[e]] + filter.missed[indices[e]]);
      }
      const { holdup } = this.balances[c];
      for (let e = 0; e < holdup.indices.length; e++) {
        // A holdup's steady error cancels in its change, but it can gain a count without showing it.
        squares += ((holdup.values[e] * largestCountOf(filter, holdup.indices[e])) / (INTERVALS * pace)) ** 2;
      }
      tolerances[c] = Math.sqrt(squares);
      const isUsable = variances[c] > 0 && fewest > INTERVALS / 2;
      variances[c] = isUsable ? variances[c] * (1 + DOUBT / fewest) ** 2 : Number.POSITIVE_INFINITY;
    }
  }

  /** The imbalance of check `c` that has this excess. */
  limitOf(c: number, excess: number): number {
    return this.tolerances[c] + excess * Math.sqrt(this.variances[c]);
  }

  /** An imbalance of check `c` beyond its tolerance, in standard deviations. */
  excess(c: number, imbalance: number): number {
    return Math.max(0, Math.abs(imbalance) - this.tolerances[c]) / Math.sqrt(this.variances[c]);
  }
}
