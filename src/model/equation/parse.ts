import { counted, excerpt } from "../../problem";
import { nearestName } from "../../suggest";
import { isSteamName, rangeFault, STEAM_FUNCTIONS, type SteamName } from "../steam";
import type { Operator } from "./rules";
import { type Step, Tape } from "./tape";
import { EquationError, type Token, tokenise } from "./tokens";

const FUNCTIONS = [
  "sqrt",
  "exp",
  "log",
  "abs",
  "der",
  "min",
  "max",
  ...(Object.keys(STEAM_FUNCTIONS) as SteamName[]),
] as const;
const DEEPEST = 100;
const OPERAND = "a number, a variable or (";

/** Gives the index of the variable whose name starts at `offset`. */
export type Resolver = (name: string, offset: number) => number;

/** Step `root` is what comes in less what goes out or builds up, so it is zero when the equation holds. */
export interface ParsedEquation {
  steps: Step[];
  root: number;
}

export function parseEquation(text: string, resolve: Resolver): ParsedEquation {
  return new Parser(tokenise(text), resolve).equation();
}

interface Argument {
  step: number;
  offset: number;
  /** It starts with digits that the comma before may make the decimals of a number. */
  mayBeDecimals: boolean;
}

function wrongCount({ text, offset }: Token, expected: string, given: Argument[]): EquationError {
  const received = counted(given.length, "argument");
  const hint = given.some(({ mayBeDecimals }) => mayBeDecimals) ? "; a decimal is written with a point" : "";
  return new EquationError(`${text}() takes ${expected}, but has ${received}${hint}`, offset, expected, received);
}

class Parser {
  private readonly tape = new Tape();
  private position = 0;
  private depth = 0;

  constructor(
    private readonly tokens: Token[],
    private readonly resolve: Resolver,
  ) {}

  equation(): ParsedEquation {
    const { steps } = this.tape;
    const left = this.sum();
    const isSupplyOnRight = this.hasRates(0) || (steps[left].degree === 0 && steps[left].value === 0);
    const equals = this.expect("=", "an operator or =");
    const right = this.sum();
    if (this.next.kind !== "end") throw this.unexpected("an operator or the end");
    const root = isSupplyOnRight ? this.apply(equals, "-", right, left) : this.apply(equals, "-", left, right);
    return { steps, root };
  }

  private get next(): Token {
    return this.tokens[this.position];
  }

  private accept(symbols: string): Token | undefined {
    return this.next.kind === "symbol" && symbols.includes(this.next.text) ? this.tokens[this.position++] : undefined;
  }

  private expect(symbol: string, expected: string): Token {
    const token = this.accept(symbol);
    if (!token) throw this.unexpected(expected);
    return token;
  }

  private unexpected(expected: string): EquationError {
    const { kind, text, offset } = this.next;
    const received = kind === "end" ? "the end" : `"${excerpt(text)}"`;
    return new EquationError(`expected ${expected} but found ${received}`, offset, expected, received);
  }

  private sum(): number {
    return this.series("+-", () => this.series("*/", () => this.signed()));
  }

  private series(operators: string, operand: () => number): number {
    let left = operand();
    for (let token = this.accept(operators); token; token = this.accept(operators)) {
      left = this.apply(token, token.text as Operator, left, operand());
    }
    return left;
  }

  /** Every kind of nesting passes through here. −x^2 is −(x^2), and a^b^c is a^(b^c). */
  private signed(): number {
    if (++this.depth > DEEPEST) throw new EquationError(`it nests more than ${DEEPEST} deep`, this.next.offset);
    const sign = this.accept("+-");
    let step = sign ? this.signed() : this.operand();
    const power = sign ? undefined : this.accept("^");
    if (power) step = this.apply(power, "^", step, this.signed());
    if (sign?.text === "-") step = this.tape.apply("negate", step);
    this.depth--;
    return step;
  }

