import { Projector } from "../numeric/projection";
import { findDependencies } from "../numeric/row-reduction";
import { equilibrate, rowMagnitude, rowTimes } from "../numeric/sparse";
import { clamp } from "../numeric/vector";
import { impossibleFor, listOf, pointerTo } from "../problem";
import { isLinearJunction } from "./linear";
import { isTank, stackedRow } from "./reduce";
import type { Model } from "./types";

/** Constants that agree to this share are the same constant, typed to different lengths. */
const AGREEMENT = 1e-9;

/** A balance whose variables repeat a combination of earlier balances. */
export interface Repetition {
  balance: number;
  of: number[];
  /** Its constant is not theirs, so that no values satisfy them all. */
  contradicts: boolean;
}

/** Linear junctions count as the earliest balances, since they hold in every sample and at every point. */
export function findRepetitions({ variables, balances }: Model): Repetition[] {
  const rank = (b: number): number => 2 * Number(isTank(balances[b])) + Number(Boolean(balances[b].linearise));
  const order = [...balances.keys()].sort((a, b) => rank(a) - rank(b));
  const rows = order.map((b) => stackedRow(balances[b], variables.length));
  const constants = order.map((b) => balances[b].constant);
  return findDependencies(rows, 2 * variables.length).flatMap(({ row, weights }) => {
    const members = Array.from(weights.indices, (k) => order[k]);
    const differs = Math.abs(rowTimes(weights, constants)) > AGREEMENT * rowMagnitude(weights, constants);
    // Tangents that merely run parallel prove nothing about their curves.
    if (differs && members.some((b) => balances[b].linearise)) return [];
    return { balance: order[row], of: members.filter((b) => b !== order[row]), contradicts: differs };
  });
}

/** The variables whose bounds the linear junction balances and the other bounds do not allow. */
export function findBoundConflicts({ variables, balances, bounds: { lower, upper } }: Model): number[] {
  const junctions = balances.filter(isLinearJunction);
  const x = lower.map((least, i) => clamp(0, least, upper[i]));
  const isBounded = variables.some(({ min, max }) => min !== undefined || max !== undefined);
  if (!isBounded || junctions.every(({ terms, constant }) => rowTimes(terms, x) + constant === 0)) return [];
  const rows = junctions.map(({ terms }) => terms);
  const variances = equilibrate(rows, x.length).columnScale.map((scale) => scale * scale);
  const targets = junctions.map(({ constant }) => -constant);
  return new Projector(rows, x.length).project(x, variances, targets, lower, upper).conflicting;
}

/** Refuses a model that no values can satisfy. */
export function requireConsistent(model: Model): void {
  const hasConstants = model.balances.some(({ constant, linearise }) => constant !== 0 && !linearise);
  const contradictions = (hasConstants ? findRepetitions(model) : []).filter(({ contradicts }) => contradicts);
  const details = contradictions.map(({ balance, of }) => ({
    pointer: pointerTo("model", "balances", balance),
    message: `Balances ${listOf([...of, balance].map((b) => model.balances[b].name))} contradict each other.`,
    expected: "balances that some values satisfy together",
  }));
  if (details.length > 0) throw impossibleFor("contradictory-balances", details);
  const conflicts = findBoundConflicts(model).map((i) => {
    const { name } = model.variables[i];
    const holders = model.balances.filter(({ terms }) => terms.indices.includes(i)).map((balance) => balance.name);
    return {
      pointer: pointerTo("model", "variables", name),
      message: `No value of "${name}" within its bounds can close ${listOf(holders)}, given the rest of the model.`,
      expected: "bounds that the balances allow",
    };
  });
  if (conflicts.length > 0) throw impossibleFor("contradictory-bounds", conflicts);
}
