import type { Model } from "../../model/types";
import { minimumDegree } from "../../numeric/ordering";
import { type Entry, sparseRow, transpose } from "../../numeric/sparse";
import { RowCovariance } from "./covariance";
import { DiffuseForm } from "./diffuse-form";
import { imbalanceOf, type WindowBalance } from "./imbalances";
import type { WindowMeans } from "./window-means";

/** The nodal test of each balance and the global test of all, on one window. */
export class BalanceTests {
  /** By balance: its loss per unit of time, and the variance of that; infinite when it holds an unknown figure. */
  readonly imbalances: Float64Array;
  readonly variances: Float64Array;
  private readonly known: RowCovariance;
  private readonly unknown: RowCovariance;
  private readonly order: Int32Array;
  private readonly form: DiffuseForm;

  constructor(
    { variables, correlations }: Model,
    readonly balances: WindowBalance[],
  ) {
    const n = variables.length;
    const ofRates = correlations.map((pair) => ({ ...pair, first: n + pair.first, second: n + pair.second }));
    this.known = new RowCovariance(2 * n, [...correlations, ...ofRates]);
    this.unknown = new RowCovariance(2 * n);
    // Two balances covary when they share a figure, or hold two figures with correlated errors.
    const reachOf = (figure: number): Entry[] =>
      [figure, ...this.known.partners[figure].map(({ second }) => second)].map((column) => [column, 1]);
    const reaches = balances.map(({ indices }) => sparseRow([...indices].flatMap(reachOf)));
    const pattern = minimumDegree(reaches, transpose(balances, 2 * n));
    this.order = pattern.order;
    this.form = new DiffuseForm(pattern);
    this.imbalances = new Float64Array(balances.length);
    this.variances = new Float64Array(balances.length);
  }

  /** Fills `imbalances` and `variances`, and gives vᵀV⁻¹v with the rank of V. */
  run(means: WindowMeans): { statistic: number; freedom: number } {
    const { form, order, imbalances, variances } = this;
    const isDiffuse = this.weigh(means);
    this.fill(this.known, form.finite);
    if (isDiffuse) this.fill(this.unknown, form.diffuse);
    else form.diffuse.fill(0);
    for (let k = 0; k < order.length; k++) {
      const b = order[k];
      form.vector[k] = imbalances[b] = imbalanceOf(this.balances[b], means);
      variances[b] = form.diffuse[form.starts[k]] > 0 ? Number.POSITIVE_INFINITY : form.finite[form.starts[k]];
    }
    return form.evaluate();
  }

  /** Says whether any figure in a balance is unknown. Those are scaled so that none swamps another by its unit. */
  private weigh({ variance }: WindowMeans): boolean {
    const scales = this.unknown.deviations.fill(0);
    const isUnknown = (figure: number): boolean => !(variance[figure] < Number.POSITIVE_INFINITY);
    for (let c = 0; c < variance.length; c++) this.known.deviations[c] = isUnknown(c) ? 0 : Math.sqrt(variance[c]);
    let isDiffuse = false;
    for (const { indices, values } of this.balances) {
      for (let e = 0; e < indices.length; e++) {
        if (!isUnknown(indices[e]) || values[e] === 0) continue;
        scales[indices[e]] ||= 1 / Math.abs(values[e]);
        isDiffuse = true;
      }
    }
    return isDiffuse;
  }

  private fill(covariance: RowCovariance, matrix: Float64Array): void {
    const { order } = this;
    const { starts, places } = this.form;
    for (let k = 0; k < order.length; k++) {
      covariance.focus(this.balances[order[k]]);
      for (let at = starts[k]; at < starts[k + 1]; at++) matrix[at] = covariance.with(this.balances[order[places[at]]]);
    }
  }
}
