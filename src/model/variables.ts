import { pointerTo } from "../problem";
import type { VariableSpec } from "../schema/model";
import type { Findings } from "./findings";
import { isTotaliser } from "./sampling";
import type { Variable } from "./types";

/** Within these sizes, squares and products of a model's numbers stay finite and above zero. */
export const LARGEST_NUMBER = 1e50;
export const SMALLEST_NUMBER = 1e-50;

export function compileVariables(specs: Record<string, VariableSpec>, findings: Findings): Variable[] {
  const variables = Object.entries(specs).map(([name, spec]): Variable => {
    return { ...spec, name, measured: spec.measured ?? true, sampling: spec.sampling ?? "instant" };
  });
  if (variables.length === 0) {
    const message = "The model has no variables.";
    findings.add("empty-model", { pointer: "/model/variables", message, expected: "at least one variable" });
  }
  const owners = new Map(variables.map(({ name }) => [name, name]));
  for (const variable of variables) {
    const { name, tag = name } = variable;
    const note: Note = (code, path, message, expected) =>
      findings.add(code, { pointer: pointerTo("model", "variables", name, ...path), message, expected });
    const owner = owners.get(tag) ?? name;
    if (owner !== name) {
      note(
        "duplicate-tag",
        ["tag"],
        `The tag "${tag}" of "${name}" already stands for "${owner}".`,
        "a tag of its own",
      );
    }
    owners.set(tag, owner);
    checkFields(variable, note);
  }
  return variables;
}

type Note = (code: string, path: string[], message: string, expected: string) => void;

function checkFields(variable: Variable, note: Note): void {
  const { name, min = -Infinity, max = Infinity, rollover, noise, tolerance } = variable;
  if (min > max) note("empty-range", ["min"], `"${name}" has min ${min} above max ${max}.`, `at most ${max}`);
  const { min: low = -Infinity, max: high = Infinity } = variable.range ?? {};
  if (low > high)
    note("empty-range", ["range"], `"${name}" has a range from ${low} down to ${high}.`, "min at most max");
  if (rollover !== undefined && !isTotaliser(variable)) {
    note("rollover-without-counter", ["rollover"], `"${name}" has a rollover but is no counter.`, 'sampling "counter"');
  }
  const roots = "coefficients whose roots lie inside the unit circle";
  if (!isStable(noise?.ar)) note("unstable-noise", ["noise", "ar"], `The noise of "${name}" is not stationary.`, roots);
  if (!isStable(noise?.ma)) {
    note("non-invertible-noise", ["noise", "ma"], `The noise of "${name}" is not invertible.`, roots);
  }
  const checkSize = (value: number | undefined, least: number, ...path: string[]): void => {
    if (!value || (Math.abs(value) >= least && Math.abs(value) <= LARGEST_NUMBER)) return;
    const expected = `a size from ${least} to ${LARGEST_NUMBER}`;
    note(
      "number-out-of-range",
      path,
      `The ${path.join(".")} of "${name}" is ${value}; expected ${expected}.`,
      expected,
    );
  };
  checkSize(variable.sigma, SMALLEST_NUMBER, "sigma");
  checkSize(variable.relativeSigma, SMALLEST_NUMBER, "relativeSigma");
  checkSize(tolerance?.absolute, SMALLEST_NUMBER, "tolerance", "absolute");
  checkSize(tolerance?.relative, SMALLEST_NUMBER, "tolerance", "relative");
  checkSize(variable.start, 0, "start");
  // A huge bound on the far side is a common way to say that there is none.
  checkSize(Math.max(min, 0), 0, "min");
  checkSize(Math.min(max, 0), 0, "max");
}

/** Whether 1 − Σ cᵢ·zⁱ has no root on or inside the unit circle, by running Levinson's recursion backwards. */
function isStable(coefficients: number[] = []): boolean {
  const last = coefficients.at(-1);
  if (last === undefined) return true;
  if (!(Math.abs(last) < 1 - 1e-9)) return false;
  const rest = coefficients.slice(0, -1);
  return isStable(rest.map((value, i) => (value + last * rest[rest.length - 1 - i]) / (1 - last * last)));
}

/** Each variable's `min` and `max`, with infinities where there is none. */
export function boundsOf(variables: Variable[]): { lower: Float64Array; upper: Float64Array } {
  return {
    lower: Float64Array.from(variables, ({ min = -Infinity }) => min),
    upper: Float64Array.from(variables, ({ max = Infinity }) => max),
  };
}

/** The steady error that a healthy instrument may have at `value`. Its two parts add, as on a data sheet. */
export const toleranceAt = ({ tolerance }: Variable, value: number): number =>
  (tolerance?.absolute ?? 0) + (tolerance?.relative ?? 0) * Math.abs(value);

export const declaresSigma = ({ sigma, relativeSigma }: Variable): boolean => (sigma ?? relativeSigma) !== undefined;
