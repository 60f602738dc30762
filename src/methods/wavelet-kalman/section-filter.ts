import { isTank } from "../../model/reduce";
import type { Correlation, LinearForm, Model } from "../../model/types";
import { entriesOf, type SparseRow, sparseRow } from "../../numeric/sparse";
import { assign, type Belief, constrain, createBelief, measure, placeOf, reset } from "./belief";
import type { Inputs } from "./inputs";
import type { Section } from "./sections";
import { Transition } from "./transition";

/** The variance of a state of which nothing is known, in noise variances. */
export const UNKNOWN = 1e9;

/** The constrained Kalman filter of one section. Its states are its variables, then the errors of correlated meters. */
export class SectionFilter {
  readonly variables: number[];
  private readonly tanks: number[];
  private readonly tankConstants: Float64Array;
  private readonly junctions: { balance: number; row: SparseRow }[];
  private readonly transition: Transition;
  private readonly isState: Uint8Array;
  private readonly correlations: Correlation[];
  /** By variable, the state that holds its error, with the row that adds the two; nothing for an independent meter. */
  private readonly errors: ({ state: number; row: SparseRow } | undefined)[];
  private readonly size: number;
  private readonly crosses: Float64Array[];

  constructor(model: Model, balances: LinearForm[], { variables, balances: own }: Section) {
    const local = new Map(variables.map((i, j) => [i, j]));
    const localRow = (row: SparseRow): SparseRow => sparseRow(entriesOf(row).map(([i, v]) => [local.get(i) ?? 0, v]));
    this.variables = variables;
    this.tanks = own.filter((b) => isTank(balances[b]));
    this.tankConstants = new Float64Array(this.tanks.length);
    this.junctions = own.flatMap((b) =>
      isTank(balances[b]) ? [] : [{ balance: b, row: localRow(balances[b].terms) }],
    );
    this.transition = new Transition(
      this.tanks.map((b) => ({
        holdup: localRow(balances[b].holdup),
        terms: localRow(balances[b].terms),
        constant: 0,
      })),
      variables.map((i) => (model.variables[i].sampling === "instant" ? 0.5 : 1)),
    );
    this.isState = Uint8Array.from(variables, (_, j) => Number(this.transition.arrive.targets.includes(j)));
    this.correlations = model.correlations.flatMap((pair) => {
      const [first, second] = [local.get(pair.first), local.get(pair.second)];
      return first === undefined || second === undefined ? [] : [{ ...pair, first, second }];
    });
    const correlated = [...new Set(this.correlations.flatMap(({ first, second }) => [first, second]))];
    this.errors = variables.map((_, j) => {
      const state = variables.length + correlated.indexOf(j);
      return correlated.includes(j) ? { state, row: sparseRow([j, state].map((k) => [k, 1])) } : undefined;
    });
    this.size = variables.length + correlated.length;
    this.crosses = Array.from({ length: this.tanks.length + 1 }, () => new Float64Array(this.size));
  }

  /** Not finite, so that the first step restarts it. */
  start(): Belief {
    const belief = createBelief(this.size);
    belief.x.fill(Number.NaN);
    return belief;
  }

  step(belief: Belief, inputs: Inputs): void {
    if (!this.hasLeapt(inputs)) {
      this.predict(belief, inputs);
      this.correct(belief, inputs);
      if (isSound(belief)) return;
    }
    // The second pass starts from the first one's answer, which takes the guess of zero out of it.
    belief.x.fill(0);
    for (let pass = 0; pass < 2; pass++) {
      for (const [j, i] of this.variables.entries()) reset(belief, j, belief.x[j], UNKNOWN * inputs.noise[i]);
      this.correct(belief, inputs);
    }
  }

  /** Whether a variable may have moved so far that its past is worth less than the rounding that it would leave. */
  private hasLeapt({ drift, noise }: Inputs): boolean {
    for (const i of this.variables) if (drift[i] > UNKNOWN * noise[i]) return true;
    return false;
  }

  private predict(belief: Belief, { span, drift, constants }: Inputs): void {
    const { variables, transition, crosses, isState } = this;
    const { P } = belief;
    for (let t = 0; t < this.tanks.length; t++) this.tankConstants[t] = constants[this.tanks[t]];
    transition.prepare(span, this.tankConstants);
    assign(belief, transition.leave, crosses);
    for (let j = 0; j < variables.length; j++) if (!isState[j]) P[placeOf(j, j)] += drift[variables[j]];
    assign(belief, transition.arrive, crosses);
    const { targets, rows } = transition.arrive;
    for (let t = 0; t < targets.length; t++) {
      // The flows stray from the straight line between two samples, and the state integrates that too.
      const { indices, values } = rows[t];
      let stray = 0;
      for (let e = 0; e < indices.length; e++) {
        if (!isState[indices[e]]) stray += (values[e] ** 2 * drift[variables[indices[e]]]) / 3;
      }
      P[placeOf(targets[t], targets[t])] += drift[variables[targets[t]]] + stray;
    }
  }

  private correct(belief: Belief, inputs: Inputs): void {
    const { values, noise, counts, constants } = inputs;
    const { variables, errors } = this;
    const cross = this.crosses[0];
    if (this.correlations.length > 0) this.drawErrors(belief, inputs);
    for (let j = 0; j < variables.length; j++) {
      const i = variables[j];
      const error = errors[j];
      if (Number.isNaN(values[i])) continue;
      if (counts[i] === 1) reset(belief, j, values[i], UNKNOWN * noise[i]);
      if (error) constrain(belief, error.row, values[i], cross);
      else measure(belief, j, values[i], noise[i], cross);
    }
    for (const { balance, row } of this.junctions) constrain(belief, row, -constants[balance], cross);
  }

  private drawErrors(belief: Belief, { noise }: Inputs): void {
    const { variables, errors } = this;
    for (const [j, error] of errors.entries()) if (error) reset(belief, error.state, 0, noise[variables[j]]);
    for (const { first, second, coefficient } of this.correlations) {
      const covariance = coefficient * Math.sqrt(noise[variables[first]]) * Math.sqrt(noise[variables[second]]);
      belief.P[placeOf(errors[first]?.state ?? 0, errors[second]?.state ?? 0)] = covariance;
    }
  }
}

function isSound({ x, P }: Belief): boolean {
  for (let j = 0; j < x.length; j++) if (!Number.isFinite(x[j] + P[placeOf(j, j)])) return false;
  return true;
}
