// `smooth`: the filter is run again over its recorded inputs, and a backward pass brings in the later samples.

import type { FaultRecord } from "../../diagnose/fault";
import { copyGaussian, createGaussian, type Gaussian, varianceAt } from "../../estimation/kalman";
import { BrysonFrazier } from "../../estimation/smoother";
import { Tape } from "../../estimation/tape";
import { pastLimit } from "../../limits";
import type { SampleTable } from "../../model/samples";
import { PARAMETERS } from "../../parameters";
import { createSample, loadAdmitted } from "../intake";
import { type BatchMethod, createResult, type SampleResult } from "../method";
import type { Adaptive } from "./online";
import type { Tracker } from "./tracker";

const MOST_CELLS = 400_000;
/** Smoothing costs about as much as running the online method this many times. */
const PASSES = 5;
/** The filter's state is kept at this interval, and each stretch is run again when the backward pass reaches it. */
const STRETCH = 32;

/** What the online pass leaves of one sample. */
interface Frame {
  inputs: Float64Array;
  result: SampleResult;
  steady: Float64Array;
}

function runOnline(method: Adaptive, table: SampleTable): Frame[] {
  const { model } = method.plan;
  const [state, sample] = [method.start(), createSample(model)];
  return Array.from({ length: table.count }, (_, t) => {
    const result = createResult(model);
    loadAdmitted(table, t, sample);
    method.step(state, sample, result);
    return { inputs: method.inputs.all.slice(), result, steady: method.bands.steady.slice() };
  });
}

/** Between a fault's onset and its detection, and again after its end, the online pass had it wrong. */
function undoDelays(method: Adaptive, frames: Frame[]): void {
  const { inputs, plan } = method;
  const faults = new Map<string, { fault: FaultRecord; known: number }>();
  frames.forEach(({ result }, known) => {
    for (const fault of result.faults) faults.set(fault.id, { fault, known });
  });
  for (const { fault, known } of faults.values()) {
    const { kind, target, onset, detected, ended, size } = fault;
    const index = (kind === "leak" ? plan.model.balances : plan.model.variables).findIndex(
      ({ name }) => name === target,
    );
    for (let t = onset.index; t <= known; t++) {
      const isOver = ended !== undefined && t >= ended.index;
      if (t > detected.index && !isOver) continue;
      inputs.all.set(frames[t].inputs);
      if (kind !== "leak") inputs.reading[index] = Number.NaN;
      else
        plan.tracked.list.forEach(({ sources }, b) => {
          inputs.leak[b] += (isOver ? -size : size) * (sources.values[sources.indices.indexOf(index)] ?? 0);
        });
      frames[t].inputs.set(inputs.all);
    }
  }
}

function smoothZone(method: Adaptive, tracker: Tracker, frames: Frame[]): void {
  const { inputs, kalman } = method;
  const advance = (state: Gaussian, t: number): void => {
    inputs.all.set(frames[t].inputs);
    tracker.step(state, inputs);
  };
  const starts: Gaussian[] = [];
  const stretch = Math.max(STRETCH, Math.ceil(Math.sqrt(frames.length)));
  for (let t = 0, state = createGaussian(tracker.size); t < frames.length; t++) {
    if (t % stretch === 0) starts.push(copyGaussian(state));
    advance(state, t);
  }
  const [backward, tape] = [new BrysonFrazier(tracker.size), new Tape()];
  kalman.tape = tape;
  for (let state = starts.pop(); state; state = starts.pop()) {
    const from = starts.length * stretch;
    const steps: { mark: number; after: Gaussian }[] = [];
    for (let t = from; t < Math.min(from + stretch, frames.length); t++) {
      const mark = tape.length;
      advance(state, t);
      steps.push({ mark, after: copyGaussian(state) });
    }
    for (let k = steps.length - 1; k >= 0; k--) {
      const { result, steady } = frames[from + k];
      for (const v of tracker.ownedSlots) {
        const i = tracker.zone.variables[v];
        const { mean, variance } = backward.smoothed(steps[k].after, v);
        // What was unknown at the time stays so, unless the later samples settle it.
        if (
          !Number.isFinite(mean + 2 * variance + (steady[i] || 0)) ||
          (Number.isNaN(result.estimate[i]) && !(variance < mean * mean))
        )
          continue;
        // Hindsight that moves an estimate further than the filter expected has met a change that it cannot date.
        const expected = varianceAt(steps[k].after, v) - variance;
        const unexplained = Math.max((mean - steps[k].after.mean[v]) ** 2 - expected, 0);
        result.estimate[i] = mean;
        result.variance[i] = PARAMETERS.varianceDoubt * variance + unexplained + (steady[i] || 0);
      }
      backward.rewind(tape, steps[k].mark);
    }
  }
  kalman.tape = undefined;
}

export function withSmoothing(method: Adaptive): BatchMethod {
  const { classes, measurementThreshold, nodalThreshold } = method;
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
    const frames = runOnline(method, table);
    if (method.correctsFaults) undoDelays(method, frames);
    for (const tracker of method.trackers) smoothZone(method, tracker, frames);
    for (const { inputs, result } of frames) {
      method.inputs.all.set(inputs);
      const smoothed = result.estimate.slice();
      method.closure.apply(method.inputs, result);
      smoothed.forEach((value, i) => {
        if (!Number.isFinite(result.estimate[i])) result.estimate[i] = value;
      });
      emit(result);
    }
  };
  return { classes, measurementThreshold, nodalThreshold, run };
}
