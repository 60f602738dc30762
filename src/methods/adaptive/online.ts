import { Closure } from "../../estimation/flowsheet/closure";
import { createInputs, type Inputs } from "../../estimation/flowsheet/inputs";
import { type Plan, planOf } from "../../estimation/flowsheet/plan";
import { type Posterior, startPosterior, Tracker } from "../../estimation/flowsheet/tracker";
import { createGaussian, type Gaussian, ScalarKalman } from "../../estimation/kalman";
import { FaultEngine, type FaultsState, isSame, type Signature } from "../../faults/engine";
import type { Moment } from "../../faults/record";
import { type TestState, TestStatistics } from "../../faults/statistics";
import { errorMixes } from "../../model/correlations";
import type { Sample } from "../../model/samples";
import type { Model } from "../../model/types";
import { declaresSigma } from "../../model/variables";
import { PARAMETERS } from "../../parameters";
import type { Options } from "../../schema/options";
import type { VariableClass, Warning } from "../../schema/reply";
import { Meters, type MetersState, startMeters } from "../../signal/meters";
import { RobustFilter } from "../../signal/robust-wavelet";
import { forgetSignal, type RobustFilterState } from "../../signal/robust-wavelet/state";
import { type Corrections, createCorrections, findCorrections, isUpheld } from "../../supervision/corrections";
import { NoiseLearner, type NoiseState, startNoise } from "../../supervision/noise";
import { Observer, type ObserverState, startObserver } from "../../supervision/observations";
import { createReadings, type Readings, takeReading } from "../../supervision/readings";
import { isSpiky, Screen, type ScreenState, startScreen } from "../../supervision/screen";
import type { OnlineMethod, SampleResult } from "../method";
import { boundWarnings } from "../warnings";
import { Bands } from "./bands";
import { isUnknown, Motion, type MotionState, startMotion } from "./motion";
import { checkWork, checkZones } from "./work";

interface Corrected extends Signature {
  changes: number;
}

/** All that `adaptive` remembers. Plants store it: see plant/signature.ts before changing what a field means. */
export interface AdaptiveState {
  /** The usual seconds between samples. */
  pace: number;
  meters: MetersState;
  noise: NoiseState;
  screen: ScreenState;
  motion: MotionState;
  zones: Gaussian[];
  posterior: Posterior;
  observer: ObserverState;
  faults: FaultsState;
  /** The faults that are being corrected for, to tell when they change. */
  corrected: Corrected[];
  /** By variable: 1 when its estimate is to forget its past at the next reading. */
  startsAfresh: Uint8Array;
  filter: RobustFilterState;
  tests: TestState;
}

const LEARNING = 2 * PARAMETERS.batch;
const WARMING_UP: Warning = {
  code: "warming-up",
  message: `The noise is learned over the first ${LEARNING} samples. Their variances are rough, and only gross faults are found in them.`,
};

/** The `adaptive` method, one sample at a time. docs/adaptive.md gives its model. */
export class Adaptive implements OnlineMethod<AdaptiveState> {
  readonly plan: Plan;
  readonly classes: VariableClass[];
  readonly measurementThreshold: number;
  readonly nodalThreshold: number;
  readonly correctsFaults: boolean;
  readonly kalman = new ScalarKalman();
  readonly trackers: Tracker[];
  readonly inputs: Inputs;
  readonly bands: Bands;
  readonly closure: Closure;
  private readonly filter: RobustFilter;
  private readonly tests: TestStatistics;
  private readonly meters: Meters;
  private readonly engine: FaultEngine;
  private readonly corrections: Corrections;
  private readonly readings: Readings;
  private readonly screen: Screen;
  private readonly motion: Motion;
  private readonly observer: Observer;
  private readonly learner: NoiseLearner;

  constructor(model: Model, options: Options) {
    const plan = planOf(model);
    const { variables } = model;
    checkZones(plan.zones);
    this.plan = plan;
    this.classes = plan.classes;
    this.correctsFaults = options.correctFaults ?? true;
    this.filter = new RobustFilter(variables, options);
    this.tests = new TestStatistics(model);
    this.measurementThreshold = this.tests.measurementThreshold;
    this.nodalThreshold = this.tests.nodalThreshold;
    this.meters = new Meters(model);
    this.engine = new FaultEngine(model, plan.checks, this.meters);
    this.corrections = createCorrections(plan);
    this.readings = createReadings(variables.length);
    this.inputs = createInputs(plan);
    this.screen = new Screen(plan, this.meters, this.readings);
    this.motion = new Motion(plan, this.meters, this.readings, this.screen, this.inputs);
    const [point, mixes] = [new Float64Array(variables.length), errorMixes(model.correlations)];
    this.trackers = plan.zones.map((zone) => new Tracker(plan, zone, this.kalman, point, mixes));
    this.closure = new Closure(plan);
    this.bands = new Bands(plan, this.meters, this.engine, this.readings, this.screen);
    this.observer = new Observer(this.meters, this.readings, this.screen, this.engine.incidence.isLevel);
    this.learner = new NoiseLearner(plan.checks, this.meters);
  }

