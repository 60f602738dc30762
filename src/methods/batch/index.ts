// What the integral and the polynomial approach share: screening, batches, tests, faults and their correction.
import { type Plan, planOf } from "../../estimation/flowsheet";
import { indexOfTarget } from "../../faults/signatures";
import { TestStatistics } from "../../faults/statistics";
import { pastLimit } from "../../limits";
import type { SampleTable } from "../../model/samples";
import type { Model } from "../../model/types";
import type { Options } from "../../schema/options";
import { secondsOf } from "../../signal/series";
import { createSample, loadRow } from "../intake";
import { type BatchMethod, clearResult, createResult, type MethodFacts, type SampleResult } from "../method";
import { boundWarnings } from "../warnings";
import type { Approach, SmoothedSignal } from "./approach";
import { batchesOf } from "./batches";
import { correctionsOf, noCorrections } from "./corrections";
import { type Estimated, Estimator } from "./estimator";
import { instrumentsOf, noiseAt } from "./instruments";
import { type FaultHistory, lastOf, supervise } from "./supervise";
import { Adjustments, isolate, tLimit } from "./t-test";
import { warningsOf } from "./warnings";

export type { Approach, BatchSignal, Smoothed, SmoothedBatch, SmoothedSignal } from "./approach";
export { weightsOf } from "./diffuse";

const MOST_WORK = 4e6;

export class BatchReconciler implements BatchMethod {
  readonly facts: MethodFacts;
  private readonly plan: Plan;
  private readonly tests: TestStatistics;
  private readonly estimator: Estimator;

  constructor(
    private readonly model: Model,
    private readonly approach: Approach,
    private readonly options: Options,
  ) {
    this.plan = planOf(model);
    this.tests = new TestStatistics(model);
    this.facts = { classes: this.plan.classes, ...this.tests.thresholds, measurementThreshold: tLimit() };
    this.estimator = new Estimator(model, approach);
  }

  run(table: SampleTable, emit: (result: SampleResult) => void): void {
    const { model, tests, estimator } = this;
    this.checkWork(table);
    const seconds = secondsOf(table);
    const findings = supervise(this.plan, table);
    const { histories } = findings;
    const instruments = instrumentsOf(this.plan, table, seconds, findings);
    const source = { table, seconds, instruments };
    const correlations = Float64Array.from(instruments, ({ colour }) => colour[1] ?? 0);
    const [sample, result, testState] = [createSample(model), createResult(model), tests.start()];
    sample.held.fill(Number.NaN);
    for (const batch of batchesOf(seconds, model.variables.length)) {
      // The tests are those of the uncorrected readings.
      const plain = estimator.estimate(source, batch, noCorrections());
      const adjustments = plain.tracks.map((track, i) => new Adjustments(track, plain.estimates[i]));
      for (const history of histories) isolate(model, history, batch, adjustments);
      const corrections = correctionsOf(model, table, this.options.correctFaults === false ? [] : histories, batch);
      const final =
        corrections.bias.size + corrections.leak.size > 0 ? estimator.estimate(source, batch, corrections) : plain;
      for (let t = batch.from; t < batch.to; t++) {
        loadRow(table, t, sample);
        this.describe(plain.tracks, final, t - batch.start, t, clearResult(result));
        for (let i = 0; i < instruments.length; i++) if (!model.variables[i].measured) sample.readings[i] = Number.NaN;
        tests.step(testState, sample, result, correlations);
        // These methods' measurement test is the t test, in place of the χ² test that the step above leaves.
        for (let i = 0; i < instruments.length; i++)
          result.measurementTest[i] = instruments[i].isGuessed ? Number.NaN : adjustments[i].at(t - batch.start);
        this.sizeStuckMeters(histories, table, t, result);
        if (t === table.count - 1) {
          result.faults = histories.map(lastOf);
          result.warnings.push(...warningsOf(model, source, this.approach.window), ...findings.warnings);
        }
        emit(result);
      }
    }
  }

  /** `t` counts from the batch's first sample, and `index` from the window's. */
  private describe(tracks: SmoothedSignal[], final: Estimated, t: number, index: number, result: SampleResult): void {
    const isGuessed = tracks.some(({ signal }) => signal.instrument.isGuessed && signal.readings.values.length > 0);
    for (let i = 0; i < tracks.length; i++) {
      const { filtered, level = Number.NaN, isLost, signal } = tracks[i];
      result.estimate[i] = final.estimates[i][t];
      result.outlier[i] = signal.instrument.isSpike[index];
      if (Number.isFinite(final.variances[i][t]) && !isGuessed) result.variance[i] = final.variances[i][t];
      if (isLost[t]) continue;
      result.filtered[i] = filtered[t];
      result.waveletLevel[i] = level;
      if (!signal.instrument.isGuessed) result.noiseVariance[i] = noiseAt(signal.instrument, filtered[t]);
    }
    const bounded = final.bounded.get(t);
    if (bounded) result.warnings = boundWarnings(this.model, bounded);
  }

  /** A stuck meter's size is its distance from the estimate at its fault's last sample. */
  private sizeStuckMeters(histories: FaultHistory[], table: SampleTable, t: number, result: SampleResult): void {
    for (const history of histories) {
      const fault = lastOf(history);
      if (fault.kind !== "frozen" || t !== (fault.ended?.index ?? table.count) - 1) continue;
      const i = indexOfTarget(this.model, fault);
      const reading = table.columns[i].subarray(0, t + 1).findLast(Number.isFinite) as number;
      [fault.size, fault.sizeSigma] = [reading - result.estimate[i] || 0, Math.sqrt(result.variance[i]) || 0];
    }
  }

  private checkWork({ count, times }: SampleTable): void {
    const { variables, balances } = this.model;
    const isEven = !times?.some((time, t) => t > 1 && time - times[t - 1] !== times[1] - times[0]);
    const size = Math.max(balances.length / 60, variables.length / 250);
    const found = count * variables.length * (1 + size + this.approach.cost(isEven));
    if (found <= MOST_WORK) return;
    const advice = "Send a shorter window, or split the model.";
    throw pastLimit({ limit: "batchWork", of: "weighted readings in a batch method", most: MOST_WORK, found, advice });
  }
}
