import { impossibleFor, pointerTo } from "../problem";
import { methodsThat } from "../registry";
import { isTank } from "./reduce";
import type { Balance, Model } from "./types";

export const isLinearJunction = (balance: Balance): boolean => !balance.linearise && !isTank(balance);

/** For a method that cannot use nonlinear balances: refuses each of them by name. */
export function requireLinear(model: Model, method: string): void {
  const able = methodsThat(({ takesNonlinear }) => takesNonlinear);
  const details = model.balances.flatMap(({ name, linearise }, position) => {
    if (!linearise) return [];
    const message = `Balance "${name}" is nonlinear, which "${method}" cannot use. Choose ${able}.`;
    return { pointer: pointerTo("model", "balances", position, "equation"), message, expected: "a linear equation" };
  });
  if (details.length > 0) throw impossibleFor("nonlinear-balance", details);
}