  expectSamples(count: number): void {
    checkWork(this.plan.zones, this.filter.design.window, count);
  }

  start(): AdaptiveState {
    const size = this.plan.model.variables.length;
    return {
      pace: 0,
      meters: startMeters(size),
      noise: startNoise(this.plan.checks),
      screen: startScreen(this.plan),
      motion: startMotion(size),
      zones: this.trackers.map((tracker) => createGaussian(tracker.size)),
      posterior: startPosterior(size),
      observer: startObserver(size),
      faults: this.engine.start(),
      corrected: [],
      startsAfresh: new Uint8Array(size),
      filter: this.filter.start(),
      tests: this.tests.start(),
    };
  }

  step(state: AdaptiveState, sample: Sample, result: SampleResult): void {
    const moment = { index: sample.index, time: sample.time };
    this.meters.state = state.meters;
    this.filter.step(state.filter, sample, result);
    this.keepTime(state, sample.elapsed);
    this.read(state, sample, moment);
    this.screen.run(state.screen, state.posterior, this.inputs.time, this.corrections);
    this.motion.prepare(state, this.corrections);
    this.track(state);
    this.motion.learn(state);
    this.report(state, result);
    this.diagnose(state, moment, result);
    this.tests.step(state.tests, sample, result, state.meters.colour);
    if (sample.index < LEARNING) result.warnings.push(WARMING_UP);
    if (sample.index >= PARAMETERS.batch) this.warnOfPoorFit(state, result);
  }

  recalibrate(state: AdaptiveState, variable: number, moment: Moment): void {
    this.meters.state = state.meters;
    this.engine.forget(state.faults, variable, moment);
    this.unsettle(state, this.engine.incidence.checksOf({ form: "offset", target: variable }));
    state.startsAfresh[variable] = 1;
    state.meters.repeats[variable] = state.observer.residual[variable] = 0;
    forgetSignal(state.filter, variable);
    this.tests.forget(state.tests, variable);
  }

  private keepTime(state: AdaptiveState, elapsed: number): void {
    const { longPause, misfitMemory } = PARAMETERS;
    state.pace =
      state.pace > 0 ? state.pace + (Math.min(elapsed, longPause * state.pace) - state.pace) / misfitMemory : elapsed;
    this.inputs.time[0] = elapsed / this.plan.model.secondsPerUnit;
    this.inputs.time[1] = elapsed / state.pace || 0;
  }

  private read(state: AdaptiveState, sample: Sample, moment: Moment): void {
    const { meters, engine, corrections, readings } = this;
    const { measured } = this.plan;
    for (const i of measured) {
      readings.raw[i] = meters.state.last[i];
      if (!Number.isNaN(sample.readings[i])) meters.note(i, sample.readings[i]);
    }
    const stuck = engine.watchStuck(state.faults, moment);
    findCorrections(corrections, engine, state.faults, this.correctsFaults);
    // Undoing a lag magnifies a spike, and spikes that got through pass for lags.
    if (isSpiky(state.screen)) corrections.lag.fill(0);
    for (const i of measured)
      takeReading(readings, i, sample, readings.raw[i], meters, corrections, engine.incidence.isLevel[i]);
    // A stuck level that was believed has held its estimate back for good. Its flows' sum stands in, once.
    for (const { target, size } of stuck) {
      if (size === 0 || state.screen.run[target] >= meters.state.repeats[target]) continue;
      readings.value[target] = meters.state.last[target] - size;
      readings.noise[target] += (PARAMETERS.faultSize * size) ** 2;
    }
    if (state.faults.ledger.faults.length + state.corrected.length > 0) this.noticeFaults(state);
    for (const i of measured) {
      if (!state.startsAfresh[i] || Number.isNaN(readings.value[i])) continue;
      state.startsAfresh[i] = 0;
      state.posterior.variance[i] = Number.NaN;
    }
  }

