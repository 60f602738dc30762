import { entriesOf, rowTimes, type SparseRow, sparseRow } from "../../numeric/sparse";
import type { BalanceForm, LinearForm } from "../types";
import { parseEquation, type Resolver } from "./parse";
import { steamCallsOf } from "./steam-calls";
import { differentiate, type Step, stepsUnder } from "./tape";

export { EquationError } from "./tokens";

/** Where the steps of one kind of leaf go in a row. */
interface Leaves {
  indices: Int32Array;
  steps: number[];
  slots: number[];
}

function leavesOf(steps: Step[], order: number[], kind: "variable" | "rate"): Leaves {
  const leaves = order.filter((at) => steps[at].op === kind).reverse();
  const indices = Int32Array.from(new Set(leaves.map((at) => steps[at].a))).sort();
  return { indices, steps: leaves, slots: leaves.map((at) => indices.indexOf(steps[at].a)) };
}

function radicandsOf(steps: Step[]): number[] {
  const needsSign = ({ op, b }: Step): boolean =>
    op === "sqrt" || op === "log" || (op === "^" && !Number.isInteger(steps[b].value));
  return steps.filter((step) => needsSign(step) && steps[step.a].op === "variable").map(({ a }) => steps[a].a);
}

function gather({ indices, steps, slots }: Leaves, slopes: Float64Array, sign: number): SparseRow {
  const values = new Float64Array(indices.length);
  for (let k = 0; k < steps.length; k++) values[slots[k]] += sign * slopes[steps[k]];
  return { indices, values };
}

/**
 * An equation as a balance; `origin` is a zero for each variable. Throws an `EquationError`. The coefficients of a
 * nonlinear one are those at the origin, and are for the caller to replace.
 */
export function compileEquation(text: string, resolve: Resolver, origin: Float64Array): BalanceForm {
  const { steps, root } = parseEquation(text, resolve);
  // der() leaves behind the steps of its argument, which may no longer count.
  const order = stepsUnder(steps, root);
  const [variables, changes] = [leavesOf(steps, order, "variable"), leavesOf(steps, order, "rate")];
  const work = { results: new Float64Array(root + 1), slopes: new Float64Array(root + 1) };
  const linearise = (values: Float64Array, rates: Float64Array, isGeneric = false): LinearForm => {
    differentiate(steps, order, { values, rates }, work, isGeneric);
    const [terms, holdup] = [gather(variables, work.slopes, 1), gather(changes, work.slopes, -1)];
    return { terms, holdup, constant: work.results[root] - rowTimes(terms, values) + rowTimes(holdup, rates) };
  };
  const { terms, holdup, constant } = linearise(origin, origin);
  if (steps[root].degree <= 1)
    return { terms: sparseRow(entriesOf(terms)), holdup: sparseRow(entriesOf(holdup)), constant };
  const steam = steamCallsOf(steps, order, origin, work);
  return { terms, holdup, constant, linearise, nonNegative: radicandsOf(steps), ...(steam.length > 0 && { steam }) };
}
