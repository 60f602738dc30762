import type { FaultRecord, Moment } from "../faults/record";
import type { Sample, SampleTable } from "../model/samples";
import type { Model } from "../model/types";
import type { Options } from "../schema/options";
import type { VariableClass, Warning } from "../schema/reply";

/** The series that a reply holds for each variable. */
export const VARIABLE_FIELDS = [
  "filtered",
  "waveletLevel",
  "noiseVariance",
  "estimate",
  "variance",
  "measurementTest",
] as const;

export type VariableField = (typeof VARIABLE_FIELDS)[number];

/** Everything said of one sample. Arrays are by variable, except `nodalTest`, and NaN is sent as null. */
export interface SampleResult extends Record<VariableField, Float64Array> {
  outlier: Uint8Array;
  nodalTest: Float64Array;
  globalStatistic: number;
  degreesOfFreedom: number;
  pValue: number;
  /** The faults open at this sample, and those found at it to have ended. Copies: the caller keeps them. */
  faults: FaultRecord[];
  warnings: Warning[];
  /** Set by a caller that will read only `faults`. The method may then leave the rest out, but its state is the same. */
  isDiscarded?: boolean;
}

/** What a method says once, whatever the readings. */
export interface MethodFacts {
  classes: VariableClass[];
  measurementThreshold: number;
  nodalThreshold: number;
}

/**
 * A method that uses no later sample. All of its memory is in `State`, a tree of plain objects, arrays, primitives and
 * typed arrays of bounded size, in which no object appears twice. A copy of the state carries on bit for bit, also
 * under another instance of the method.
 */
export interface OnlineMethod<State = unknown> {
  facts: MethodFacts;
  start(): State;
  /** Advances `state` in place and fills `result`, which arrives cleared. */
  step(state: State, sample: Sample, result: SampleResult): void;
  /** Says how many samples the coming call holds, for a method that bounds its work by counting. */
  expectSamples?(count: number): void;
  /** Drops a meter's open faults and what was learned of its readings, so that their jump raises no new fault. */
  recalibrate?(state: State, variable: number, moment: Moment): void;
}

/** A method that needs the whole window. */
export interface BatchMethod {
  facts: MethodFacts;
  /** `table` has totalisers already turned into rates. Calls `emit` once a sample, in order; a result may be reused. */
  run(table: SampleTable, emit: (result: SampleResult) => void): void;
}

export type Method = OnlineMethod | BatchMethod;

/** Throws a `Problem` when the method cannot serve this model or these options. */
export type MethodFactory = (model: Model, options: Options) => Method;

export const isOnline = (method: Method): method is OnlineMethod => "step" in method;

export function createResult(model: Model): SampleResult {
  const byVariable = (): Float64Array => new Float64Array(model.variables.length);
  return clearResult({
    filtered: byVariable(),
    waveletLevel: byVariable(),
    noiseVariance: byVariable(),
    estimate: byVariable(),
    variance: byVariable(),
    measurementTest: byVariable(),
    outlier: new Uint8Array(model.variables.length),
    nodalTest: new Float64Array(model.balances.length),
    globalStatistic: 0,
    degreesOfFreedom: 0,
    pValue: 0,
    faults: [],
    warnings: [],
  });
}

export function clearResult(result: SampleResult): SampleResult {
  for (const field of VARIABLE_FIELDS) result[field].fill(Number.NaN);
  result.outlier.fill(0);
  result.nodalTest.fill(Number.NaN);
  result.globalStatistic = result.degreesOfFreedom = result.pValue = Number.NaN;
  result.faults = [];
  result.warnings = [];
  return result;
}
