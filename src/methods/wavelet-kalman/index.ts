import { FlowsheetFilter, type Plan, type Posterior, planOf, startPosterior } from "../../estimation/flowsheet";
import type { Gaussian } from "../../estimation/kalman";
import type { Moment } from "../../faults/record";
import { type TestState, TestStatistics } from "../../faults/statistics";
import { pastLimit } from "../../limits";
import type { Sample } from "../../model/samples";
import type { Model } from "../../model/types";
import { sum } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import { impossible } from "../../problem";
import type { Options } from "../../schema/options";
import { RobustFilter, type RobustFilterState } from "../../signal/robust-wavelet";
import { Supervisor, type SupervisorState } from "../../supervision";
import type { MethodFactory, MethodFacts, OnlineMethod, SampleResult } from "../method";
import { boundWarnings } from "../warnings";
import { KalmanStage } from "./kalman";
import { isolationRule } from "./rules";

interface State {
  supervisor: SupervisorState;
  forecast: Posterior;
  wavelet: RobustFilterState;
  given: Float64Array;
  zones: Gaussian[];
  posterior: Posterior;
  tests: TestState;
}

/** Unmeasured variables tie no more than this many into one filter. */
const MOST_TIED = 100;

function checkWork({ zones, classes }: Plan): void {
  const found = sum(zones.map(({ variables }) => variables.length ** 3));
  const most = MOST_TIED ** 2 * Math.max(classes.length, MOST_TIED);
  const advice = "Write balances that each hold fewer variables.";
  if (found > most)
    throw pastLimit({ limit: "kalmanWork", of: "steps a sample for wavelet-kalman", most, found, advice });
}

/** Huang and Luo (2007): wavelet filter, constrained Kalman filter, tests, isolation. */
class WaveletKalman implements OnlineMethod<State> {
  readonly facts: MethodFacts;
  private readonly plan: Plan;
  private readonly supervisor: Supervisor;
  private readonly wavelet: RobustFilter;
  private readonly filter: FlowsheetFilter;
  private readonly stage: KalmanStage;
  private readonly tests: TestStatistics;
  /** By variable: the corrected readings that pass the screen, 1 where one has truly stepped, and the test of eq. 23. */
  private readonly screened: Float64Array;
  private readonly isStep: Uint8Array;
  private measurementTest: Float64Array = new Float64Array(0);

  constructor(model: Model, options: Options) {
    this.plan = planOf(model, MOST_TIED);
    checkWork(this.plan);
    this.tests = new TestStatistics(model);
    this.facts = { classes: this.plan.classes, ...this.tests.thresholds };
    this.supervisor = new Supervisor(this.plan, { ...options, rule: isolationRule(model, (i) => this.fires(i)) });
    this.wavelet = new RobustFilter(model.variables, options);
    this.filter = new FlowsheetFilter(this.plan, false);
    this.stage = new KalmanStage(this.supervisor, this.filter.inputs, this.wavelet.design);
    this.screened = new Float64Array(model.variables.length).fill(Number.NaN);
    this.isStep = new Uint8Array(model.variables.length);
  }

  start(): State {
    const size = this.screened.length;
    return {
      supervisor: this.supervisor.start(),
      forecast: startPosterior(size),
      wavelet: this.wavelet.start(),
      given: new Float64Array(size),
      zones: this.filter.start(),
      posterior: startPosterior(size),
      tests: this.tests.start(),
    };
  }

  step(state: State, sample: Sample, result: SampleResult): void {
    this.supervisor.screenByForecast(state.supervisor, sample, state.forecast);
    this.filterReadings(state, sample, result);
    this.estimate(state, sample, result);
    this.tests.step(state.tests, sample, result, state.supervisor.meters.colour);
    this.diagnose(state, result);
    const { window } = this.wavelet.design;
    if (sample.index + 1 < window) {
      const message = `The wavelet filter needs ${window} samples; a running median stands in until then.`;
      result.warnings.push({ code: "warming-up", message });
    }
  }

