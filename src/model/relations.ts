import { entriesOf, sparseRow } from "../numeric/sparse";
import { clamp } from "../numeric/vector";
import { isTank, type ReducedBalance, reduceBalances } from "./reduce";
import { earlierShare } from "./sampling";
import type { Balance, LinearForm, Model } from "./types";

export interface Relation extends ReducedBalance, Pick<Balance, "linearise"> {
  /** The range of a further term that nothing measures. */
  slack?: { lower: number; upper: number };
}

export const membersOf = ({ terms, holdup }: LinearForm): number[] => [
  ...new Set([...terms.indices, ...holdup.indices]),
];

/** By variable: whether it is part of an inventory. */
export function levelsOf({ variables, balances }: Model): boolean[] {
  const levels = new Set(balances.flatMap(({ holdup }) => [...holdup.indices]));
  return variables.map((_, i) => levels.has(i));
}

const whole = (balance: Balance, b: number): Relation => ({ ...balance, sources: sparseRow([[b, 1]]) });

/** The balances among the `known` variables. Nonlinear ones cannot be combined, so each is kept whole or not at all. */
export function relationsAmong(model: Model, known: boolean[]): Relation[] {
  const linear = model.balances.flatMap((balance, b) => (balance.linearise ? [] : [b]));
  // Of dependent balances the earlier are kept. Short ones first keeps the units, and drops a balance of the whole.
  const lengths = model.balances.map((balance) => membersOf(balance).length);
  linear.sort((a, b) => lengths[a] - lengths[b]);
  const reduced = reduceBalances({ ...model, balances: linear.map((b) => model.balances[b]) }, known).map(
    (balance) => ({
      ...balance,
      sources: sparseRow(entriesOf(balance.sources).map(([source, weight]) => [linear[source], weight])),
    }),
  );
  reduced.sort((a, b) => a.sources.indices[0] - b.sources.indices[0]);
  const nonlinear = model.balances.flatMap((balance, b) => (balance.linearise ? [whole(balance, b)] : []));
  const all = [...reduced, ...nonlinear.filter((balance) => membersOf(balance).every((i) => known[i]))];
  return all.filter((relation) => membersOf(relation).length > 0);
}

/** The balances whose unmeasured streams stand in no other, and have bounds: inequalities among the readings. */
export function boundedRelations({ variables, balances }: Model): Relation[] {
  const uses = new Int32Array(variables.length);
  for (const i of balances.flatMap(membersOf)) uses[i]++;
  return balances.flatMap((balance, b) => {
    const terms = entriesOf(balance.terms);
    const hidden = terms.filter(([i]) => !variables[i].measured);
    const isPlain = !balance.linearise && balance.holdup.indices.every((i) => variables[i].measured);
    if (!isPlain || hidden.length === 0 || hidden.some(([i]) => uses[i] > 1)) return [];
    const slack = { lower: 0, upper: 0 };
    for (const [i, coefficient] of hidden) {
      const { min = -Infinity, max = Infinity } = variables[i];
      slack.lower += coefficient * (coefficient > 0 ? min : max);
      slack.upper += coefficient * (coefficient > 0 ? max : min);
    }
    const relation = { ...whole(balance, b), terms: sparseRow(terms.filter(([i]) => variables[i].measured)), slack };
    const isBounded = Number.isFinite(slack.lower) || Number.isFinite(slack.upper);
    return isBounded && membersOf(relation).length > 0 ? [relation] : [];
  });
}

/**
 * Relations over one sample period, in flat arrays. An entry is one member of one relation. A tank's imbalance is
 *
 *     Δt·(Σ term·x̄ + constant) − Σ holdup·Δx
 *
 * where x̄ is the trapezoid mean of an `instant` variable, and the value itself of any other. A junction's is
 * Σ term·x + constant.
 */
