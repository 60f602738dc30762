import { FlowsheetFilter, type Plan, type Posterior, planOf, startPosterior } from "../../estimation/flowsheet";
import type { Gaussian } from "../../estimation/kalman";
import type { Moment } from "../../faults/record";
import { type TestState, TestStatistics } from "../../faults/statistics";
import type { Sample } from "../../model/samples";
import type { Model } from "../../model/types";
import { declaresSigma } from "../../model/variables";
import { clamp } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import type { Options } from "../../schema/options";
import type { Warning } from "../../schema/reply";
import { RobustFilter, type RobustFilterState } from "../../signal/robust-wavelet";
import { Supervisor, type SupervisorState } from "../../supervision";
import type { MethodFacts, OnlineMethod, SampleResult } from "../method";
import { boundWarnings } from "../warnings";
import { Bands } from "./bands";
import { isUnknown, Motion, type MotionState, startMotion } from "./motion";
import { checkWork, checkZones } from "./work";

/** All that `adaptive` remembers. Plants store it: see `stateVersion` before changing what a field means. */
export interface AdaptiveState {
  supervisor: SupervisorState;
  motion: MotionState;
  zones: Gaussian[];
  posterior: Posterior;
  wavelet: RobustFilterState;
  tests: TestState;
}

const LEARNING = 2 * PARAMETERS.batch;
const WARMING_UP: Warning = {
  code: "warming-up",
  message: `The noise is learned over the first ${LEARNING} samples. Their variances are rough, and only gross faults are found in them.`,
};

/** The `adaptive` method, one sample at a time. docs/adaptive.md gives its model. */
export class Adaptive implements OnlineMethod<AdaptiveState> {
  readonly facts: MethodFacts;
  readonly plan: Plan;
  readonly supervisor: Supervisor;
  readonly filter: FlowsheetFilter;
  readonly bands: Bands;
  private readonly motion: Motion;
  private readonly wavelet: RobustFilter;
  private readonly tests: TestStatistics;

  constructor(model: Model, options: Options) {
    this.plan = planOf(model);
    checkZones(this.plan.zones);
    this.wavelet = new RobustFilter(model.variables, options);
    this.tests = new TestStatistics(model);
    this.facts = { classes: this.plan.classes, ...this.tests.thresholds };
    this.supervisor = new Supervisor(this.plan, options);
    this.filter = new FlowsheetFilter(this.plan, true);
    this.motion = new Motion(this.supervisor, this.filter.inputs);
    this.bands = new Bands(this.supervisor);
  }

  expectSamples(count: number): void {
    checkWork(this.plan.zones, this.wavelet.design.window, count);
  }

  start(): AdaptiveState {
    const size = this.plan.model.variables.length;
    return {
      supervisor: this.supervisor.start(),
      motion: startMotion(size),
      zones: this.filter.start(),
      posterior: startPosterior(size),
      wavelet: this.wavelet.start(),
      tests: this.tests.start(),
    };
  }

  step(state: AdaptiveState, sample: Sample, result: SampleResult): void {
    const { supervisor } = this;
    this.wavelet.step(state.wavelet, sample, result);
    supervisor.screenSample(state.supervisor, sample, state.posterior);
    this.motion.prepare(state);
    this.filter.step(state.zones, state.posterior);
    this.motion.learn(state);
    this.report(state, result);
    supervisor.diagnose(state.supervisor, result.estimate, state.posterior.variance, state.motion.inflation);
    result.faults = supervisor.faultsAt(state.supervisor, result.estimate, result.variance);
    this.tests.step(state.tests, sample, result, state.supervisor.meters.colour);
    if (sample.index < LEARNING) result.warnings.push(WARMING_UP);
    result.warnings.push(...supervisor.poorFits(state.supervisor));
  }

  recalibrate(state: AdaptiveState, variable: number, moment: Moment): void {
    this.supervisor.recalibrate(state.supervisor, variable, moment);
    this.wavelet.forget(state.wavelet, variable);
    this.tests.forget(state.tests, variable);
  }

  private report(state: AdaptiveState, result: SampleResult): void {
    const { meters, readings, screen } = this.supervisor;
    const { inputs, closure } = this.filter;
    const { estimate, variance } = result;
    estimate.set(state.posterior.estimate);
    variance.set(state.posterior.variance);
    result.warnings.push(...boundWarnings(this.plan.model, closure.apply(inputs, estimate, variance)));
    this.bands.update(estimate, state.supervisor);
    for (let i = 0; i < estimate.length; i++) {
      if (inputs.reading[i] === 0 && estimate[i] === 0) state.posterior.estimate[i] = 0;
      // Coloured noise is weighed as if it were larger, but no estimate is less sure than the reading in it.
      if (!Number.isNaN(inputs.reading[i]))
        variance[i] = Math.min(variance[i], readings.noise[i] * (1 + 2 * readings.reuses[i]));
      if (isUnknown(state.motion, state.posterior.variance, i)) estimate[i] = variance[i] = Number.NaN;
      else variance[i] = PARAMETERS.varianceDoubt * variance[i] + this.bands.steady[i];
    }
    for (const i of this.plan.measured) {
      const isKnown = declaresSigma(meters.variables[i]) || meters.state.count[i] + meters.state.repeats[i] > 0;
      result.noiseVariance[i] = isKnown
        ? meters.noiseAt(i, (screen.isRejected[i] ? estimate[i] : meters.state.last[i]) || 0)
        : Number.NaN;
      result.outlier[i] = screen.isRejected[i];
    }
    for (let i = 0; i < estimate.length; i++) {
      if (Number.isFinite(estimate[i] + variance[i])) continue;
      // The reading is better than nothing, though it is then known only to its own size.
      const { min = -Infinity, max = Infinity } = meters.variables[i];
      estimate[i] = clamp(readings.raw[i], min, max);
      variance[i] = (estimate[i] - readings.raw[i]) ** 2 + meters.squareSize(i, estimate[i]);
    }
  }
}