  recalibrate(state: State, variable: number, moment: Moment): void {
    this.supervisor.recalibrate(state.supervisor, variable, moment);
    this.wavelet.forget(state.wavelet, variable);
    this.tests.forget(state.tests, variable);
  }

  private isChecked(variable: number): boolean {
    return this.plan.checks.entriesOf[variable].length > 0;
  }

  private fires(variable: number): boolean {
    return this.measurementTest[variable] >= this.facts.measurementThreshold;
  }

  /** Section 2: fills `filtered`, j*, `noiseVariance` and `outlier`. */
  private filterReadings({ wavelet }: State, { readings, elapsed }: Sample, result: SampleResult): void {
    const { screen, corrections, meters } = this.supervisor;
    const { screened, isStep } = this;
    // The paper knows no calibration, so only a faulty meter is corrected.
    const keptOf = (i: number): number => (corrections.hasGain[i] ? 1 - corrections.gain[i] : 1);
    for (const i of this.plan.measured) {
      const isLeftOut = screen.isRejected[i] || corrections.isStuck[i];
      screened[i] = isLeftOut ? Number.NaN : readings[i] && keptOf(i) * readings[i] - corrections.offset[i];
      isStep[i] = Number(this.hasStepped(wavelet, i));
    }
    this.wavelet.step(wavelet, { readings: screened, elapsed, isStep }, result);
    for (const i of this.plan.measured) {
      result.outlier[i] |= screen.isRejected[i];
      if (screened[i] !== 0) result.filtered[i] = (result.filtered[i] + corrections.offset[i]) / keptOf(i);
      if (this.isChecked(i))
        result.noiseVariance[i] = Math.min(result.noiseVariance[i], meters.mostNoiseAt(i, wavelet.output[i]));
      // Coloured noise hides from eq. 18.
      if (meters.state.colour[i] > 0)
        result.noiseVariance[i] = Math.max(result.noiseVariance[i], meters.noiseAt(i, wavelet.output[i]));
    }
  }

  /** Eq. 11 would clip a true step, and eq. 18 would take a load that jumps at every sample for noise. */
  private hasStepped({ last, output, noise }: RobustFilterState, i: number): boolean {
    const { screen, meters, readings } = this.supervisor;
    const reading = this.screened[i];
    if (screen.hasJumped[i] && (this.isChecked(i) || reading === 0 || last[i] === 0)) return true;
    const isFar = (reading - output[i]) ** 2 > PARAMETERS.jump ** 2 * readings.noise[i];
    return isFar && this.isChecked(i) && noise[i] > meters.mostNoiseAt(i, reading);
  }

  /** Section 3.1: eqs. 15 to 17. */
  private estimate(state: State, sample: Sample, { estimate, variance, noiseVariance, warnings }: SampleResult): void {
    const { filter, stage } = this;
    stage.prepare(state, sample, noiseVariance);
    filter.step(state.zones, state.posterior);
    estimate.set(state.posterior.estimate);
    variance.set(state.posterior.variance);
    warnings.push(...boundWarnings(this.plan.model, filter.closure.apply(filter.inputs, estimate, variance)));
    for (let i = 0; i < estimate.length; i++) if (stage.isGuess(state, i)) estimate[i] = variance[i] = Number.NaN;
  }

  /** Section 3.2. */
  private diagnose(state: State, result: SampleResult): void {
    const { supervisor } = this;
    this.measurementTest = result.measurementTest;
    supervisor.diagnose(state.supervisor, state.forecast.estimate, state.forecast.variance);
    result.faults = supervisor.faultsAt(state.supervisor, result.estimate, result.variance);
    result.warnings.push(...supervisor.poorFits(state.supervisor));
  }
}

export const waveletKalman: MethodFactory = (model, options) => {
  if (!options.smooth) return new WaveletKalman(model, options);
  const message = 'The method "wavelet-kalman" cannot use later samples. Leave out "smooth", or choose "adaptive".';
  throw impossible("option-not-applicable", {
    message,
    pointer: "/options/smooth",
    received: "true",
    expected: "false",
  });
};
