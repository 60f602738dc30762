import type { FaultRecord, Moment } from "../faults/record";
import type { VariableField } from "../methods/method";
import type { Results } from "../methods/results";
import type { Fault, ReconcileReply, VariableClass } from "../schema/reply";
import { Series } from "./json";
import { isoOf, isoSeries } from "./time";

const isoAt = (moment: Moment | undefined): string | undefined =>
  moment && Number.isFinite(moment.time) ? isoOf(moment.time) : undefined;

export function faultOf({ onset, detected, ended, alternatives, ...identity }: FaultRecord): Fault {
  return {
    ...identity,
    onsetIndex: onset.index,
    detectedIndex: detected.index,
    endedIndex: ended?.index,
    onsetTime: isoAt(onset),
    detectedTime: isoAt(detected),
    endedTime: isoAt(ended),
    alternatives,
  };
}

/** A reply's type with its series not yet made. */
type Lazy<T> = T extends (infer Entry)[] ? T | Series<Entry> : T extends object ? { [K in keyof T]: Lazy<T[K]> } : T;

/**
 * The reply as `jsonPieces` writes it. It holds no copy of the results, so its size does not grow with theirs.
 * `readings`, by variable and from the run's first sample, are sent along when given.
 */
export function lazyReplyOf(results: Results, readings?: Float64Array[]): Lazy<ReconcileReply> {
  const { model, method, facts } = results.subject;
  const { count, times } = results;
  const column = (matrix: Float64Array, position = 0): Series => {
    const width = matrix.length / count;
    return new Series(count, (row) => matrix[row * width + position]);
  };
  // What nonlinear balances can give depends on where they are solved: a pump at rest says nothing of its curve.
  const isSolved =
    model.balances.some(({ linearise }) => linearise) && results.degreesOfFreedom.some((count) => count >= 0);
  const isEstimated = (i: number): boolean =>
    times.some((_, row) => !Number.isNaN(results.byVariable.estimate[row * model.variables.length + i]));
  const classOf = (i: number): VariableClass =>
    isSolved && facts.classes[i] === "observable" && !isEstimated(i) ? "unobservable" : facts.classes[i];
  const variables = model.variables.map(({ name }, i) => {
    const of = (field: VariableField): Series => column(results.byVariable[field], i);
    const variable = {
      class: classOf(i),
      reading: readings && column(readings[i].subarray(results.firstIndex)),
      filtered: of("filtered"),
      waveletLevel: of("waveletLevel"),
      noiseVariance: of("noiseVariance"),
      estimate: of("estimate"),
      variance: of("variance"),
      measurementTest: { statistic: of("measurementTest"), threshold: facts.measurementThreshold },
      outliers: results.outliers[i],
    };
    return [name, variable];
  });
  const balances = model.balances.map(({ name }, b) => [
    name,
    { nodalTest: { statistic: column(results.nodalTest, b), threshold: facts.nodalThreshold } },
  ]);
  return {
    method,
    firstIndex: results.firstIndex,
    time: times.every(Number.isFinite) ? isoSeries(times) : undefined,
    variables: Object.fromEntries(variables),
    balances: Object.fromEntries(balances),
    globalTest: {
      statistic: column(results.globalStatistic),
      degreesOfFreedom: column(results.degreesOfFreedom),
      pValue: column(results.pValue),
    },
    faults: [...results.faults.values()].map(faultOf),
    warnings: [...results.warnings.values()],
  };
}
