import { isTank } from "../../model/reduce";
import type { LinearForm, Model } from "../../model/types";
import { boundsOf } from "../../model/variables";
import { Projector } from "../../numeric/projection";
import { indicesWhere } from "../../numeric/row-reduction";
import type { VariableClass } from "../../schema/reply";
import type { SampleResult } from "../method";
import { boundWarnings } from "../warnings";
import { type Belief, placeOf } from "./belief";
import type { Inputs } from "./inputs";
import { SectionFilter, UNKNOWN } from "./section-filter";
import { splitPlant } from "./sections";

/** A variable never read that keeps this share of its starting variance is still a guess, and is withheld. */
const GUESS = 1e-3;

/** The sections' Kalman filters, and the projection that makes them agree and keeps them within bounds. */
export class Estimator {
  private readonly filters: SectionFilter[];
  private readonly junctions: number[];
  private readonly targets: Float64Array;
  private readonly bounds: { lower: Float64Array; upper: Float64Array };
  private projector?: Projector;

  constructor(
    private readonly model: Model,
    private readonly balances: LinearForm[],
    private readonly classes: VariableClass[],
  ) {
    this.filters = splitPlant(model, balances).map((section) => new SectionFilter(model, balances, section));
    this.junctions = indicesWhere(balances.length, (b) => !isTank(balances[b]));
    this.targets = new Float64Array(this.junctions.length);
    this.bounds = boundsOf(model.variables);
  }

  start(): Belief[] {
    return this.filters.map((filter) => filter.start());
  }

  /** Fills `estimate` and `variance`, and warns of bounds. */
  step(beliefs: Belief[], inputs: Inputs, result: SampleResult): void {
    const { estimate, variance } = result;
    for (let s = 0; s < beliefs.length; s++) {
      const { variables } = this.filters[s];
      const { x, P } = beliefs[s];
      this.filters[s].step(beliefs[s], inputs);
      // Of two sections that share a stream, the surer one speaks for it.
      for (let j = 0; j < variables.length; j++) {
        const own = Math.max(0, P[placeOf(j, j)]);
        if (own >= variance[variables[j]]) continue;
        estimate[variables[j]] = x[j];
        variance[variables[j]] = own;
      }
    }
    if (beliefs.length > 1 || this.breaksBounds(estimate)) this.project(inputs, result);
    for (let i = 0; i < estimate.length; i++) {
      const isGuess = inputs.counts[i] === 0 && variance[i] > GUESS * UNKNOWN * inputs.noise[i];
      if (isGuess || this.classes[i] === "unobservable") estimate[i] = variance[i] = Number.NaN;
    }
  }

  private breaksBounds(estimate: Float64Array): boolean {
    const { lower, upper } = this.bounds;
    for (let i = 0; i < estimate.length; i++) if (estimate[i] < lower[i] || estimate[i] > upper[i]) return true;
    return false;
  }

  private project({ constants }: Inputs, { estimate, variance, warnings }: SampleResult): void {
    const { junctions, targets } = this;
    this.projector ??= new Projector(
      junctions.map((b) => this.balances[b].terms),
      estimate.length,
    );
    for (let r = 0; r < junctions.length; r++) targets[r] = -constants[junctions[r]];
    const outcome = this.projector.project(estimate, variance, targets, this.bounds.lower, this.bounds.upper);
    warnings.push(...boundWarnings(this.model, outcome));
  }
}
