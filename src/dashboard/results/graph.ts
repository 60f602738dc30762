import { balanceNames, stocksOf } from "../../client/sentences";
import type { BalanceSpec, ModelSpec } from "../../schema/model";

export interface Unit {
  name: string;
  holdups: string[];
}

/** `from` and `to` are places in `units`; a feed has no `from`, and a product no `to`. */
export interface Stream {
  name: string;
  from?: number;
  to?: number;
}

export interface Graph {
  units: Unit[];
  streams: Stream[];
  /** Balances with no place in a drawing: energy and component equations, and envelopes around other units. */
  others: string[];
}

interface Ends {
  ins: string[];
  outs: string[];
  holdups: string[];
}

/** An equation is a junction only when it reads `a + b = c + d`. */
function endsOfEquation(equation: string, model: ModelSpec): Ends | undefined {
  const sides = equation.split("=").map((side) => side.split("+").map((term) => term.trim()));
  const isJunction = sides.length === 2 && sides.flat().every((term) => Object.hasOwn(model.variables, term));
  return isJunction ? { ins: sides[0], outs: sides[1], holdups: [] } : undefined;
}

function endsOf(balance: BalanceSpec, model: ModelSpec): Ends | undefined {
  if (balance.equation !== undefined) return endsOfEquation(balance.equation, model);
  const terms = (sign: number): string[] =>
    Object.entries(balance.terms ?? {}).flatMap(([name, weight]) => (weight * sign > 0 ? [name] : []));
  return {
    ins: [...(balance.in ?? []), ...terms(1)],
    outs: [...(balance.out ?? []), ...terms(-1)],
    holdups: stocksOf(balance),
  };
}

export function graphOf(model: ModelSpec): Graph {
  const streams = new Map<string, Stream>();
  const units: Unit[] = [];
  const others: string[] = [];
  balanceNames(model).forEach((name, b) => {
    const ends = model.balances[b] && endsOf(model.balances[b], model);
    const isTaken = (names: string[], end: "from" | "to"): boolean =>
      names.some((stream) => streams.get(stream)?.[end] !== undefined);
    if (!ends || isTaken(ends.ins, "to") || isTaken(ends.outs, "from")) {
      others.push(name);
      return;
    }
    for (const stream of ends.ins) streams.set(stream, { ...streams.get(stream), name: stream, to: units.length });
    for (const stream of ends.outs) streams.set(stream, { ...streams.get(stream), name: stream, from: units.length });
    units.push({ name, holdups: ends.holdups });
  });
  // A stream that returns to the unit that it left cancels out of the balance.
  return { units, streams: [...streams.values()].filter(({ from, to }) => from !== to), others };
}
