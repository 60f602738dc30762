// What each operator computes, and its derivatives.

import { type Property, STEAM_FUNCTIONS, type SteamName, steamProperty } from "../steam";

type Plain = "+" | "-" | "*" | "/" | "^" | "negate" | "sqrt" | "exp" | "log" | "abs" | "sign" | "min" | "max";
/** A steam function's slopes are operators too, because der() needs them as steps. */
type Steam = SteamName | `${SteamName} ${"byP" | "byT"}`;
export type Operator = Plain | Steam;

type Rule = (a: number, b: number, result: number) => number;
/** An operator's value, then its derivatives by `a` and by `b`. */
type Rules = [value: Rule, byA: Rule, byB?: Rule];

/** The step of a central difference, as a share of the pressure and in kelvin. */
const DIFFERENCE = 1e-6;

/** The slope of `abs` counts as 1 at 0, so that a solver which starts there can leave. */
const sign = (a: number): number => (a < 0 ? -1 : 1);

const PLAIN: Record<Plain, Rules> = {
  "+": [(a, b) => a + b, () => 1, () => 1],
  "-": [(a, b) => a - b, () => 1, () => -1],
  "*": [(a, b) => a * b, (_, b) => b, (a) => a],
  "/": [(a, b) => a / b, (_, b) => 1 / b, (_, b, result) => -result / b],
  "^": [(a, b) => a ** b, (a, b) => (b === 0 ? 0 : b * a ** (b - 1)), (a, _, result) => result && result * Math.log(a)],
  negate: [(a) => -a, () => -1],
  sqrt: [Math.sqrt, (_a, _b, result) => 0.5 / result],
  exp: [Math.exp, (_a, _b, result) => result],
  log: [Math.log, (a) => 1 / a],
  abs: [Math.abs, sign],
  sign: [sign, () => 0],
  min: [(a, b) => Math.min(a, b), (a, b) => Number(a <= b), (a, b) => Number(a > b)],
  max: [(a, b) => Math.max(a, b), (a, b) => Number(a >= b), (a, b) => Number(a < b)],
};

function steamRules(name: SteamName): [Steam, Rules][] {
  const at = (p: number, T: number): Property => steamProperty(name, p, T);
  // The two slopes are asked for one after the other.
  let last = { p: Number.NaN, T: Number.NaN, property: { value: 0, byP: 0, byT: 0 } };
  const part =
    (field: keyof Property): Rule =>
    (p: number, T: number): number => {
      if (p !== last.p || T !== last.T) last = { p, T, property: at(p, T) };
      return last.property[field];
    };
  // Second derivatives, by differences, tilt a tangent under der() and leave its value exact.
  const ofSlope = (field: "byP" | "byT"): Rules => [
    part(field),
    (p, T) => (at(p * (1 + DIFFERENCE), T)[field] - at(p * (1 - DIFFERENCE), T)[field]) / (2 * DIFFERENCE * p || 1),
    (p, T) => (at(p, T + DIFFERENCE)[field] - at(p, T - DIFFERENCE)[field]) / (2 * DIFFERENCE),
  ];
  return [
    [name, [part("value"), part("byP"), part("byT")]],
    [`${name} byP`, ofSlope("byP")],
    [`${name} byT`, ofSlope("byT")],
  ];
}

export const RULES = {
  ...PLAIN,
  ...Object.fromEntries((Object.keys(STEAM_FUNCTIONS) as SteamName[]).flatMap(steamRules)),
} as Record<Operator, Rules>;
