// The last touch to a sample's estimates: junctions closed across the zones' seams, and bounds held.

import type { BoundsOutcome } from "../../numeric/bounds";
import { Projector } from "../../numeric/projection";
import { rowMagnitude, rowTimes } from "../../numeric/sparse";
import { clamp } from "../../numeric/vector";
import type { Inputs } from "./inputs";
import type { Plan } from "./plan";

const CLOSED = 1e-13;

export class Closure {
  private readonly junctions: number[];
  private readonly projector: Projector;
  private readonly targets: Float64Array;
  private readonly weights: Float64Array;
  private readonly hasBounds: boolean;

  constructor(private readonly plan: Plan) {
    const { tracked, model } = plan;
    this.junctions = [...tracked.list.keys()].filter((b) => !tracked.isTank[b] && !tracked.list[b].linearise);
    this.projector = new Projector(
      this.junctions.map((b) => tracked.list[b].terms),
      model.variables.length,
    );
    this.targets = new Float64Array(this.junctions.length);
    this.hasBounds = model.variables.some(({ min, max }) => min !== undefined || max !== undefined);
    this.weights = new Float64Array(model.variables.length);
  }

  /** Moves the filter's estimates. A junction with slack is left as open as they leave it. */
  apply({ leak, slack, reading, restart }: Inputs, estimate: Float64Array, variance: Float64Array): BoundsOutcome {
    const { lower, upper } = this.plan.model.bounds;
    const { tracked, isPivot } = this.plan;
    let isSettled = true;
    for (let i = 0; i < estimate.length; i++) {
      const isStopped = reading[i] === 0 && restart[i] > 0 && !isPivot[i] && lower[i] <= 0 && upper[i] >= 0;
      if (isStopped) estimate[i] = 0;
      this.weights[i] = isStopped || !Number.isFinite(variance[i]) ? 0 : variance[i];
      isSettled &&= !(estimate[i] < lower[i] || estimate[i] > upper[i]);
    }
    this.junctions.forEach((b, k) => {
      const { terms, constant } = tracked.list[b];
      if (slack[b] > 0) for (const i of terms.indices) estimate[i] = clamp(estimate[i], lower[i], upper[i]);
      this.targets[k] = slack[b] > 0 ? rowTimes(terms, estimate) : leak[b] - constant;
      isSettled &&= !(Math.abs(rowTimes(terms, estimate) - this.targets[k]) > CLOSED * rowMagnitude(terms, estimate));
    });
    if (isSettled) return { active: [], conflicting: [] };
    const bounds = this.hasBounds ? [lower, upper] : [];
    return this.projector.project(estimate, this.weights, this.targets, ...bounds);
  }
}
