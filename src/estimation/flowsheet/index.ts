// The constrained Kalman filter of a flowsheet. A method says what each variable read and how far it may have moved.
import { errorMixes } from "../../model/correlations";
import { createGaussian, type Gaussian, ScalarKalman } from "../kalman";
import { Closure } from "./closure";
import { createInputs, type Inputs } from "./inputs";
import type { Plan } from "./plan";
import { type Posterior, Tracker } from "./tracker";

export { createInputs, DURATION, type Inputs, STEPS } from "./inputs";
export { type Plan, planOf } from "./plan";
export { type Posterior, startPosterior, type Tracker } from "./tracker";

export class FlowsheetFilter {
  readonly kalman = new ScalarKalman();
  readonly trackers: Tracker[];
  readonly closure: Closure;
  /** To be filled before each step. */
  readonly inputs: Inputs;

  /** Without `hasSlopes` a variable walks at random, and `inputs.trend` must stay zero. */
  constructor(plan: Plan, hasSlopes: boolean) {
    const [point, mixes] = [new Float64Array(plan.classes.length), errorMixes(plan.model.correlations)];
    this.trackers = plan.zones.map((zone) => new Tracker(plan, zone, this.kalman, point, mixes, hasSlopes));
    this.closure = new Closure(plan);
    this.inputs = createInputs(plan);
  }

  start(): Gaussian[] {
    return this.trackers.map((tracker) => createGaussian(tracker.size));
  }

  step(zones: Gaussian[], posterior: Posterior): void {
    for (let z = 0; z < zones.length; z++) {
      this.trackers[z].step(zones[z], this.inputs);
      this.trackers[z].report(zones[z], posterior);
    }
  }
}
