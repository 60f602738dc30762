import type { LinearForm, Model, SparseRow } from "../../model/types";
import { INTERVALS, POINTS, type TestWindow } from "./history";
import type { WindowBalance } from "./imbalances";

/** The estimates over the window, which only nonlinear balances need. Rows are as in `TestWindow`. */
export interface Path {
  estimates: Float64Array;
  /** By nonlinear balance: its right side at each estimate, and what its holdup gained since the one before. */
  inflows: Float64Array;
  gains: Float64Array;
}

const along = ({ indices, values }: SparseRow, at: (i: number) => number): number =>
  values.reduce((sum, value, e) => sum + value * at(indices[e]), 0);

/**
 * Keeps each nonlinear balance at its tangent at the newest estimate. One tangent does not hold along a moving window,
 * so it is applied to readings less estimates, and the balance itself to the estimates.
 */
export class Tangents {
  private readonly nonlinear: number[];
  private readonly rates: Float64Array;

  constructor(private readonly model: Model) {
    this.nonlinear = model.balances.flatMap(({ linearise }, b) => (linearise ? [b] : []));
    this.rates = new Float64Array(this.nonlinear.length > 0 ? model.variables.length : 0);
  }

  start(): Path {
    const rows = (count: number): Float64Array => new Float64Array(count * POINTS).fill(Number.NaN);
    const count = this.nonlinear.length;
    return { estimates: rows(this.rates.length), inflows: rows(count), gains: rows(count) };
  }

  update(path: Path, history: TestWindow, estimate: Float64Array, balances: WindowBalance[]): void {
    if (this.nonlinear.length === 0) return;
    const step = history.first < INTERVALS ? -history.times[INTERVALS - 1] : 0;
    for (const rows of [path.estimates, path.inflows, path.gains]) rows.copyWithin(0, 1);
    for (let i = 0; i < estimate.length; i++) {
      const at = i * POINTS + INTERVALS;
      path.estimates[at] = estimate[i];
      this.rates[i] = step > 0 ? (estimate[i] - path.estimates[at - 1]) / step || 0 : 0;
    }
    for (const [row, b] of this.nonlinear.entries()) {
      const balance = this.model.balances[b];
      const tangent = balance.linearise?.(estimate, this.rates) ?? balance;
      path.inflows[row * POINTS + INTERVALS] = along(tangent.terms, (i) => estimate[i]) + tangent.constant;
      path.gains[row * POINTS + INTERVALS] = along(tangent.holdup, (i) => this.rates[i] * step);
      adopt(balances[b], tangent, offsetOf(tangent, path, row, history));
    }
  }
}

/** The trapezoid mean of one row over the window. */
function meanOf(rows: Float64Array, row: number, { times, first }: TestWindow): number {
  if (times[first] === 0) return rows[row * POINTS + INTERVALS];
  let sum = 0;
  for (let t = first + 1, at = row * POINTS + t; t < POINTS; t++, at++) {
    sum += (times[t] - times[t - 1]) * (rows[at] + rows[at - 1]);
  }
  return sum / (-2 * times[first]);
}

/** The balance along the estimates, less the tangent's terms along them. */
function offsetOf(tangent: LinearForm, path: Path, row: number, history: TestWindow): number {
  const { estimates, inflows, gains } = path;
  const { times, first } = history;
  let gained = -along(tangent.holdup, (i) => estimates[i * POINTS + INTERVALS] - estimates[i * POINTS + first]);
  for (let t = first + 1; t < POINTS; t++) gained += gains[row * POINTS + t];
  const inflow = meanOf(inflows, row, history) - along(tangent.terms, (i) => meanOf(estimates, i, history));
  return inflow - (times[first] < 0 ? gained / -times[first] : 0);
}

/** A balance with no finite tangent is emptied, and so is not tested. */
function adopt(balance: WindowBalance, { terms, holdup }: LinearForm, constant: number): void {
  balance.values.set(terms.values);
  for (let e = 0; e < holdup.values.length; e++) balance.values[terms.values.length + e] = -holdup.values[e];
  balance.constant = Number.isFinite(constant) ? constant : 0;
  if (!Number.isFinite(constant)) balance.values.fill(0);
}