  private operand(): number {
    if (this.accept("(")) return this.closed();
    const token = this.next;
    if (token.kind === "symbol" || token.kind === "end") throw this.unexpected(OPERAND);
    this.position++;
    if (token.kind === "number") return this.finite(token, this.tape.number(Number(token.text)));
    if (token.kind === "word" && this.accept("(")) return this.call(token);
    return this.tape.leaf("variable", this.resolve(token.text, token.offset));
  }

  private closed(): number {
    const step = this.sum();
    this.expect(")", "an operator or )");
    return step;
  }

  private call(token: Token): number {
    const name = FUNCTIONS.find((known) => known === token.text);
    if (!name) {
      const near = nearestName(token.text, FUNCTIONS);
      const message = `there is no function "${excerpt(token.text)}"${near ? `; the nearest is "${near}"` : ""}`;
      throw new EquationError(message, token.offset, `one of ${FUNCTIONS.join(", ")}`, excerpt(token.text));
    }
    const from = this.tape.steps.length;
    const given = this.arguments();
    if (name === "min" || name === "max") return this.extreme(token, name, given);
    if (isSteamName(name)) return this.steam(token, name, given, from);
    if (given.length !== 1) throw wrongCount(token, "one argument", given);
    const [{ step }] = given;
    if (name !== "der") return this.apply(token, name, step, step);
    if (this.hasRates(from)) throw new EquationError("der() cannot hold another der()", token.offset);
    return this.tape.rateOf(from, step);
  }

  private arguments(): Argument[] {
    const given: Argument[] = [];
    do {
      const [before, { kind, offset }] = [this.tokens[this.position - 2], this.next];
      const adjoins = before.kind === "number" && before.offset + before.text.length + 1 === offset;
      given.push({ offset, mayBeDecimals: adjoins && kind === "number", step: this.sum() });
    } while (this.accept(","));
    this.expect(")", "an operator, a comma or )");
    return given;
  }

  private extreme(token: Token, name: "min" | "max", given: Argument[]): number {
    if (given.length < 2) throw wrongCount(token, "two arguments or more", given);
    // max(x, 0,5) would pass for three arguments.
    const split = given.length > 2 && given.find(({ mayBeDecimals }) => mayBeDecimals);
    if (split) {
      const message = "a comma between digits: write a decimal with a point, or a space before the next argument";
      throw new EquationError(message, split.offset - 1);
    }
    // At a tie the first argument gives the slope, and a constant's would hold a solver there.
    const isConstant = (step: number): number => Number(this.tape.steps[step].degree === 0);
    const steps = given.map(({ step }) => step).sort((a, b) => isConstant(a) - isConstant(b));
    return steps.reduce((a, b) => this.apply(token, name, a, b));
  }

  private steam(token: Token, name: SteamName, given: Argument[], from: number): number {
    const { takes } = STEAM_FUNCTIONS[name];
    const wanted = takes.map(({ name, unit }) => `a ${name} in ${unit}`).join(" and ");
    if (given.length !== takes.length) throw wrongCount(token, wanted, given);
    if (this.hasRates(from)) throw new EquationError(`${name}() cannot hold a der()`, token.offset);
    for (const [k, argument] of given.entries()) {
      const { degree, value } = this.tape.steps[argument.step];
      const fault = degree === 0 && rangeFault(takes[k], value);
      if (fault) throw new EquationError(`${name}() is not defined at ${fault}`, argument.offset, wanted);
    }
    return this.apply(token, name, given[0].step, given[given.length - 1].step);
  }

  private hasRates(from: number): boolean {
    return this.tape.steps.slice(from).some(({ op }) => op === "rate");
  }

  private apply(token: Token, op: Operator, a: number, b: number): number {
    const divisor = this.tape.steps[b];
    if (op === "/" && divisor.degree === 0 && divisor.value === 0) {
      throw new EquationError("it divides by zero", token.offset);
    }
    return this.finite(token, this.tape.apply(op, a, b));
  }

  private finite(token: Token, step: number): number {
    if (Number.isFinite(this.tape.steps[step].value)) return step;
    throw new EquationError(`"${excerpt(token.text)}" gives no finite number here`, token.offset);
  }
}
