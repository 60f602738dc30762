// What the analysis says, for an engineer to hold against the plant.
import { membersOf } from "../model/relations";
import type { Balance, Model } from "../model/types";
import { entriesOf } from "../numeric/sparse";
import { counted, listOf } from "../problem";
import type { AnalyzeReply, NewMeter } from "../schema/analysis";
import type { VariableClass } from "../schema/reply";

const MOST_GROUPS = 5;
const SPANS = [
  [86400, "d"],
  [3600, "h"],
  [60, "min"],
  [1, "s"],
] as const;

const short = (value: number): number => Number(value.toPrecision(3));

function durationOf(seconds: number): string {
  const [size, label] = SPANS.find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${short(seconds / size)} ${label}`;
}

function claimOf(balance: Balance, { variables }: Model): string {
  const namesOf = (members: Iterable<number>): string => listOf(Array.from(members, (i) => variables[i].name));
  if (balance.carrier)
    return `"${balance.name.slice(balance.carrier.length + 1)}" is conserved in "${balance.carrier}".`;
  if (balance.pointer.endsWith("/equation")) return `Its equation holds among ${namesOf(membersOf(balance))}.`;
  const [ins, outs] = [1, -1].map((sign) => {
    const streams = namesOf(entriesOf(balance.terms).flatMap(([i, a]) => (a * sign > 0 ? i : [])));
    const constant = balance.constant * sign > 0 && `a steady ${Math.abs(balance.constant)}`;
    return [streams, constant].filter(Boolean).join(" plus ") || "nothing";
  });
  const stock = namesOf(balance.holdup.indices);
  const flows = `What comes in (${ins}) equals what goes out (${outs})`;
  return stock ? `${flows} plus the rise in the stock that is gauged by ${stock}.` : `${flows}.`;
}

/** What a balance claims, and what a sample can say of that. */
export function statementOf(balance: Balance, model: Model, detectableLeak: number | null, isRepeat: boolean): string {
  const delays = [...(balance.delays ?? [])]
    .filter(([i, seconds]) => seconds > 0 && membersOf(balance).includes(i))
    .map(([i, seconds]) => `"${model.variables[i].name}" counts as it was ${durationOf(seconds)} earlier.`);
  const size = [detectableLeak && short(detectableLeak), balance.unit].filter(Boolean).join(" ");
  const verdict = isRepeat
    ? "It repeats other balances."
    : detectableLeak === null
      ? "It checks no reading."
      : `One sample would show a loss of ${size}.`;
  return [claimOf(balance, model), ...delays, verdict].join(" ");
}

function gainOf({ variable, madeObservable, madeRedundant }: NewMeter): string[] {
  const [given, checked] = [madeObservable, madeRedundant].map((names) =>
    listOf(names.filter((name) => name !== variable)),
  );
  const gains = [given && `give ${given}`, checked && `check ${checked}`].filter(Boolean);
  return gains.length > 0 ? [`One more meter, on "${variable}", would ${gains.join(" and ")}.`] : [];
}

export function summaryOf(reply: Omit<AnalyzeReply, "summary">): string[] {
  const { variables, degreesOfFreedom, lookAlikes } = reply;
  const ofClass = (wanted: VariableClass): string[] =>
    Object.keys(variables).filter((name) => variables[name].class === wanted);
  const told = (names: string[], sentence: (list: string) => string): string[] =>
    names.length > 0 ? [sentence(listOf(names))] : [];
  const [checked, unchecked] = [ofClass("redundant"), ofClass("non-redundant")];
  const alike = lookAlikes.slice(0, MOST_GROUPS).flatMap(({ faults }) => {
    const [biases, leaks] = [false, true].map((isLeak) =>
      listOf(faults.flatMap(({ kind, target }) => ((kind === "leak") === isLeak ? target : []))),
    );
    const causes = [biases && `an error in ${biases}`, leaks && `a leak at ${leaks}`].filter(Boolean).join(", or ");
    return `One sample cannot tell these apart: ${causes.replaceAll('" and "', '" or "')}.`;
  });
  return [
    `The balances make ${counted(degreesOfFreedom, "independent check")}, on ${checked.length} of ${counted(checked.length + unchecked.length, "meter")}.`,
    ...reply.contradictoryBalances.flatMap(({ balance, others }) =>
      told([balance, ...others], (list) => `No values satisfy ${list}.`),
    ),
    ...told(reply.contradictoryBounds, (list) => `The balances do not allow the bounds of ${list}.`),
    ...told(unchecked, (list) => `Nothing checks ${list}, so an error there goes unseen.`),
    ...told(ofClass("observable"), (list) => `The meters give ${list} as well.`),
    ...told(ofClass("unobservable"), (list) => `The meters cannot give ${list}.`),
    ...alike,
    ...reply.newMeters.slice(0, 1).flatMap(gainOf),
  ];
}
