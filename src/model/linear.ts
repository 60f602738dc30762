import { impossibleFor, pointerTo } from "../problem";
import { methodsThat } from "../registry";
import { isTank } from "./reduce";
import { isAmount } from "./sampling";
import type { Balance, Model } from "./types";

export const isLinearJunction = (balance: Balance): boolean => !balance.linearise && !isTank(balance);

/** For a method that cannot use nonlinear balances: refuses each of them by name. */
export function requireLinear(model: Model, method: string): void {
  const able = methodsThat(({ takesNonlinear }) => takesNonlinear);
  const details = model.balances.flatMap(({ name, linearise, pointer }) => {
    if (!linearise) return [];
    const message = `Balance "${name}" is nonlinear, which "${method}" cannot use. Choose ${able}.`;
    return { pointer, message, expected: "a linear equation" };
  });
  if (details.length > 0) throw impossibleFor("nonlinear-balance", details);
}

/** For a method that weighs all of a meter's readings by one rule: refuses, by name, those whose noise it cannot follow. */
export function requireEvenNoise({ variables }: Model, method: string): void {
  const able = methodsThat(({ needsEvenNoise }) => !needsEvenNoise);
  const details = variables.flatMap(({ name, curve, perSample }) => {
    if (!curve && !perSample) return [];
    const what = curve ? "the level of a tank with curved walls" : "an amount";
    const message = `"${name}" is ${what}, which "${method}" cannot use. Choose ${able}.`;
    return { pointer: pointerTo("model", "variables", name), message, expected: able };
  });
  if (details.length > 0) throw impossibleFor("unsupported-variable", details);
}

/** Whether a junction holds amounts beside something else, so that the time which they cover matters to it. */
export function meetsRates(balance: Balance, { variables }: Model): boolean {
  const amounts = balance.terms.indices.filter((i) => isAmount(variables[i])).length;
  if (amounts === 0 || isTank(balance) || balance.carrier !== undefined) return false;
  return amounts < balance.terms.indices.length || !isLinearJunction(balance) || balance.constant !== 0;
}
