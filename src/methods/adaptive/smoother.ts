// `smooth`: the filter is run again over its recorded inputs, and a backward pass brings in the later samples.

import { createInputs, type Inputs, type Plan, type Tracker } from "../../estimation/flowsheet";
import { copyGaussian, createGaussian, type Gaussian, varianceAt } from "../../estimation/kalman";
import { BrysonFrazier } from "../../estimation/smoother";
import { FilterTape } from "../../estimation/tape";
import type { FaultRecord } from "../../faults/record";
import { indexOfTarget } from "../../faults/signatures";
import { pastLimit } from "../../limits";
import { restateAmounts } from "../../model/described";
import type { SampleTable } from "../../model/samples";
import { type Columns, columns } from "../../numeric/columns";
import { valueAt } from "../../numeric/sparse";
import { PARAMETERS } from "../../parameters";
import { createSample, loadAdmitted } from "../intake";
import { type BatchMethod, clearResult, createResult, type SampleResult } from "../method";
import { boundWarnings } from "../warnings";
import type { Adaptive } from "./online";

const MOST_CELLS = 400_000;
/** Smoothing costs about as much as running the online method this many times. */
const PASSES = 5;
/** The filter's state is kept at this interval, and each stretch is run again when the backward pass reaches it. */
const STRETCH = 32;

/** What the filter was told at each sample of a window. It is one array, since a window may have 200,000 samples. */
class Recording {
  /** Holds the sample that was last loaded. */
  readonly inputs: Inputs;
  private readonly rows: Float64Array;

  constructor(
    plan: Plan,
    readonly count: number,
  ) {
    this.inputs = createInputs(plan);
    this.rows = new Float64Array(count * this.inputs.all.length);
  }

  save(t: number, { all }: Inputs): void {
    this.rows.set(all, t * all.length);
  }

  load(t: number): Inputs {
    const { all } = this.inputs;
    all.set(this.rows.subarray(t * all.length, (t + 1) * all.length));
    return this.inputs;
  }
}

/** One row of variables a sample. */
type Smoothed = Columns<"mean" | "variance">;

function runOnline(method: Adaptive, table: SampleTable, take: (t: number, result: SampleResult) => void): void {
  const { model } = method.plan;
  const [state, sample, result] = [method.start(), createSample(model), createResult(model)];
  for (let t = 0; t < table.count; t++) {
    loadAdmitted(table, t, sample);
    restateAmounts(model, sample.period);
    method.step(state, sample, clearResult(result));
    take(t, result);
  }
}

function record(method: Adaptive, table: SampleTable): Recording {
  const recording = new Recording(method.plan, table.count);
  const faults = new Map<string, { fault: FaultRecord; known: number }>();
  runOnline(method, table, (t, result) => {
    recording.save(t, method.filter.inputs);
    for (const fault of result.faults) faults.set(fault.id, { fault, known: t });
  });
  if (method.supervisor.correctsFaults)
    for (const { fault, known } of faults.values()) undoDelays(method.plan, recording, fault, known);
  return recording;
}

/** Between a fault's onset and its detection, and between its end and sample `known`, the online pass had it wrong. */
function undoDelays({ model, tracked }: Plan, recording: Recording, fault: FaultRecord, known: number): void {
  const { kind, onset, detected, ended, size } = fault;
  const index = indexOfTarget(model, fault);
  for (let t = onset.index; t <= known; t++) {
    const isOver = ended !== undefined && t >= ended.index;
    if (t > detected.index && !isOver) continue;
    const inputs = recording.load(t);
    if (kind !== "leak") inputs.reading[index] = Number.NaN;
    else
      tracked.list.forEach(({ sources }, b) => {
        inputs.leak[b] += (isOver ? -size : size) * valueAt(sources, index);
      });
    recording.save(t, inputs);
  }
}

function smoothZone(
  { filter: { kalman } }: Adaptive,
  tracker: Tracker,
  recording: Recording,
  smoothed: Smoothed,
): void {
  const { count } = recording;
  const width = recording.inputs.reading.length;
  const starts: Gaussian[] = [];
  const stretch = Math.max(STRETCH, Math.ceil(Math.sqrt(count)));
  for (let t = 0, state = createGaussian(tracker.size); t < count; t++) {
    if (t % stretch === 0) starts.push(copyGaussian(state));
    tracker.step(state, recording.load(t));
  }
  const [backward, tape] = [new BrysonFrazier(tracker.size), new FilterTape()];
  kalman.tape = tape;
  for (let state = starts.pop(); state; state = starts.pop()) {
    const from = starts.length * stretch;
    const steps: { mark: number; after: Gaussian }[] = [];
    for (let t = from; t < Math.min(from + stretch, count); t++) {
      const mark = tape.length;
      tracker.step(state, recording.load(t));
      steps.push({ mark, after: copyGaussian(state) });
    }
    for (let k = steps.length - 1; k >= 0; k--) {
      const { mark, after } = steps[k];
      for (const v of tracker.ownedSlots) {
        const at = (from + k) * width + tracker.zone.variables[v];
        const { mean, variance } = backward.smoothed(after, v);
        // Hindsight that moves an estimate further than the filter expected has met a change that it cannot date.
        const unexplained = Math.max((mean - after.mean[v]) ** 2 - (varianceAt(after, v) - variance), 0);
        smoothed.mean[at] = mean;
        smoothed.variance[at] = PARAMETERS.varianceDoubt * variance + unexplained;
      }
      backward.rewind(tape, mark);
    }
  }
  kalman.tape = undefined;
}

/** Puts the smoothed values of sample `t` into the result that the online method has just given for it. */
function revise(
  { bands, filter, plan }: Adaptive,
  recording: Recording,
  smoothed: Smoothed,
  t: number,
  result: SampleResult,
): void {
  const { estimate } = result;
  for (let i = 0, at = t * estimate.length; i < estimate.length; i++, at++) {
    const [mean, variance] = [smoothed.mean[at], smoothed.variance[at] + (bands.steady[i] || 0)];
    // What was unknown at the time stays so, unless the later samples settle it.
    if (!Number.isFinite(mean + variance) || (Number.isNaN(estimate[i]) && !(smoothed.variance[at] < mean * mean)))
      continue;
    estimate[i] = mean;
    result.variance[i] = variance;
  }
  const unclosed = estimate.slice();
  result.warnings.push(
    ...boundWarnings(plan.model, filter.closure.apply(recording.load(t), estimate, result.variance)),
  );
  unclosed.forEach((value, i) => {
    if (!Number.isFinite(estimate[i])) estimate[i] = value;
  });
}

export function withSmoothing(method: Adaptive): BatchMethod {
  const run = (table: SampleTable, emit: (result: SampleResult) => void): void => {
    const found = table.count * table.columns.length;
    if (found > MOST_CELLS) {
      const advice = "Smooth the record in parts, or leave out smooth.";
      throw pastLimit({
        limit: "smoothedCells",
        of: "samples times variables to smooth",
        most: MOST_CELLS,
        found,
        advice,
      });
    }
    method.expectSamples(PASSES * table.count);
    const recording = record(method, table);
    const smoothed = columns(found, { mean: Number.NaN, variance: Number.NaN });
    for (const tracker of method.filter.trackers) smoothZone(method, tracker, recording, smoothed);
    // Running the online method again takes less memory than keeping its results would.
    runOnline(method, table, (t, result) => {
      revise(method, recording, smoothed, t, result);
      emit(result);
    });
  };
  return { facts: method.facts, run };
}
