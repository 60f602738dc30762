// A method sees an amount as its mean rate, so what is declared of the amount must be said anew for each period.
import type { Model } from "../types";

/** Sets each amount's sigma, tolerance, cut-off and bounds to those of its rate over `seconds`. */
export function restateAmounts({ variables, bounds, secondsPerUnit }: Model, seconds: number): void {
  const period = seconds / secondsPerUnit || 1;
  const rateOf = (amount?: number): number | undefined => amount && amount / period;
  for (let i = 0; i < variables.length; i++) {
    const variable = variables[i];
    if (!variable.perSample) continue;
    const { sigma, cutOff, start, min, max, tolerance } = variable.perSample;
    [variable.sigma, variable.cutOff, variable.start] = [rateOf(sigma), rateOf(cutOff), rateOf(start)];
    [variable.min, variable.max] = [rateOf(min), rateOf(max)];
    [bounds.lower[i], bounds.upper[i]] = [variable.min ?? -Infinity, variable.max ?? Infinity];
    variable.tolerance = tolerance && { ...tolerance, absolute: rateOf(tolerance.absolute) };
  }
}
