import { type TestState, TestStatistics } from "../../faults/statistics";
import type { WindowMeans } from "../../faults/statistics/window-means";
import { classify } from "../../model/classify";
import { reduceBalances } from "../../model/reduce";
import type { Sample } from "../../model/samples";
import type { Balance, Model } from "../../model/types";
import { impossible } from "../../problem";
import type { Options } from "../../schema/options";
import type { VariableClass, Warning } from "../../schema/reply";
import { RobustFilter } from "../../signal/robust-wavelet";
import { forgetSignal, type RobustFilterState } from "../../signal/robust-wavelet/state";
import type { MethodFactory, OnlineMethod, SampleResult } from "../method";
import type { Belief } from "./belief";
import { type ColourState, forgetColour, NoiseColour } from "./colour";
import { Estimator } from "./estimator";
import { Inputs } from "./inputs";
import { Isolation, type Sizes } from "./isolation";
import type { IsolationState } from "./isolation/state";

interface State {
  filter: RobustFilterState;
  colour: ColourState;
  /** By variable, the last value that the Kalman stage was given. */
  given: Float64Array;
  beliefs: Belief[];
  tests: TestState;
  isolation: IsolationState;
}

const lengthOf = ({ terms, holdup }: Balance): number => terms.indices.length + holdup.indices.length;

/** Huang and Luo (2007): wavelet filter, constrained Kalman filter, tests, isolation. */
class WaveletKalman implements OnlineMethod<State> {
  readonly classes: VariableClass[];
  readonly measurementThreshold: number;
  readonly nodalThreshold: number;
  private readonly filter: RobustFilter;
  private readonly colour: NoiseColour;
  private readonly inputs: Inputs;
  private readonly estimator: Estimator;
  private readonly tests: TestStatistics;
  private readonly isolation: Isolation;
  private readonly corrections: Sizes;
  private readonly correctsFaults: boolean;
  private readonly warmingUp: Warning;

  constructor(model: Model, options: Options) {
    const { variables } = model;
    // Of dependent balances the earlier are kept. Short ones first keeps the units, and drops a balance of the whole.
    const byUnit = { ...model, balances: model.balances.toSorted((a, b) => lengthOf(a) - lengthOf(b)) };
    const balances = reduceBalances(byUnit, new Array(variables.length).fill(true));
    const measured = variables.map((variable) => variable.measured);
    this.classes = classify(model, measured);
    this.filter = new RobustFilter(variables, options);
    this.colour = new NoiseColour(variables, this.filter.design);
    this.inputs = new Inputs(byUnit, balances, this.filter);
    this.estimator = new Estimator(byUnit, balances, this.classes);
    this.tests = new TestStatistics(model);
    this.measurementThreshold = this.tests.measurementThreshold;
    this.nodalThreshold = this.tests.nodalThreshold;
    this.isolation = new Isolation(byUnit);
    this.corrections = { biases: new Float64Array(variables.length), leaks: new Float64Array(model.balances.length) };
    this.correctsFaults = options.correctFaults ?? true;
    const message = `The wavelet filter needs ${this.filter.design.window} samples; a running median stands in until then.`;
    this.warmingUp = { code: "warming-up", message };
  }

  start(): State {
    return {
      filter: this.filter.start(),
      colour: this.colour.start(),
      given: new Float64Array(this.classes.length),
      beliefs: this.estimator.start(),
      tests: this.tests.start(),
      isolation: this.isolation.start(),
    };
  }

  step(state: State, sample: Sample, result: SampleResult): void {
    const { filter, colour } = state;
    const { correlation } = colour;
    this.filter.step(filter, sample, result);
    this.colour.step(colour, filter, result);
    if (this.correctsFaults) this.isolation.sizeUp(state.isolation, filter, this.corrections);
    this.inputs.tune(sample, filter, result, state.tests.history.pace, this.corrections);
    this.inputs.feed(filter, state.given, this.corrections);
    this.estimator.step(state.beliefs, this.inputs, result);
    this.tests.step(state.tests, sample, result, correlation);
    const means = (): WindowMeans => this.tests.meansOf(state.tests, result, correlation);
    const findings = { means, filter, correlation, pace: state.tests.history.pace };
    this.isolation.step(state.isolation, sample, result, findings);
    if (sample.index + 1 < this.filter.design.window) result.warnings.push(this.warmingUp);
  }

  recalibrate(state: State, variable: number): void {
    forgetSignal(state.filter, variable);
    forgetColour(state.colour, variable);
    this.tests.forget(state.tests, variable);
    this.isolation.forget(state.isolation, variable);
  }
}

export const waveletKalman: MethodFactory = (model, options) => {
  if (options.smooth) {
    const message = 'The method "wavelet-kalman" cannot use later samples. Leave out "smooth", or choose "adaptive".';
    throw impossible("option-not-applicable", {
      message,
      pointer: "/options/smooth",
      received: "true",
      expected: "false",
    });
  }
  return new WaveletKalman(model, options);
};
