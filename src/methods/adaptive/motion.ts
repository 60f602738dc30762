// Tells the filter how far each variable may have moved, and how far each balance may miss.

import { DURATION, type Inputs, type Plan, type Posterior, STEPS } from "../../estimation/flowsheet";
import { type Columns, columns } from "../../numeric/columns";
import { rowTimes } from "../../numeric/sparse";
import { clamp } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import { cusum } from "../../signal/cusum";
import type { Meters } from "../../signal/meters";
import { misfitOf, type Supervisor, type SupervisorState } from "../../supervision";

const { gate, batch } = PARAMETERS;
/** A variance this many times another leaves no trace of it. */
const DIFFUSE = 1e4;

const AT_REST = {
  /** Of the filter's corrections: their CUSUM, and their recent mean. */
  cusum: 0,
  drift: 0,
  /** Samples for which it counts as on the move, after a jump or an alarm. */
  unsettled: 0,
  /** Variance to add at the next sample. */
  inflation: 0,
  /** What an unmeasured variable's walk has been found to need, beyond its neighbours'. */
  ownWalk: 0,
  /** The variance with which a variable that had no reading was last started. */
  diffuse: 0,
};

export type MotionState = Columns<keyof typeof AT_REST>;

export const startMotion = (variables: number): MotionState => columns(variables, AT_REST);

/** Whether nothing has yet told the filter of this variable. */
export const isUnknown = ({ diffuse }: MotionState, variance: Float64Array, i: number): boolean =>
  diffuse[i] > 0 ? !(variance[i] < diffuse[i] / Math.sqrt(DIFFUSE)) : Number.isNaN(variance[i]);

/** What `Motion` reads of the method's state. */
interface Memory {
  motion: MotionState;
  posterior: Posterior;
  supervisor: SupervisorState;
}

export class Motion {
  /** By balance of the model: the misfit of the checks that it is part of, and 1 if one of them is poor. */
  private readonly misfit: Float64Array;
  private readonly isPoor: Float64Array;
  private readonly moved: Float64Array;
  private readonly unexplained: Float64Array;
  private readonly plan: Plan;
  private readonly meters: Meters;
  private readonly readings: Supervisor["readings"];
  private readonly screen: Supervisor["screen"];

  constructor(
    private readonly supervisor: Supervisor,
    private readonly inputs: Inputs,
  ) {
    const { plan, meters, readings, screen } = supervisor;
    [this.plan, this.meters, this.readings, this.screen] = [plan, meters, readings, screen];
    this.misfit = new Float64Array(plan.model.balances.length);
    this.isPoor = new Float64Array(plan.model.balances.length);
    this.unexplained = new Float64Array(plan.tracked.count).fill(Number.NaN);
    this.moved = new Float64Array(plan.model.variables.length);
  }

  /** Fills the inputs, once the readings are screened. */
  prepare(memory: Memory): void {
    const { plan, inputs } = this;
    const { corrections, time } = this.supervisor;
    inputs.time.set(time);
    inputs.before.set(memory.posterior.estimate);
    inputs.area.set(corrections.area);
    for (let i = 0; i < inputs.area.length; i++) this.prepareVariable(memory, i);
    this.gatherMisfits(memory.supervisor);
    for (let b = 0; b < plan.tracked.count; b++) {
      const { sources } = plan.tracked.list[b];
      plan.tracked.setPeriod(b, inputs.guess, inputs.before, inputs.time[DURATION]);
      inputs.leak[b] = rowTimes(sources, corrections.leak);
      inputs.slack[b] = 0;
      const hasUnmeasured = plan.tracked.members[b].some((i) => !plan.model.variables[i].measured);
      for (let k = 0; k < sources.indices.length; k++) {
        const source = sources.indices[k];
        const weight = plan.tracked.isTank[b] ? (hasUnmeasured ? 0.1 : 1) : this.isPoor[source] * Math.sqrt(DIFFUSE);
        inputs.slack[b] += weight * sources.values[k] ** 2 * this.misfit[source];
      }
    }
    for (let i = 0; i < inputs.area.length; i++) if (Number.isNaN(inputs.reading[i])) this.prepareUnread(memory, i);
    for (let b = 0; b < plan.tracked.count; b++) if (plan.tracked.isTank[b]) this.prepareTank(memory, b);
    for (let i = 0; i < inputs.area.length; i++) if (Number.isNaN(this.readings.value[i])) this.findJump(i);
    this.spreadJumps();
  }

