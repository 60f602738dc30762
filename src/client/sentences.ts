import type { BalanceSpec, ModelSpec, VariableSpec } from "../schema/model";
import type { Alternative, Fault } from "../schema/reply";
import { leakLabel, rateLabel } from "../units";
import { rounded, significant } from "./numbers";

/** Words for a moment: its time when that is known, otherwise its sample. */
export type When = (index: number, time: string | undefined) => string;

const MOST_ALTERNATIVES = 3;

/** In the order of a reply: the declared balances, and then those of their components. */
export function balanceNames({ balances }: ModelSpec): string[] {
  const names = balances.map(({ name }, b) => name ?? `balance${b + 1}`);
  return [...names, ...balances.flatMap(({ components = [] }, b) => components.map((c) => `${names[b]}.${c}`))];
}

/** The variables that make up a balance's inventory. */
export const stocksOf = ({ holdup = {}, tanks = [] }: BalanceSpec): string[] => [
  ...new Set([...Object.keys(holdup), ...tanks.map(({ level }) => level)]),
];

const specOf = ({ variables }: ModelSpec, name: string): VariableSpec =>
  Object.hasOwn(variables, name) ? variables[name] : {};

/** The unit of a variable's estimates, which for a totaliser are rates. */
export function unitOf(model: ModelSpec, variable: string): string | undefined {
  const { unit, sampling } = specOf(model, variable);
  return sampling === "counter" ? rateLabel(unit, model.timeUnit) : unit;
}

function leakUnitOf(model: ModelSpec, name: string): string | undefined {
  const balance = model.balances[balanceNames(model).indexOf(name)] ?? {};
  const streams = [...(balance.in ?? []), ...(balance.out ?? [])].map((stream) => {
    const { unit, sampling } = specOf(model, stream);
    return { unit, isCounted: sampling === "counter" || sampling === "amount" };
  });
  return leakLabel(model.convertUnits ? balance.unit : undefined, streams, model.timeUnit);
}

function amountOf({ kind, target, size }: Alternative, model: ModelSpec): string {
  const unit = kind === "leak" ? leakUnitOf(model, target) : unitOf(model, target);
  return [rounded(Math.abs(size), Math.abs(size)), unit].filter(Boolean).join(" ");
}

const VERBS = {
  bias: { open: "has read", ended: "read", present: "reads" },
  other: { open: "has been", ended: "was", present: "is" },
};

function clause(explanation: Alternative, tense: "open" | "ended" | "present", amount: string): string {
  const { kind, target, size, relativeSize } = explanation;
  const share = relativeSize === undefined ? "" : ` (${significant(100 * Math.abs(relativeSize), 2)}%)`;
  if (kind === "bias") return `${target} ${VERBS.bias[tense]} ${amount} too ${size > 0 ? "high" : "low"}${share}`;
  if (kind === "leak") return `${target} ${VERBS.other[tense]} ${size > 0 ? "losing" : "gaining"} ${amount}`;
  return `${target} ${VERBS.other[tense]} stuck at one value`;
}

/** "q2 has read 0.31 too high since 14:05; or tank2 is gaining that much." */
export function faultSentence(fault: Fault, model: ModelSpec, when: When): string {
  const { endedIndex, alternatives } = fault;
  const amount = amountOf(fault, model);
  const onset = when(fault.onsetIndex, fault.onsetTime);
  const main =
    endedIndex === undefined
      ? `${clause(fault, "open", amount)} since ${onset}`
      : `${clause(fault, "ended", amount)} from ${onset} to ${when(endedIndex, fault.endedTime)}`;
  const others = alternatives.slice(0, MOST_ALTERNATIVES).map((other) => {
    const own = amountOf(other, model);
    return clause(other, endedIndex === undefined ? "present" : "ended", own === amount ? "that much" : own);
  });
  const unlisted = alternatives.length - others.length;
  if (unlisted > 0) others.push(`${unlisted} more that the data cannot tell from these`);
  return `${[main, ...others].join("; or ")}.`;
}
