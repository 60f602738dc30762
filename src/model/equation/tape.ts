import { isSteamName, STEAM_FUNCTIONS } from "../steam";
import { type Operator, RULES } from "./rules";

/** One step of a calculation. An operator's `a` and `b` are earlier steps; for a variable or rate, `a` is its index. */
export interface Step {
  op: Operator | "number" | "variable" | "rate";
  a: number;
  b: number;
  /** Of a number. */
  value: number;
  /** 0 for a constant, 1 for a linear expression, 2 for any other. */
  degree: number;
}

export type Point = Record<"values" | "rates", ArrayLike<number>>;
/** Room for a number a step. */
export type Work = Record<"results" | "slopes", Float64Array>;

/** At a generic point, the share of a `min` or `max`'s slope that goes to the argument which does not decide it there. */
const OTHER_SHARE = 0.381966;

function degreeOf(op: Operator, a: number, b: number): number {
  if (op === "+" || op === "-" || op === "negate") return Math.max(a, b);
  if (op === "*") return Math.min(2, a + b);
  return op === "/" && b === 0 ? a : 2;
}

/** An expression as a list of steps, so that its length never costs stack. Methods return the step that they add. */
export class Tape {
  readonly steps: Step[] = [];

  number(value: number): number {
    return this.steps.push({ op: "number", a: -1, b: -1, value, degree: 0 }) - 1;
  }

  leaf(op: "variable" | "rate", index: number): number {
    return this.steps.push({ op, a: index, b: -1, value: 0, degree: 1 }) - 1;
  }

  /** Constants are folded as they come. */
  apply(op: Operator, a: number, b = a): number {
    const [left, right] = [this.steps[a], this.steps[b]];
    if (left.degree + right.degree === 0) return this.number(RULES[op][0](left.value, right.value, 0));
    if (op === "^" && right.degree === 0 && right.value === 1) return a;
    return this.steps.push({ op, a, b, value: 0, degree: degreeOf(op, left.degree, right.degree) }) - 1;
  }

  /** The time derivative of step `root`, whose expression starts at step `from` and holds no rate. */
  rateOf(from: number, root: number): number {
    const rates: (number | undefined)[] = [];
    for (let at = from; at <= root; at++) {
      const { op, a, b } = this.steps[at];
      if (op === "variable") rates[at - from] = this.leaf("rate", a);
      else if (op !== "number") rates[at - from] = this.chain(at, rates[a - from], rates[b - from]);
    }
    return rates[root - from] ?? this.number(0);
  }

  /** The chain rule for step `at`. An absent rate is that of a constant. */
  private chain(at: number, da: number | undefined, db: number | undefined): number | undefined {
    const { op, a, b } = this.steps[at];
    const by = (rate: number | undefined, how: "*" | "/", factor: () => number): number | undefined =>
      rate === undefined ? undefined : this.apply(how, rate, factor());
    const times = (rate: number | undefined, step: number): number | undefined => by(rate, "*", () => step);
    const minus = (rate: number | undefined): number | undefined => by(rate, "*", () => this.number(-1));
    const sum = (x: number | undefined, y: number | undefined): number | undefined =>
      x === undefined || y === undefined ? (x ?? y) : this.apply("+", x, y);
    if (isSteamName(op)) {
      const byP = by(da, "*", () => this.apply(`${op} byP`, a, b));
      return STEAM_FUNCTIONS[op].takes.length === 1
        ? byP
        : sum(
            byP,
            by(db, "*", () => this.apply(`${op} byT`, a, b)),
          );
    }
    switch (op) {
      case "+":
        return sum(da, db);
      case "-":
        return sum(da, minus(db));
      case "*":
        return sum(times(da, b), times(db, a));
      case "/":
        return by(sum(da, minus(times(db, at))), "/", () => b);
      case "^":
        return sum(
          by(times(da, b), "*", () => this.apply("^", a, this.apply("-", b, this.number(1)))),
          by(times(db, at), "*", () => this.apply("log", a)),
        );
      case "sqrt":
        return by(da, "/", () => this.apply("+", at, at));
      case "exp":
        return times(da, at);
      case "log":
        return by(da, "/", () => a);
      case "abs":
        return by(da, "*", () => this.apply("sign", a));
      case "min":
      case "max": {
        const lead = this.apply("sign", op === "max" ? this.apply("-", a, b) : this.apply("-", b, a));
        const isFirst = this.apply("max", lead, this.number(0));
        return sum(times(da, isFirst), times(db, this.apply("-", this.number(1), isFirst)));
      }
      default:
        return minus(da);
    }
  }
}

/** The steps that these depend on, with themselves, in order. */
export function stepsUnder(steps: Step[], ...roots: number[]): number[] {
  const used = new Set(roots);
  for (const at of used) if (steps[at].b >= 0) used.add(steps[at].a).add(steps[at].b);
  return [...used].sort((a, b) => a - b);
}

/** Fills `results` with the value of each step in `order`. */
export function evaluate(steps: Step[], order: number[], point: Point, results: Float64Array): void {
  for (const at of order) {
    const { op, a, b, value } = steps[at];
    if (op === "number") results[at] = value;
    else if (op === "variable") results[at] = point.values[a];
    else if (op === "rate") results[at] = point.rates[a];
    else results[at] = RULES[op][0](results[a], results[b], 0);
  }
}

/**
 * Evaluates the steps in `order`, and fills `slopes` with the derivative of the last by each. Where `isGeneric`, a
 * `min` or `max` depends on both of its arguments, as it does somewhere.
 */
export function differentiate(steps: Step[], order: number[], point: Point, work: Work, isGeneric = false): void {
  const { results, slopes } = work;
  evaluate(steps, order, point, results);
  for (const at of order) slopes[at] = 0;
  slopes[order[order.length - 1]] = 1;
  for (let k = order.length - 1; k >= 0; k--) {
    const at = order[k];
    const { op, a, b } = steps[at];
    if (slopes[at] === 0 || op === "number" || op === "variable" || op === "rate") continue;
    const [, byA, byB] = RULES[op];
    const ofA = byA(results[a], results[b], results[at]);
    if (op === "min" || op === "max") {
      const other = isGeneric ? OTHER_SHARE : 0;
      slopes[ofA ? a : b] += slopes[at] * (1 - other);
      // The slope above may be infinite, as in sqrt(max(x, 0)), and the other argument still has none.
      if (other) slopes[ofA ? b : a] += slopes[at] * other;
    } else {
      slopes[a] += slopes[at] * ofA;
      if (byB) slopes[b] += slopes[at] * byB(results[a], results[b], results[at]);
    }
  }
}