  /** Corrections that run one way mean a motion that the model did not allow for. */
  learn({ motion, posterior }: Memory): void {
    const { correction, variance } = posterior;
    for (let i = 0; i < correction.length; i++) {
      const score = clamp(correction[i], -gate, gate);
      motion.cusum[i] = this.inputs.restart[i] > 0 ? 0 : cusum(motion.cusum[i], score);
      const hasAlarmed =
        Math.abs(motion.cusum[i]) > PARAMETERS.cusumLimit / (this.plan.model.variables[i].measured ? 1 : 2);
      if (hasAlarmed) {
        motion.inflation[i] = Math.max(this.readings.noise[i] * this.meters.longRun(i), gate ** 2 * variance[i]);
        motion.unsettled[i] = PARAMETERS.batch;
        if (this.plan.model.variables[i].measured)
          motion.ownWalk[i] = 2 * motion.ownWalk[i] + motion.inflation[i] / (2 * batch);
        motion.cusum[i] = 0;
      }
      motion.unsettled[i] = this.moved[i] > 0 ? PARAMETERS.batch : Math.max(motion.unsettled[i] - 1, 0);
      if (this.plan.model.variables[i].measured) motion.ownWalk[i] *= 1 - 1 / batch;
      if (this.plan.model.variables[i].measured || this.plan.isPivot[i]) continue;
      // The slope of the likelihood in log Q is the correction times the mean of those that are still remembered.
      const gain = Math.min(Math.sqrt(this.inputs.walk[i] / variance[i]) || 0, 1) / 2 + 1 / PARAMETERS.misfitMemory;
      const slope = score * motion.drift[i];
      motion.drift[i] += gain * (score - motion.drift[i]);
      const least = hasAlarmed ? variance[i] / PARAMETERS.misfitMemory : variance[i] / PARAMETERS.memory ** 2;
      const own = Math.max(motion.ownWalk[i], least) * Math.exp(PARAMETERS.adaptation * slope);
      motion.ownWalk[i] = isUnknown(motion, variance, i) ? 0 : Math.min(own, variance[i]);
    }
  }

  private prepareVariable({ motion, posterior, supervisor }: Memory, i: number): void {
    const { inputs, readings, screen, meters } = this;
    const steps = inputs.time[STEPS];
    const reading = screen.isRejected[i] ? Number.NaN : readings.value[i];
    const isPivot = this.plan.isPivot[i];
    const margin = isPivot ? PARAMETERS.motionMargin ** 2 : PARAMETERS.motionMargin;
    const { walk, trend, spacing } = meters.state;
    inputs.reading[i] = reading;
    inputs.guess[i] = Number.isFinite(screen.values[i]) ? screen.values[i] : this.plan.firstGuess[i];
    inputs.walk[i] =
      margin * readings.walk[i] * steps + motion.ownWalk[i] * steps + (motion.inflation[i] + supervisor.inflation[i]);
    inputs.trend[i] = (margin * trend[i] * steps) / (spacing[i] ** 2 * spacing[i]);
    inputs.restart[i] = 0;
    motion.inflation[i] = 0;
    this.moved[i] = 0;
    if (Number.isNaN(reading)) return;
    const hasStarted = !isPivot && posterior.estimate[i] === 0 && reading !== 0;
    // Until its motion has been learned, a reading is followed as it is.
    const isLoose =
      Number.isNaN(walk[i]) || meters.state.count[i] < PARAMETERS.batch || readings.isStopped[i] === 1 || hasStarted;
    if (screen.hasJumped[i]) this.moved[i] = screen.innovation[i] ** 2;
    if (isLoose || screen.hasJumped[i] || isUnknown(motion, posterior.variance, i)) {
      inputs.restart[i] = DIFFUSE * readings.noise[i] || Number.MIN_VALUE;
      inputs.noise[i] = readings.isStopped[i] && reading === 0 ? readings.noise[i] / DIFFUSE ** 2 : readings.noise[i];
      motion.diffuse[i] = 0;
      // What has just jumped is likely to move on.
      if (screen.hasJumped[i]) motion.inflation[i] = readings.noise[i];
    } else inputs.noise[i] = readings.noise[i] * meters.longRun(i) * (1 + 2 * readings.reuses[i]);
  }