  /** What the filter learned while a fault was not allowed for, or wrongly so, is spoiled. */
  private noticeFaults(state: AdaptiveState): void {
    const now = state.faults.ledger.faults
      .filter(isUpheld)
      .map(({ form, target, shocks }) => ({ form, target, changes: shocks.length }));
    const absentFrom = (others: Corrected[]) => (fault: Corrected) =>
      !others.some((other) => isSame(other, fault) && other.changes === fault.changes);
    for (const fault of [...now.filter(absentFrom(state.corrected)), ...state.corrected.filter(absentFrom(now))]) {
      this.unsettle(state, this.engine.incidence.checksOf(fault));
      // The jump of a corrected level is no flow.
      if (fault.form !== "leak" && this.plan.isPivot[fault.target]) state.startsAfresh[fault.target] = 1;
    }
    state.corrected = now;
  }

  private unsettle({ screen, motion, observer }: AdaptiveState, checks: number[]): void {
    for (const b of checks) {
      screen.fit.square[b] = screen.fit.behind[b] = screen.fit.missed[b] = screen.fit.isPoor[b] = 0;
      for (const i of this.plan.checks.members[b]) {
        motion.inflation[i] += PARAMETERS.surprise ** 2 * this.meters.noiseAt(i, this.meters.state.last[i] || 0);
        screen.run[i] = observer.residual[i] = 0;
      }
    }
  }

  private track(state: AdaptiveState): void {
    this.trackers.forEach((tracker, z) => {
      tracker.step(state.zones[z], this.inputs);
      tracker.report(state.zones[z], state.posterior);
    });
  }

  private report(state: AdaptiveState, result: SampleResult): void {
    const { meters, readings, screen } = this;
    const { estimate, variance } = result;
    estimate.set(state.posterior.estimate);
    variance.set(state.posterior.variance);
    result.warnings.push(...boundWarnings(this.plan.model, this.closure.apply(this.inputs, estimate, variance)));
    this.bands.update(estimate, state.faults, state.screen, this.corrections);
    for (let i = 0; i < estimate.length; i++) {
      if (this.inputs.reading[i] === 0 && estimate[i] === 0) state.posterior.estimate[i] = 0;
      // Coloured noise is weighed as if it were larger, but no estimate is less sure than the reading in it.
      if (!Number.isNaN(this.inputs.reading[i]))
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
      estimate[i] = Math.min(Math.max(readings.raw[i], min), max);
      variance[i] = (estimate[i] - readings.raw[i]) ** 2 + meters.squareSize(i, estimate[i]);
    }
  }

  /** Hands the sample to the fault engine, and learns from it. */
  private diagnose(state: AdaptiveState, moment: Moment, result: SampleResult): void {
    const { meters, readings, screen, observer, engine, inputs, corrections } = this;
    const { observations } = observer;
    const { run, roughness } = state.screen;
    observations.moment = moment;
    observations.run = run;
    observations.duration = inputs.time[1] > PARAMETERS.longPause ? Number.NaN : inputs.time[0];
    for (const i of this.plan.measured) {
      observer.observe(state.observer, i, result.estimate[i], state.posterior.variance[i], state.screen, corrections);

      // Rejections that go on, or keep coming, mean that the meter has changed.
      const hasChanged = run[i] > PARAMETERS.longestBurst || roughness[i] > PARAMETERS.mostSpikes;
      const isSound =
        !readings.isOld[i] &&
        !corrections.isStuck[i] &&
        (!screen.isRejected[i] || (hasChanged && meters.state.repeats[i] === 0));
      if (this.plan.isPivot[i] && state.motion.inflation[i] > 0) engine.alert(state.faults, i, moment);
      meters.learn(i, isSound ? readings.raw[i] : Number.NaN, screen.hasJumped[i] === 1);
    }
    engine.step(state.faults, observations);
    this.learner.step(state.noise, engine.imbalances, observations.values, engine.noise, observer.isFresh);
    for (const fault of state.faults.ledger.faults) {
      if (fault.form !== "stuck") continue;
      fault.size = meters.state.last[fault.target] - result.estimate[fault.target] || 0;
      fault.variance = result.variance[fault.target] || 0;
    }
    result.faults = engine.recordsOf(state.faults);
  }

  private warnOfPoorFit({ screen }: AdaptiveState, { warnings }: SampleResult): void {
    for (const i of this.plan.measured) {
      if (!(screen.disbelief[i] > 1 / 3)) continue;
      const { name } = this.plan.model.variables[i];
      const message = `Over a third of the recent readings of "${name}" disagree with its balances and are left out, and no fault explains it. Look at that meter, or for a missing stream beside it.`;
      warnings.push({ code: "poor-fit", message });
    }
    this.motion.isPoor.forEach((isPoor, b) => {
      if (!isPoor) return;
      const { name } = this.plan.model.balances[b];
      const message = `Balance "${name}" misses by more than its meters allow, and no fault explains it, so its estimates keep to the readings. Look for a missing stream, a travel time or a wrong unit.`;
      warnings.push({ code: "poor-fit", message });
    });
  }
}
