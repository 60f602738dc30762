import { LuDecomposition, Matrix } from "ml-matrix";
import type { LinearForm } from "../../model/types";
import { Elimination, indicesWhere } from "../../numeric/row-reduction";
import { type Entry, entriesOf, type SparseRow, sparseRow } from "../../numeric/sparse";
import type { Assignment } from "./belief";

/** A row whose values are `fixed` + span · `perSpan`. */
class SpanRow implements SparseRow {
  readonly indices: Int32Array;
  readonly values: Float64Array;
  private readonly fixed: Float64Array;
  private readonly perSpan: Float64Array;

  constructor(fixed: Entry[], perSpan: Entry[]) {
    this.indices = sparseRow([...fixed, ...perSpan].map(([i, value]) => [i, Math.abs(value)])).indices;
    const spread = (entries: Entry[]): Float64Array => {
      const sums = new Map(entriesOf(sparseRow(entries)));
      return Float64Array.from(this.indices, (i) => sums.get(i) ?? 0);
    };
    this.fixed = spread(fixed);
    this.perSpan = spread(perSpan);
    this.values = this.fixed.slice();
  }

  setSpan(span: number): void {
    for (let e = 0; e < this.values.length; e++) this.values[e] = this.fixed[e] + span * this.perSpan[e];
  }
}

/**
 * Eq. 15 over one interval by the trapezoid rule: H·(x′ − x) = dt·(T·(θ·x′ + (1 − θ)·x) + c), where θ is ½, or 1 for
 * an average. Each tank settles one of its holdup variables, a state of the paper's x_a; the rest walk at random.
 */
export class Transition {
  /** Puts the old sample's side of each tank's equation in the place of its state. */
  readonly leave: Assignment<SpanRow>;
  /** Solves for the states, once the other variables have moved. */
  readonly arrive: Assignment<SpanRow>;
  /** Whether some state drives a tank, as a level does its drain. Only then must each new span be solved for afresh. */
  private readonly hasFeedback: boolean;
  private span = Number.NaN;

  /** The holdups of `tanks` are independent. `lateWeights` is θ by variable. */
  constructor(
    private readonly tanks: LinearForm[],
    private readonly lateWeights: number[],
  ) {
    const holdups = tanks.map(({ holdup }) => holdup);
    const { pivots } = new Elimination(holdups, lateWeights.length).eliminate(indicesWhere(lateWeights.length));
    const targets = pivots.toSorted((a, b) => a.row - b.row).map(({ column }) => column);
    const early = (terms: SparseRow): Entry[] =>
      entriesOf(terms).map(([i, value]) => [i, value * (1 - lateWeights[i])]);
    const rows = tanks.map(({ holdup, terms }) => new SpanRow(entriesOf(holdup), early(terms)));
    this.leave = { targets, rows, offsets: new Float64Array(targets.length) };
    this.arrive = { targets, rows: this.solve(targets, 0), offsets: new Float64Array(targets.length) };
    this.hasFeedback = tanks.some(({ terms }) => terms.indices.some((i) => targets.includes(i)));
  }

  /** For an interval of `span`, with these constants by tank. */
  prepare(span: number, constants: Float64Array): void {
    const { leave, arrive } = this;
    for (let t = 0; t < constants.length; t++) leave.offsets[t] = span * constants[t];
    if (span === this.span) return;
    if (this.hasFeedback) arrive.rows = this.solve(arrive.targets, span);
    for (const row of leave.rows) row.setSpan(span);
    for (const row of arrive.rows) row.setSpan(span);
    this.span = span;
  }

  private solve(targets: number[], span: number): SpanRow[] {
    const late = this.tanks.map(({ terms }) => entriesOf(terms).map(([i, v]): Entry => [i, v * this.lateWeights[i]]));
    const lessHoldups = this.tanks.map(({ holdup }) => entriesOf(holdup, -1));
    const valueAt = (entries: Entry[], index: number): number => entries.find(([i]) => i === index)?.[1] ?? 0;
    const square = late.map((_, t) => targets.map((i) => -valueAt(lessHoldups[t], i) - span * valueAt(late[t], i)));
    const others = (entries: Entry[], weight: number): Entry[] =>
      entries.flatMap(([i, value]): Entry[] => (weight === 0 || targets.includes(i) ? [] : [[i, weight * value]]));
    return inverseOf(square).map((weights) => {
      const fixed = weights.flatMap((weight, t): Entry[] => [[targets[t], weight], ...others(lessHoldups[t], weight)]);
      const perSpan = weights.flatMap((weight, t) => others(late[t], weight));
      return new SpanRow(fixed, perSpan);
    });
  }
}

function inverseOf(square: number[][]): number[][] {
  if (square.length === 0) return [];
  const factors = new LuDecomposition(square);
  // Only a state that grows by itself, sampled at just twice its time constant, is singular. The filter then restarts.
  if (factors.isSingular()) return square.map((row) => row.map(() => Number.NaN));
  return factors.solve(Matrix.eye(square.length)).to2DArray();
}
