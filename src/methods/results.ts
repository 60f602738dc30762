import type { FaultRecord } from "../faults/record";
import type { Model } from "../model/types";
import type { MethodName } from "../registry";
import type { Warning } from "../schema/reply";
import { type MethodFacts, type SampleResult, VARIABLE_FIELDS, type VariableField } from "./method";

/** What a reply is about. */
export interface Subject {
  model: Model;
  method: MethodName;
  facts: MethodFacts;
}

/** The results of a run of samples. Matrices hold one row a sample. */
export class Results {
  readonly byVariable: Record<VariableField, Float64Array>;
  readonly nodalTest: Float64Array;
  readonly globalStatistic: Float64Array;
  readonly degreesOfFreedom: Float64Array;
  readonly pValue: Float64Array;
  /** Milliseconds since 1970; NaN when unknown. */
  readonly times: Float64Array;
  readonly outliers: number[][];
  /** Of every sample added, kept or not, each as it last stood. */
  readonly faults = new Map<string, FaultRecord>();
  readonly warnings = new Map<string, Warning>();

  constructor(
    readonly subject: Subject,
    /** The index of the first sample kept. */
    readonly firstIndex: number,
    readonly count: number,
  ) {
    const { variables, balances } = subject.model;
    const matrices = VARIABLE_FIELDS.map((field) => [field, new Float64Array(count * variables.length)]);
    this.byVariable = Object.fromEntries(matrices);
    this.nodalTest = new Float64Array(count * balances.length);
    this.globalStatistic = new Float64Array(count);
    this.degreesOfFreedom = new Float64Array(count);
    this.pValue = new Float64Array(count);
    this.times = new Float64Array(count);
    this.outliers = variables.map(() => []);
  }

  /** Of a sample before `firstIndex`, only the faults are kept. */
  add(index: number, time: number, result: SampleResult): void {
    for (const fault of result.faults) this.faults.set(fault.id, fault);
    const row = index - this.firstIndex;
    if (row < 0) return;
    for (const warning of result.warnings) this.warnings.set(`${warning.code} ${warning.message}`, warning);
    const width = result.estimate.length;
    for (const field of VARIABLE_FIELDS) this.byVariable[field].set(result[field], row * width);
    for (let i = 0; i < width; i++) if (result.outlier[i]) this.outliers[i].push(index);
    this.nodalTest.set(result.nodalTest, row * result.nodalTest.length);
    this.globalStatistic[row] = result.globalStatistic;
    this.degreesOfFreedom[row] = result.degreesOfFreedom;
    this.pValue[row] = result.pValue;
    this.times[row] = time;
  }
}
