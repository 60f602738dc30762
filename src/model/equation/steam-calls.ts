// Which variables give each steam function of an equation its pressure and temperature.

import { isSteamName, STEAM_FUNCTIONS, type SteamArgument } from "../steam";
import type { SteamCall, SteamInput } from "../types";
import { differentiate, evaluate, type Point, type Step, stepsUnder, type Work } from "./tape";

/**
 * The variables that stand for an argument, with its `quantity` in their own units. `p + 1.013` makes p a gauge
 * pressure; `T1 - T2` says nothing of either.
 */
function inputsOf(steps: Step[], argument: number, quantity: SteamArgument, origin: Point, work: Work): SteamInput[] {
  const inputs: SteamInput[] = [];
  const branches = [argument];
  for (const at of branches) {
    const { op, a, b, degree } = steps[at];
    if (op === "min" || op === "max") branches.push(a, b);
    if (degree !== 1) continue;
    const under = stepsUnder(steps, at);
    const leaves = under.filter((step) => steps[step].op === "variable");
    if (leaves.length !== 1) continue;
    differentiate(steps, under, origin, work);
    const [offset, scale] = [work.results[at], work.slopes[leaves[0]]];
    const typical = quantity.typical.map((value) => (value - offset) / scale);
    if (typical.every(Number.isFinite))
      inputs.push({ variable: steps[leaves[0]].a, typical, margin: quantity.margin / Math.abs(scale) });
  }
  return inputs;
}

/** The calls among the steps in `order`. `origin` is a zero for each variable. */
export function steamCallsOf(steps: Step[], order: number[], origin: Float64Array, work: Work): SteamCall[] {
  const calls = new Map<string, SteamCall>();
  for (const at of order) {
    const { op, a, b } = steps[at];
    // der() may leave only a function's slopes in use.
    const [name] = op.split(" ");
    if (!isSteamName(name) || calls.has(`${a} ${b}`)) continue;
    const under = stepsUnder(steps, a, b);
    const variables = [...new Set(under.flatMap((step) => (steps[step].op === "variable" ? steps[step].a : [])))];
    const inputs = STEAM_FUNCTIONS[name].takes.flatMap((quantity, k) =>
      inputsOf(steps, k === 0 ? a : b, quantity, { values: origin, rates: origin }, work),
    );
    const argumentsAt = (values: Float64Array): [number, number] => {
      evaluate(steps, under, { values, rates: origin }, work.results);
      return [work.results[a], work.results[b]];
    };
    calls.set(`${a} ${b}`, { name, variables, inputs, argumentsAt });
  }
  return [...calls.values()];
}
