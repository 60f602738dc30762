import type { Flowsheet } from "../flowsheet";
import type { LinearSystem } from "../linear/linear-system";
import { copyOf } from "../readings";
import { type Books, CLEAR_DIFFERENCE, type Opening } from "./opening";

/** The opening with each stock fixed at the figure last reported, unless its reading has since parted from that. */
export function bookedOpening(
  sheet: Flowsheet,
  opening: Opening,
  { estimates }: Books,
): { opening: Opening; booked: number[]; restated: number[] } {
  const { values, variances } = copyOf(opening);
  const [booked, restated]: number[][] = [[], []];
  for (const i of sheet.stocks) {
    const difference = Math.abs(estimates.values[i] - values[i]);
    if (difference > CLEAR_DIFFERENCE * Math.sqrt(variances[i] + estimates.variances[i])) restated.push(i);
    else if (!Number.isNaN(difference)) booked.push(i);
  }
  for (const i of booked) [values[i], variances[i]] = [estimates.values[i], 0];
  return { opening: { ...opening, values, variances }, booked, restated };
}

/** A booked stock is not adjusted, but its error is in the estimates all the same. Adds that to their `variances`. */
export function addStockError(
  system: LinearSystem,
  stock: number,
  { estimates }: Books,
  variances: Float64Array,
): void {
  const n = variances.length;
  const response = system.responseTo(n + stock);
  // The opening flow readings went into the booked figure too, much as the closing ones now go into the next.
  const covariance = system.covarianceWith(stock);
  const shared = system.solve(
    system.weights.map((weight, j) =>
      weight > 0 && j >= n && j < 2 * n && system.weights[j - n] > 0 ? covariance[j - n] : 0,
    ),
  );
  for (let i = 0; i < n; i++) {
    variances[i] += Math.max(0, response[i] * (response[i] * estimates.variances[stock] + 2 * shared[i]));
  }
}