export class Relations {
  readonly count: number;
  /** By relation: its first entry, and after the last relation their number. */
  readonly starts: Int32Array;
  readonly isTank: boolean[];
  readonly constant: Float64Array;
  /** Δt for a tank, and 1 for a junction. */
  readonly span: Float64Array;
  /** By entry. */
  readonly variable: Int32Array;
  readonly relation: Int32Array;
  readonly term: Float64Array;
  readonly holdup: Float64Array;
  /** The share of x̄ that the sample before gives. */
  readonly earlier: Float64Array;
  /** By variable. */
  readonly entriesOf: number[][];
  readonly members: number[][];
  private readonly point: Float64Array;
  private readonly noRates: Float64Array;

  constructor(
    readonly list: Relation[],
    { variables }: Model,
  ) {
    this.count = list.length;
    this.members = list.map(membersOf);
    this.isTank = list.map(isTank);
    this.variable = Int32Array.from(this.members.flat());
    this.relation = Int32Array.from(this.members.flatMap((members, b) => members.map(() => b)));
    this.starts = new Int32Array(list.length + 1);
    for (let b = 0; b < list.length; b++) this.starts[b + 1] = this.starts[b] + this.members[b].length;
    this.entriesOf = variables.map(() => []);
    for (const [e, i] of this.variable.entries()) this.entriesOf[i].push(e);
    this.earlier = Float64Array.from(this.variable, (i, e) =>
      this.isTank[this.relation[e]] ? earlierShare(variables[i]) : 0,
    );
    this.term = new Float64Array(this.variable.length);
    this.holdup = new Float64Array(this.variable.length);
    this.constant = new Float64Array(list.length);
    this.span = new Float64Array(list.length).fill(1);
    this.point = new Float64Array(variables.length);
    this.noRates = new Float64Array(variables.length);
    for (const [b, relation] of list.entries()) this.adopt(b, relation);
  }

  /** Sets one relation's period. A nonlinear one takes its tangent at x̄, which makes a quadratic holdup exact. */
  setPeriod(b: number, now: Float64Array, before: Float64Array, duration: number): void {
    const { linearise } = this.list[b];
    if (this.isTank[b]) this.span[b] = duration;
    if (!linearise) return;
    for (let e = this.starts[b]; e < this.starts[b + 1]; e++)
      this.point[this.variable[e]] = this.meanOf(e, now, before);
    this.adopt(b, linearise(this.point, this.noRates));
  }

  meanOf(e: number, now: Float64Array, before: Float64Array): number {
    const i = this.variable[e];
    return this.earlier[e] ? (now[i] + before[i]) / 2 : now[i];
  }

  /** What the relation loses over the period. `area` has, by variable, a factor on its holdup coefficients. */
  imbalance(b: number, now: Float64Array, before: Float64Array, area?: Float64Array): number {
    let flow = this.constant[b];
    let stored = 0;
    for (let e = this.starts[b]; e < this.starts[b + 1]; e++) {
      flow += this.term[e] * this.meanOf(e, now, before);
      const i = this.variable[e];
      if (this.holdup[e]) stored += this.holdup[e] * (area ? area[i] : 1) * (now[i] - before[i]);
    }
    return this.span[b] * flow - stored;
  }

  /** The part of an imbalance that the relation's unmeasured term cannot take up. */
  beyondSlack(b: number, imbalance: number): number {
    const { slack } = this.list[b];
    if (!slack) return imbalance;
    return imbalance + this.span[b] * clamp(-imbalance / this.span[b], slack.lower, slack.upper);
  }

  /** The imbalance's slope in an entry's present value. */
  slope(e: number): number {
    return this.span[this.relation[e]] * this.term[e] * (1 - this.earlier[e]) - this.holdup[e];
  }

  private adopt(b: number, { terms, holdup, constant }: LinearForm): void {
    const first = this.starts[b];
    this.term.set(terms.values, first);
    for (let k = 0; k < holdup.indices.length; k++)
      this.holdup[first + this.members[b].indexOf(holdup.indices[k])] = holdup.values[k];
    this.constant[b] = constant;
  }
}
