import type { Moment } from "../../faults/record";
import { TestStatistics } from "../../faults/statistics";
import { pastLimit } from "../../limits";
import { classify } from "../../model/classify";
import type { SampleTable } from "../../model/samples";
import type { Model } from "../../model/types";
import type { Options } from "../../schema/options";
import type { VariableClass } from "../../schema/reply";
import { secondsOf } from "../../signal/series";
import { createSample, loadRow } from "../intake";
import { type BatchMethod, clearResult, createResult, type SampleResult } from "../method";
import { boundWarnings } from "../warnings";
import type { Approach, Track } from "./approach";
import { batchesOf } from "./batches";
import { type Estimated, Estimator } from "./estimator";
import { FaultFinder, noCorrections } from "./faults";
import { Balances } from "./faults/evidence";
import { Adjustments, tLimit } from "./faults/t-test";
import { instrumentsOf, noiseAt } from "./instruments";
import { warningsOf } from "./warnings";

/** All that is known of one batch. `tracks` and `adjustments` are those of the uncorrected readings. */
interface Outcome {
  tracks: Track[];
  adjustments: Adjustments[];
  final: Estimated;
}

const MOST_WORK = 4e6;

/** What the integral and the polynomial approach share: screening, batches, tests, faults and their correction. */
export class BatchReconciler implements BatchMethod {
  readonly classes: VariableClass[];
  readonly measurementThreshold = tLimit();
  readonly nodalThreshold: number;
  private readonly tests: TestStatistics;
  private readonly balances: Balances;
  private readonly estimator: Estimator;

  constructor(
    private readonly model: Model,
    private readonly approach: Approach,
    private readonly options: Options,
  ) {
    this.classes = classify(
      model,
      model.variables.map(({ measured }) => measured),
    );
    this.tests = new TestStatistics(model);
    this.nodalThreshold = this.tests.nodalThreshold;
    this.balances = new Balances(model);
    this.estimator = new Estimator(model, approach, this.balances.rows);
  }

  run(table: SampleTable, emit: (result: SampleResult) => void): void {
    const { model, tests } = this;
    this.checkWork(table);
    const seconds = secondsOf(table);
    const instruments = instrumentsOf(model, table, seconds);
    const source = { table, seconds, instruments };
    const momentAt = (index: number): Moment => ({ index, time: table.times?.[index] ?? Number.NaN });
    const finder = new FaultFinder(this.balances, this.measurementThreshold, table.count, momentAt);
    const correlations = Float64Array.from(instruments, ({ colour }) => colour[1] ?? 0);
    const [sample, result, testState] = [createSample(model), createResult(model), tests.start()];
    sample.held.fill(Number.NaN);
    for (const batch of batchesOf(seconds, model.variables.length)) {
      const first = this.estimator.estimate(source, batch, noCorrections());
      const { tracks } = first.scene;
      const adjustments = tracks.map((track, i) => new Adjustments(track, first.estimates[i]));
      const corrections = finder.examine(batch, first.scene, adjustments);
      const isCorrected = this.options.correctFaults !== false && corrections.bias.size + corrections.leak.size > 0;
      const outcome = {
        tracks,
        adjustments,
        final: isCorrected ? this.estimator.estimate(source, batch, corrections) : first,
      };
      for (let t = batch.from; t < batch.to; t++) {
        loadRow(table, t, sample);
        this.describe(outcome, t - batch.start, t, clearResult(result));
        for (let i = 0; i < tracks.length; i++) if (!model.variables[i].measured) sample.readings[i] = Number.NaN;
        tests.step(testState, sample, result, correlations);
        // These methods' measurement test is the t test, in place of the χ² test that the step above leaves.
        for (let i = 0; i < tracks.length; i++) {
          result.measurementTest[i] = instruments[i].isGuessed ? Number.NaN : adjustments[i].at(t - batch.start);
        }
        if (t === table.count - 1) {
          result.faults = finder.faults();
          result.warnings.push(...warningsOf(model, source, this.approach.window, finder.gaveUp));
        }
        emit(result);
      }
    }
  }

  /** `t` counts from the batch's first sample, and `index` from the window's. */
  private describe({ tracks, final }: Outcome, t: number, index: number, result: SampleResult): void {
    const isGuessed = tracks.some(({ signal }) => signal.instrument.isGuessed && signal.readings.values.length > 0);
    for (let i = 0; i < tracks.length; i++) {
      const {
        filtered,
        level = Number.NaN,
        isLost,
        signal: { instrument },
      } = tracks[i];
      result.estimate[i] = final.estimates[i][t];
      result.outlier[i] = instrument.isSpike[index];
      if (Number.isFinite(final.variances[i][t]) && !isGuessed) result.variance[i] = final.variances[i][t];
      if (isLost[t]) continue;
      result.filtered[i] = filtered[t];
      result.waveletLevel[i] = level;
      if (!instrument.isGuessed) result.noiseVariance[i] = noiseAt(instrument, filtered[t]);
    }
    const bounded = final.bounded.get(t);
    if (bounded) result.warnings = boundWarnings(this.model, bounded);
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