  private gatherMisfits({ screen: { fit } }: SupervisorState): void {
    const { checks } = this.plan;
    this.misfit.fill(0);
    this.isPoor.fill(0);
    for (let b = 0; b < checks.count; b++) {
      const { indices, values } = checks.list[b].sources;
      for (let k = 0; k < indices.length && !checks.list[b].slack; k++)
        this.misfit[indices[k]] += misfitOf(fit, b) / values[k] ** 2;
      if (fit.isPoor[b]) for (const source of indices) this.isPoor[source] = 1;
    }
  }

  /** A variable with no reading takes its size from its balances, and with no meter its motion too. */
  private prepareUnread({ motion, posterior }: Memory, i: number): void {
    const { inputs, plan } = this;
    const { tracked } = plan;
    const isNew = isUnknown(motion, posterior.variance, i);
    if (!isNew && this.meters.state.size[i] > 0) return;
    let [size, walk, trend] = [0, Infinity, Infinity];
    for (const own of tracked.entriesOf[i]) {
      const b = tracked.relation[own];
      let [flow, walks, trends] = [Math.abs(tracked.span[b] * tracked.constant[b]) || 0, 0, 0];
      for (let e = tracked.starts[b]; e < tracked.starts[b + 1]; e++) {
        const j = tracked.variable[e];
        if (j === i) continue;
        flow +=
          Math.abs(tracked.slope(e)) *
            Math.max(Math.abs(inputs.guess[j]), Math.sqrt(motion.diffuse[j] / DIFFUSE ** 2)) || 0;
        if (!plan.model.variables[j].measured || tracked.holdup[e]) continue;
        walks += (tracked.term[e] / tracked.term[own]) ** 2 * this.readings.walk[j];
        trends += (tracked.term[e] / tracked.term[own]) ** 2 * inputs.trend[j];
      }
      if (tracked.slope(own)) size = Math.max(size, flow / Math.abs(tracked.slope(own)));
      if (walks + trends < walk + trend) [walk, trend] = [walks, trends];
    }
    if (!plan.isPivot[i] && walk + trend < Infinity) {
      inputs.walk[i] += walk * inputs.time[STEPS];
      inputs.trend[i] = trend;
    }
    // With no size of its own yet, it may be as large as anything in the plant.
    const diffuse =
      DIFFUSE * (Math.max(size, Math.abs(inputs.guess[i])) || Math.max(...this.meters.state.size) || 1) ** 2;
    if (plan.isComputed[i] || (isNew && !(diffuse < DIFFUSE * motion.diffuse[i])))
      motion.diffuse[i] = inputs.restart[i] = diffuse;
    // What is still unknown must not hold the others still.
    else if (isNew) inputs.walk[i] += motion.diffuse[i] / DIFFUSE;
  }

