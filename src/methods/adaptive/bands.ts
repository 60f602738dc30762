// What is uncertain about an estimate besides what the filter knows of: errors that no amount of averaging removes.

import { declaresSigma } from "../../model/variables";
import { PARAMETERS } from "../../parameters";
import { misfitOf, type Supervisor, type SupervisorState } from "../../supervision";

export class Bands {
  /** By variable: the variance to add. */
  readonly steady: Float64Array;

  constructor(private readonly supervisor: Supervisor) {
    this.steady = new Float64Array(supervisor.plan.model.variables.length);
  }

  update(estimate: Float64Array, state: SupervisorState): void {
    const { steady } = this;
    const { plan, meters, readings, screen, corrections } = this.supervisor;
    const { fit } = state.screen;
    const { checks, tracked, measured, inferred } = plan;
    for (const i of measured) {
      const adjustment = readings.value[i] - estimate[i];
      steady[i] = this.calibrationVariance(state, i, estimate[i]) + corrections.doubt[i];
      if (readings.isStopped[i]) steady[i] += readings.noise[i];
      // With nothing to check a meter, scatter that was taken for motion may be noise after all.
      else if (plan.classes[i] === "non-redundant" && !declaresSigma(meters.variables[i]))
        steady[i] += Math.max(meters.learnedNoiseAt(i, estimate[i]) - readings.noise[i], 0) / 2 || 0;
      // An estimate that is further from a reading than noise explains may be as far from the truth.
      const unexplained = Math.max(adjustment ** 2 - PARAMETERS.gate ** 2 * readings.noise[i], 0);
      steady[i] += (screen.isRejected[i] ? screen.doubt[i] * adjustment ** 2 : unexplained) || 0;
    }
    for (let b = 0; b < checks.count; b++) {
      if (!fit.isPoor[b]) continue;
      for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
        const i = checks.variable[e];
        const misfit = checks.isTank[b] ? fit.mean[b] ** 2 : misfitOf(fit, b);
        const share = checks.holdup[e] ? 0 : misfit / (checks.span[b] * checks.term[e]) ** 2;
        steady[i] += Math.min(share, meters.squareSize(i, estimate[i])) || 0;
      }
    }
    for (const i of inferred) steady[i] = 0;
    for (const i of inferred) {
      let least = Infinity;
      for (const own of tracked.entriesOf[i]) {
        const b = tracked.relation[own];
        let sum = 0;
        for (let e = tracked.starts[b]; e < tracked.starts[b + 1]; e++)
          if (e !== own) sum += (tracked.term[e] / tracked.term[own]) ** 2 * steady[tracked.variable[e]];
        if (sum < least) least = sum;
      }
      steady[i] = least < Infinity ? least : 0;
    }
  }

  /** What the balances leave of a meter's tolerance. With none declared, it counts once they show that meters disagree. */
  private calibrationVariance({ faults }: SupervisorState, i: number, value: number): number {
    const { meters } = this.supervisor;
    const isDeclared = meters.variables[i].tolerance !== undefined;
    const whole = (meters.toleranceAt(i, value) / PARAMETERS.toleranceSigmas) ** 2;
    // No balance sees a level's steady error.
    if (meters.isLevel[i]) return isDeclared ? whole : 0;
    return (isDeclared ? 1 : faults.gainEvidence[i]) * faults.calibrationLeft[i] * whole;
  }
}
