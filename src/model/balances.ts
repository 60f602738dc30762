import { pastLimit } from "../limits";
import type { Entry } from "../numeric/sparse";
import { type ProblemDetail, pointerTo } from "../problem";
import type { BalanceSpec } from "../schema/model";
import { leakLabel } from "../units";
import { componentBalances, type Site, straightened, streamBalance } from "./described";
import { compileEquation, EquationError } from "./equation";
import type { Findings } from "./findings";
import { membersOf } from "./relations";
import { isAmount, isCounted } from "./sampling";
import type { Balance, BalanceForm, LinearForm, Variable } from "./types";
import { LARGEST_NUMBER, SMALLEST_NUMBER } from "./variables";

const EQUATION_TEXT = { limit: "equationText", of: "characters in all equations", most: 250_000 };
const FLOW_FIELDS = ["in", "out", "holdup", "terms", "constant", "tanks", "components"] as const;

/** The pointer to a field of the balance in hand. */
type Locate = (...path: PropertyKey[]) => string;

/** The declared balances in their order, and then those of their components. */
export function compileBalances(specs: BalanceSpec[], site: Site): Balance[] {
  const { findings, variables } = site;
  const found = specs.reduce((sum, { equation = "" }) => sum + equation.length, 0);
  if (found > EQUATION_TEXT.most) throw pastLimit({ ...EQUATION_TEXT, found });
  const names = new Set<string>();
  const claim = (name: string, pointer: string): void => {
    const message = `Two balances are named "${name}".`;
    if (names.has(name))
      findings.add("duplicate-balance", { pointer, message, received: name, expected: "a new name" });
    names.add(name);
  };
  const declared = specs.flatMap((given, position) => {
    const at: Locate = (...path) => pointerTo("model", "balances", position, ...path);
    const spec = { ...given, name: given.name ?? `balance${position + 1}` };
    claim(spec.name, at("name"));
    const before = findings.count;
    const streams = spec.equation === undefined ? streamBalance(spec, at, site) : undefined;
    const form = spec.equation === undefined ? streams?.form : equationOf(spec, site.origin, at, findings);
    if (!form || findings.count > before) return [];
    const pointer = streams ? at() : at("equation");
    const balance = {
      ...form,
      name: spec.name,
      pointer,
      unit: unitOf(spec, streams?.streams ?? [], site),
      delays: delaysOf(spec, form, at, site),
    };
    checkCoefficients(balance, at, findings);
    for (const { name } of [...form.holdup.indices].map((i) => variables[i]).filter(isNoStock)) {
      const message = `Balance "${spec.name}" holds "${name}", so that can be no amount, and a gap in it cannot mean zero.`;
      findings.add("invalid-tank", { pointer: pointerTo("model", "variables", name), message, expected: "a level" });
    }
    return { balance, streams };
  });
  // Only now is every level's curve known.
  const components = declared.flatMap(({ balance, streams }) =>
    streams ? componentBalances(balance, streams, site) : [],
  );
  for (const { name, pointer } of components) claim(name, pointer);
  return [...declared.map(({ balance, streams }) => straightened(balance, variables, !streams)), ...components];
}

function unitOf({ unit }: BalanceSpec, streams: Variable[], { convertUnits, timeUnit }: Site): string | undefined {
  const units = streams.map((stream) => ({ unit: stream.unit, isCounted: isCounted(stream) }));
  return leakLabel(convertUnits ? unit : undefined, units, timeUnit);
}

const isNoStock = (variable: Variable): boolean => isAmount(variable) || variable.blankIsZero === true;

function delaysOf(spec: BalanceSpec, form: LinearForm, at: Locate, { findings }: Site): Balance["delays"] {
  const members = new Set(Object.keys(spec.delays ?? {}).length > 0 ? membersOf(form) : []);
  const streams = [...(spec.in ?? []), ...(spec.out ?? []), ...Object.keys(spec.terms ?? {})];
  const isAssay = (name: string): boolean =>
    streams.some((stream) => name.startsWith(`${stream}.`) && spec.components?.includes(name.slice(stream.length + 1)));
  const entries = Object.entries(spec.delays ?? {}).map(([name, seconds]): Entry => {
    const i = findings.indexOf(name, () => at("delays", name));
    if (i >= 0 && !members.has(i) && !isAssay(name)) {
      const message = `"${name}" has a delay in balance "${spec.name}", but is no member of it.`;
      findings.add("invalid-delay", { pointer: at("delays", name), message, expected: "a member of the balance" });
    }
    return [i, seconds];
  });
  return spec.delays && new Map(entries);
}

function equationOf(spec: BalanceSpec, origin: Float64Array, at: Locate, findings: Findings): BalanceForm | undefined {
  const { name, equation = "" } = spec;
  for (const field of FLOW_FIELDS.filter((other) => spec[other] !== undefined)) {
    const message = `Balance "${name}" has an equation, so it cannot have "${field}" as well.`;
    findings.add("mixed-balance", { pointer: at(field), message, expected: "an equation or the other fields" });
  }
  const indices = new Map<string, number>();
  const resolve = (variable: string, offset: number): number => {
    const whole = indices.has(variable) ? undefined : findings.nameCutShort(variable, equation, offset);
    if (whole)
      throw new EquationError(`the name "${whole}" needs quotes`, offset, `'${whole.replaceAll("'", "''")}'`, whole);
    const index = indices.get(variable) ?? findings.indexOf(variable, () => at("equation"), placeOf(equation, offset));
    indices.set(variable, index);
    return index;
  };
  try {
    return compileEquation(equation, resolve, origin);
  } catch (error) {
    if (!(error instanceof EquationError)) throw error;
    const { expected, received, offset } = error;
    const message = `In the equation of "${name}", at character ${offset + 1}: ${error.message}.`;
    const detail = { pointer: at("equation"), message, ...placeOf(equation, offset), expected, received };
    findings.add("invalid-equation", detail);
    return undefined;
  }
}

function placeOf(text: string, offset: number): Pick<ProblemDetail, "line" | "column"> {
  const lines = text.slice(0, offset).split("\n");
  return { line: lines.length, column: lines[lines.length - 1].length + 1 };
}

function checkCoefficients(
  { name, terms, holdup, constant, linearise }: Balance,
  at: Locate,
  findings: Findings,
): void {
  if (linearise) return;
  const sizes = [...terms.values, ...holdup.values].map(Math.abs);
  if (sizes.length === 0) {
    const message = `Balance "${name}" holds no variable, or its variables cancel.`;
    findings.add("empty-balance", { pointer: at(), message, expected: "at least one variable" });
  } else if (![...sizes, Math.abs(constant) || 1].every((size) => size >= SMALLEST_NUMBER && size <= LARGEST_NUMBER)) {
    const expected = `sizes from ${SMALLEST_NUMBER} to ${LARGEST_NUMBER}`;
    const message = `Balance "${name}" has a number out of range; expected ${expected}.`;
    findings.add("number-out-of-range", { pointer: at(), message, expected });
  }
}
