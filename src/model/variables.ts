import { pointerTo } from "../problem";
import type { ModelSpec } from "../schema/model";
import { rateLabel } from "../units";
import type { Complain, Findings } from "./findings";
import { isAmount, isTotaliser } from "./sampling";
import type { Model, Variable } from "./types";

/** Within these sizes, squares and products of a model's numbers stay finite and above zero. */
export const LARGEST_NUMBER = 1e50;
export const SMALLEST_NUMBER = 1e-50;

export function compileVariables({ variables: specs, timeUnit }: ModelSpec, findings: Findings): Variable[] {
  const variables = Object.entries(specs).map(([name, spec]): Variable => {
    const variable = { ...spec, name, measured: spec.measured ?? true, sampling: spec.sampling ?? "instant" };
    return { ...variable, estimateUnit: isTotaliser(variable) ? rateLabel(spec.unit, timeUnit) : spec.unit };
  });
  if (variables.length === 0) {
    const message = "The model has no variables.";
    findings.add("empty-model", { pointer: "/model/variables", message, expected: "at least one variable" });
  }
  const owners = new Map(variables.map(({ name }) => [name, name]));
  for (const variable of variables) {
    const { name, tag = name } = variable;
    const note = findings.at(pointerTo, "model", "variables", name);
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

function checkFields(variable: Variable, note: Complain): void {
  const { name, min = -Infinity, max = Infinity, rollover, noise, tolerance } = variable;
  if (min > max) note("empty-range", ["min"], `"${name}" has min ${min} above max ${max}.`, `at most ${max}`);
  const { min: low = -Infinity, max: high = Infinity } = variable.range ?? {};
  if (low > high)
    note("empty-range", ["range"], `"${name}" has a range from ${low} down to ${high}.`, "min at most max");
  if (rollover !== undefined && !isTotaliser(variable)) {
    note("rollover-without-counter", ["rollover"], `"${name}" has a rollover but is no counter.`, 'sampling "counter"');
  }
  if (variable.blankIsZero && variable.holdFor !== undefined) {
    const message = `A gap in "${name}" cannot both mean zero and keep the last value.`;
    note("blank-and-hold", ["blankIsZero"], message, "blankIsZero or holdFor");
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
  checkSize(variable.density, SMALLEST_NUMBER, "density");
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
export function boundsOf(variables: Variable[]): Model["bounds"] {
  return {
    lower: Float64Array.from(variables, ({ min = -Infinity }) => min),
    upper: Float64Array.from(variables, ({ max = Infinity }) => max),
  };
}

/** Says each variable's bounds and `start` as the methods see it: a level as its straight level, an amount as a rate. */
export function restateBounds(variable: Variable): void {
  const { curve, min, max, sigma, cutOff, start, tolerance } = variable;
  for (const field of ["min", "max", "start"] as const) {
    const level = variable[field];
    if (curve && level !== undefined) variable[field] = curve.straighten(level);
  }
  if (!isAmount(variable)) return;
  variable.perSample = { min, max, sigma, cutOff, start, tolerance };
  // Until there is a period, only the sign of a rate is known.
  if (min) variable.min = min > 0 ? 0 : -Infinity;
  if (max) variable.max = max < 0 ? 0 : Infinity;
}

/** Between a variable's `own` values, and those `seen` by a method. A `stretch` is the slope of the second in the first. */
interface OwnTermsMap {
  seen(own: number): number;
  own(seen: number): number;
  stretchAt(seen: number): number;
  ownVariance(seen: number, variance: number): number;
}

/** `period` is in the model's time unit. */
export function ownTermsOf({ curve, perSample }: Variable, period: number): OwnTermsMap {
  if (curve) {
    return {
      seen: (level) => curve.straighten(level),
      own: (straight) => curve.levelAt(straight),
      stretchAt: (straight) => curve.stretchAt(straight),
      ownVariance: (straight, variance) => curve.levelVariance(straight, variance),
    };
  }
  const span = perSample ? period : 1;
  return {
    seen: (amount) => amount / span,
    own: (rate) => rate * span,
    stretchAt: () => 1 / span,
    ownVariance: (_, variance) => variance * span * span,
  };
}

/** The variance of a reading of `value` by `sigma` and `relativeSigma`. */
export function declaredNoise(variable: Pick<Variable, "sigma" | "relativeSigma" | "curve">, value: number): number {
  const { sigma = 0, relativeSigma = 0, curve } = variable;
  if (!curve) return sigma * sigma + (relativeSigma * value) ** 2;
  return (sigma * sigma + (relativeSigma * curve.levelAt(value)) ** 2) * curve.stretchAt(value) ** 2;
}

/** The steady error that a healthy instrument may have at `value`. Its two parts add, as on a data sheet. */
export const toleranceAt = ({ tolerance, curve }: Variable, value: number): number =>
  ((tolerance?.absolute ?? 0) + (tolerance?.relative ?? 0) * Math.abs(curve?.levelAt(value) ?? value)) *
  (curve?.stretchAt(value) ?? 1);

export const declaresSigma = ({ sigma, relativeSigma }: Variable): boolean => (sigma ?? relativeSigma) !== undefined;
