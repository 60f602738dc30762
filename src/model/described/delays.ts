// A model with travel times, as one with none.
import { checkLimit } from "../../limits";
import type { VariableClass } from "../../schema/reply";
import { membersOf } from "../relations";
import type { Balance, Model, Variable } from "../types";
import { boundsOf } from "../variables";
import { renumbered } from "./substitute";

/** A variable or a balance of the declared model, as it stood some `seconds` ago. */
export interface Echo {
  source: number;
  seconds: number;
}

/** Its variables and balances are the declared ones, and then the echoes. An echo of a meter reads its past readings. */
export interface UndelayedModel extends Model {
  variableEchoes: Echo[];
  balanceEchoes: Echo[];
}

const delayOf = ({ delays }: Balance, i: number): number => delays?.get(i) ?? 0;

export const hasDelays = (balance: Balance): boolean =>
  balance.delays !== undefined && membersOf(balance).some((i) => delayOf(balance, i) > 0);

/** By unmeasured variable: a balance that gives its present value from readings, and from others that come before it. */
export function derivations({ variables, balances }: Model): Map<number, number> {
  const found = new Map<number, number>();
  // A junction gives a flow at once, where a tank gives only its mean.
  const order = [...balances.keys()].sort(
    (a, b) => balances[a].holdup.indices.length - balances[b].holdup.indices.length,
  );
  const members = balances.map(membersOf);
  for (let before = -1; found.size > before; ) {
    before = found.size;
    for (const b of order) {
      const [unknown, ...others] = members[b].filter((i) => !variables[i].measured && !found.has(i));
      if (unknown === undefined || others.length > 0 || balances[b].holdup.indices.includes(unknown)) continue;
      if (delayOf(balances[b], unknown) === 0) found.set(unknown, b);
    }
  }
  return found;
}

export function undelayed(model: Model): UndelayedModel {
  const [variableEchoes, balanceEchoes]: Echo[][] = [[], []];
  if (!model.balances.some(hasDelays)) return { ...model, variableEchoes, balanceEchoes };
  const variables: Variable[] = [...model.variables];
  const copies: Balance[] = [];
  const places = new Map<string, number>();
  const derived = derivations(model);
  const nameOf = ({ name }: { name: string }, seconds: number): string => `${name}, ${seconds} s earlier`;

  const earlier = (balance: Balance, seconds: number): Balance =>
    renumbered(balance, new Map(membersOf(balance).map((i) => [i, echoOf(i, seconds + delayOf(balance, i))])));

  function echoOf(source: number, seconds: number): number {
    const key = `${source} ${seconds}`;
    const known = seconds === 0 ? source : places.get(key);
    if (known !== undefined) return known;
    checkLimit("delayedVariables", variableEchoes.push({ source, seconds }));
    const place =
      variables.push({ ...variables[source], name: nameOf(variables[source], seconds), echoes: source }) - 1;
    places.set(key, place);
    // What has no readings to remember is worked out again from those that gave it then.
    const b = derived.get(source);
    if (b === undefined) return place;
    const copy = { ...earlier(model.balances[b], seconds), name: nameOf(model.balances[b], seconds) };
    copies.push(copy);
    balanceEchoes.push({ source: b, seconds });
    return place;
  }

  const balances = model.balances.map((balance) => (hasDelays(balance) ? earlier(balance, 0) : balance));
  return {
    ...model,
    variables,
    balances: [...balances, ...copies],
    bounds: boundsOf(variables),
    variableEchoes,
    balanceEchoes,
  };
}

/** The classes of the declared variables, from those of all. A meter is checked if its echo is, though later. */
export function declaredClasses(
  { variables, variableEchoes }: UndelayedModel,
  classes: VariableClass[],
): VariableClass[] {
  const declared = classes.slice(0, variables.length - variableEchoes.length);
  variableEchoes.forEach(({ source }, k) => {
    if (classes[declared.length + k] === "redundant") declared[source] = "redundant";
  });
  return declared;
}
