import type { Network } from "../../estimation/least-squares";
import { normalCritical } from "../../numeric/distributions";
import { indicesWhere } from "../../numeric/row-reduction";
import type { VariableClass } from "../../schema/reply";

/** The chance that any test of one family fires on a healthy sample. */
export const FAMILY_SIGNIFICANCE = 0.05;

/** Šidák's two-sided threshold for `count` tests at once: each is made at the level 1 − (1 − α)^(1/count). */
export const sidakThreshold = (count: number, significance = FAMILY_SIGNIFICANCE): number =>
  normalCritical(-Math.expm1(Math.log1p(-significance) / Math.max(count, 1)) / 2);

/** How many tests each family holds. */
export function countTests(network: Network, classes: VariableClass[]): Record<"meters" | "nodes" | "faults", number> {
  const { variables, balances } = network.model;
  const members = balances.map(({ terms, holdup }) => [...terms.indices, ...holdup.indices]);
  const independent = [...network.junctions, ...network.tanks];
  const uses = new Int32Array(network.n);
  for (const b of independent) for (const i of members[b]) uses[i]++;
  const meters = classes.filter((kind) => kind === "redundant").length;
  // A leak is a test of its own unless a variable of that balance alone could stand in for it.
  const leaks = independent.filter((b) => members[b].every((i) => uses[i] > 1)).length;
  const nodes = indicesWhere(balances.length, (b) => members[b].every((i) => variables[i].measured)).length;
  return { meters, nodes, faults: meters + leaks };
}
