import type { Sample } from "../../model/samples";
import type { Model } from "../../model/types";
import { chiSquareCritical, chiSquareTail } from "../../numeric/distributions";
import { BalanceTests } from "./balance-tests";
import { type Evidence, forgetReadings, record, startTestWindow, type TestWindow } from "./history";
import { windowBalanceOf } from "./imbalances";
import { type MeasurementState, RESIDUALS, startMeasurementTest, testMeasurements } from "./measurement-test";
import { type Path, Tangents } from "./tangents";
import { WindowMeans } from "./window-means";

/** The stage leaves alone the entries of which it has nothing to say. */
export interface TestOutputs {
  measurementTest: Float64Array;
  /** Signed: positive when the readings show the unit losing material. */
  nodalTest: Float64Array;
  globalStatistic: number;
  degreesOfFreedom: number;
  pValue: number;
  isDiscarded?: boolean;
}

export interface TestState {
  history: TestWindow;
  residuals: MeasurementState;
  path: Path;
}

const MEASUREMENT_SIGNIFICANCE = 0.001;

/** The measurement test, the integrated nodal test and the global test, on uncorrected readings. */
export class TestStatistics {
  /** ρ of eq. 24, and the limit of eq. 32. */
  readonly thresholds = {
    measurementThreshold: chiSquareCritical(MEASUREMENT_SIGNIFICANCE, RESIDUALS),
    nodalThreshold: 3,
  };
  private readonly means: WindowMeans;
  private readonly tests: BalanceTests;
  private readonly tangents: Tangents;

  constructor(private readonly model: Model) {
    const balances = model.balances.map((balance) => windowBalanceOf(balance, model.variables.length));
    this.means = new WindowMeans(model);
    this.tests = new BalanceTests(model, balances);
    this.tangents = new Tangents(model);
  }

  start(): TestState {
    const n = this.model.variables.length;
    return { history: startTestWindow(n), residuals: startMeasurementTest(n), path: this.tangents.start() };
  }

  /** Reads `estimate`, `noiseVariance` and `outlier` of `result`. `correlation` is each noise's at lag one. */
  step(state: TestState, sample: Sample, result: Evidence & TestOutputs, correlation?: Float64Array): void {
    const { tests } = this;
    testMeasurements(state.residuals, sample.readings, result, result.measurementTest);
    record(state.history, sample, result, sample.elapsed / this.model.secondsPerUnit);
    this.tangents.update(state.path, state.history, result.estimate, tests.balances);
    if (result.isDiscarded) return;
    const { statistic, freedom } = tests.run(this.meansOf(state, result, correlation));
    for (let b = 0; b < tests.variances.length; b++) {
      const variance = tests.variances[b];
      if (variance > 0 && Number.isFinite(variance)) result.nodalTest[b] = tests.imbalances[b] / Math.sqrt(variance);
    }
    result.degreesOfFreedom = freedom;
    if (freedom === 0) return;
    result.globalStatistic = statistic;
    result.pValue = chiSquareTail(statistic, freedom);
  }

  /** The figures that the last step's window gives. They stand until the next call. */
  meansOf(state: TestState, evidence: Evidence, correlation?: Float64Array): WindowMeans {
    this.means.update(state.history, evidence, correlation);
    return this.means;
  }

  /** Drops one variable's past, as after a recalibration. */
  forget(state: TestState, i: number): void {
    forgetReadings(state.history, i);
    state.residuals.counts[i] = 0;
  }
}
