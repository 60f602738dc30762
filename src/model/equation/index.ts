import { entriesOf, rowTimes, type SparseRow, sparseRow } from "../../numeric/sparse";
import type { Form, LinearForm } from "../types";
import { type ParsedEquation, parseEquation, type Resolver } from "./parse";
import { differentiate, type Step } from "./tape";

export { EquationError } from "./tokens";

/** Where the steps of one kind of leaf go in a row. */
interface Leaves {
  indices: Int32Array;
  steps: number[];
  slots: number[];
}

function leavesOf({ steps, root }: ParsedEquation, kind: "variable" | "rate"): Leaves {
  // der() leaves behind the steps of its argument, which may no longer count.
  const used = new Set([root]);
  const leaves: number[] = [];
  for (let at = root; at >= 0; at--) {
    const { op, a, b } = steps[at];
    if (!used.has(at)) continue;
    if (op === kind) leaves.push(at);
    if (b >= 0) used.add(a).add(b);
  }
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
export function compileEquation(text: string, resolve: Resolver, origin: Float64Array): Form {
  const equation = parseEquation(text, resolve);
  const { steps, root } = equation;
  const [variables, changes] = [leavesOf(equation, "variable"), leavesOf(equation, "rate")];
  const work = { results: new Float64Array(root + 1), slopes: new Float64Array(root + 1) };
  const linearise = (values: Float64Array, rates: Float64Array): LinearForm => {
    differentiate(steps, root, { values, rates }, work);
    const [terms, holdup] = [gather(variables, work.slopes, 1), gather(changes, work.slopes, -1)];
    return { terms, holdup, constant: work.results[root] - rowTimes(terms, values) + rowTimes(holdup, rates) };
  };
  const { terms, holdup, constant } = linearise(origin, origin);
  if (steps[root].degree > 1) return { terms, holdup, constant, linearise, nonNegative: radicandsOf(steps) };
  return { terms: sparseRow(entriesOf(terms)), holdup: sparseRow(entriesOf(holdup)), constant };
}