  /** A level that its flows do not explain is the doing of those that have no reading, or else of the balance. */
  private prepareTank({ posterior, motion }: Memory, b: number): void {
    const { uncalibrated } = this.supervisor.corrections;
    const { inputs, readings } = this;
    const { tracked } = this.plan;
    let variance = 0;
    let slack = 0;
    let flows = 0;
    for (let e = tracked.starts[b]; e < tracked.starts[b + 1]; e++) {
      const i = tracked.variable[e];
      const weight = tracked.span[b] * tracked.term[e];
      const isRead = !Number.isNaN(inputs.reading[i]);
      variance +=
        tracked.slope(e) ** 2 *
        (isRead ? readings.noise[i] : tracked.holdup[e] ? Infinity : posterior.variance[i] + inputs.walk[i]);
      variance += (weight * tracked.earlier[e] + tracked.holdup[e]) ** 2 * posterior.variance[i];
      flows += weight ** 2 * (posterior.variance[i] + inputs.walk[i] + (isRead ? readings.noise[i] : 0)) || 0;
      // A step between two instants came at an unknown time: (Δq·Δt)² / 12.
      if (isRead) slack += (weight * readings.step[i]) ** 2 * (tracked.earlier[e] / 6);
      slack += (weight * uncalibrated[i] * inputs.guess[i]) ** 2;
      if (inputs.time[STEPS] > PARAMETERS.longPause)
        slack += (weight * Math.max(this.meters.state.size[i], Math.abs(inputs.guess[i]))) ** 2;
    }
    inputs.slack[b] += slack || 0;

    const pivot = this.plan.pivots[b];
    // A level that starts afresh owes nothing to its past.
    if (!(inputs.time[DURATION] > 0) || Number.isNaN(posterior.variance[tracked.variable[pivot]]))
      inputs.slack[b] = Infinity;
    if (pivot >= 0) {
      // A level moves as it is used to only while its flows carry on. In a gap it follows them, unless one is in a gap too.
      const level = tracked.variable[pivot];
      const isKnown = !isUnknown(motion, posterior.variance, level);
      const jumpSquare =
        PARAMETERS.jump ** 2 * (posterior.variance[level] + readings.noise[level] + inputs.walk[level]);
      const isFree =
        (inputs.reading[level] - posterior.estimate[level] - posterior.slope[level]) ** 2 > jumpSquare ||
        !this.meters.variables[level].measured ||
        inputs.time[STEPS] > PARAMETERS.longPause ||
        (this.isInGap(level) && !tracked.members[b].some((i) => i !== level && this.isInGap(i))) ||
        tracked.members[b].some(
          (i) => this.moved[i] > 0 || motion.unsettled[i] > 0 || (inputs.restart[i] > 0 && !readings.isStopped[i]),
        );
      const move = (tracked.imbalance(b, inputs.guess, inputs.before) / tracked.slope(pivot)) ** 2 || 0;
      if (isFree && !(inputs.restart[level] > 0) && isKnown) {
        inputs.restart[level] =
          DIFFUSE *
          (move + posterior.variance[level] + readings.noise[level] + (flows / tracked.slope(pivot) ** 2 || 0));
        motion.inflation[level] = 0;
      }
    }
    const square =
      (tracked.imbalance(b, inputs.guess, inputs.before, inputs.area) - tracked.span[b] * inputs.leak[b]) ** 2;
    this.unexplained[b] =
      variance < Infinity ? (square > gate ** 2 * (variance + inputs.slack[b]) ? square : 0) : Number.NaN;
    if (this.unexplained[b] > 0) inputs.slack[b] += square * 0.5;
  }

  private isInGap(i: number): boolean {
    return this.meters.variables[i].measured && this.meters.state.age[i] > PARAMETERS.longestSpike;
  }

  /** A flow with no reading has jumped when all the tanks that can tell say so. */
  private findJump(i: number): void {
    const { tracked } = this.plan;
    let least = Infinity;
    for (const e of tracked.entriesOf[i]) {
      const square = this.unexplained[tracked.relation[e]] / tracked.slope(e) ** 2;
      if (square < least && !tracked.holdup[e]) least = square;
    }
    if (!(least > 0 && least < Infinity)) return;
    this.moved[i] = Math.min(least / 2, this.largestJump(i));
    this.inputs.walk[i] += this.moved[i];
  }

  /** A flow that is not being read is not thought to jump by more than it usually carries. */
  private largestJump(i: number): number {
    return this.meters.state.running[i] ** 2 || Infinity;
  }

  /** What jumps takes the other members of its junctions along: as far as their readings show, or their size if they have none. */
  private spreadJumps(): void {
    const { inputs, moved, screen, readings } = this;
    const { tracked } = this.plan;
    const queue: number[] = [];
    for (let i = 0; i < moved.length; i++) if (moved[i] > 0) queue.push(i);
    for (const i of queue) {
      for (const own of tracked.entriesOf[i]) {
        const b = tracked.relation[own];
        for (let e = tracked.starts[b]; !tracked.isTank[b] && e < tracked.starts[b + 1]; e++) {
          const j = tracked.variable[e];
          if (moved[j] > 0 || this.plan.isPivot[j]) continue;
          const whole = (moved[i] * tracked.term[own] ** 2) / tracked.term[e] ** 2;
          const shown = screen.innovation[j] ** 2 - readings.noise[j];
          const share = Math.min(whole, Number.isNaN(inputs.reading[j]) ? this.largestJump(j) : gate * shown);
          if (!(share > 0 && share < Infinity)) continue;
          inputs.walk[j] += share;
          if (!Number.isNaN(inputs.reading[j])) continue;
          moved[j] = share;
          queue.push(j);
        }
      }
    }
  }
}
