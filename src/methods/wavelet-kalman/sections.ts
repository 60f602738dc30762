import { pastLimit } from "../../limits";
import { isTank } from "../../model/reduce";
import type { LinearForm, Model } from "../../model/types";

/** A part of the plant with a Kalman filter of its own. A stream between two parts belongs to both. */
export interface Section {
  variables: number[];
  /** Places in the list of balances that was split. */
  balances: number[];
}

/** A filter's cost a sample is the cube of its size, so sections stop growing at this many variables. */
const USUAL_SIZE = 32;
/** Balances that share an unmeasured variable say little apart, so they may make a larger section. */
const LARGEST_SIZE = 100;

const variablesOf = ({ terms, holdup }: LinearForm): Set<number> => new Set([...terms.indices, ...holdup.indices]);

function checkWork(sections: Section[], variables: number): void {
  const found = sections.reduce((sum, section) => sum + section.variables.length ** 3, 0);
  const most = LARGEST_SIZE ** 2 * Math.max(variables, LARGEST_SIZE);
  if (found <= most) return;
  const advice = "Write balances that each hold fewer variables.";
  throw pastLimit({ limit: "kalmanWork", of: "steps a sample for wavelet-kalman", most, found, advice });
}

/** Covers every variable, and every balance but a junction too large for any section. A small plant is one section. */
export function splitPlant({ variables, correlations }: Model, balances: LinearForm[]): Section[] {
  const members = balances.map((balance, b) => ({ variables: variablesOf(balance), balances: [b] }));
  const groupOf = new Map(
    [...members.entries()].filter(([b, group]) => isTank(balances[b]) || group.variables.size <= LARGEST_SIZE),
  );
  const holders: number[][] = variables.map(() => []);
  for (const [b, group] of groupOf) for (const i of group.variables) holders[i].push(b);
  const join = (linked: number[], largest: number): void => {
    for (let k = 1; k < linked.length; k++) {
      const [one, other] = [groupOf.get(linked[k - 1]), groupOf.get(linked[k])];
      if (!one || !other || one === other) continue;
      const union = new Set([...one.variables, ...other.variables]);
      if (union.size > largest) continue;
      one.variables = union;
      one.balances.push(...other.balances);
      for (const b of other.balances) groupOf.set(b, one);
    }
  };
  for (const [i, { measured }] of variables.entries()) if (!measured) join(holders[i], LARGEST_SIZE);
  for (const linked of holders) join(linked, USUAL_SIZE);
  for (const { first, second } of correlations) join([...holders[first], ...holders[second]], USUAL_SIZE);
  const sections = [
    ...[...new Set(groupOf.values())].map((group) => ({ ...group, variables: [...group.variables] })),
    ...holders.flatMap((held, i) => (held.length === 0 ? [{ variables: [i], balances: [] }] : [])),
  ];
  checkWork(sections, variables.length);
  return sections;
}
