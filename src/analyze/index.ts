import { countTests, faultFor, type Glr, sidakThreshold } from "../faults/compensation";
import { targetOf } from "../faults/signatures";
import { classify } from "../model/classify";
import { resolveModel } from "../model/compile";
import { findBoundConflicts, findRepetitions } from "../model/consistency";
import { normalCritical } from "../numeric/distributions";
import type { SparseRow } from "../numeric/sparse";
import type { AnalyzeReply, AnalyzeRequest } from "../schema/analysis";
import { newMeters } from "./new-meters";
import { typicalSample } from "./typical";

/** How often a fault of the detectable size may be missed. */
const MISS_RATE = 0.1;
const SAME_RATIO = 1e-7;

const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** What a model's instruments can and cannot tell from one steady-state sample. */
export function analyze(request: AnalyzeRequest): AnalyzeReply {
  const model = resolveModel(request.model);
  const measured = model.variables.map((variable) => variable.measured);
  const classes = classify(model, measured);
  const sample = typicalSample(model, request.interval ?? model.secondsPerUnit);
  const { network, readings, system, glr, warnings } = sample;
  const reach = sidakThreshold(countTests(network, classes).faults) + normalCritical(MISS_RATE);
  const detectable = (hypothesis: number): number | null => orNull(reach / Math.sqrt(glr.information[hypothesis]));
  const variances = system.estimateVariances(network.n);
  const variables = model.variables.map(({ name }, i) => {
    const [before, after] = [Math.sqrt(readings.variances[i]), Math.sqrt(variances[i])];
    const [sigma, estimateSigma, sigmaReduction] = [before, after, Math.max(0, 1 - after / before)].map(orNull);
    return [name, { class: classes[i], sigma, estimateSigma, sigmaReduction, detectableBias: detectable(i) }];
  });
  const names = model.balances.map(({ name }) => name);
  const repetitions = findRepetitions(model);
  const repeated = (isContradiction: boolean): AnalyzeReply["dependentBalances"] =>
    repetitions
      .filter(({ contradicts }) => contradicts === isContradiction)
      .map(({ balance, of }) => ({ balance: names[balance], others: of.map((b) => names[b]) }));
  return {
    degreesOfFreedom: glr.freedom,
    variables: Object.fromEntries(variables),
    balances: Object.fromEntries(names.map((name, b) => [name, { detectableLeak: detectable(network.n + b) }])),
    dependentBalances: repeated(false),
    contradictoryBalances: repeated(true),
    contradictoryBounds: findBoundConflicts(model).map((i) => model.variables[i].name),
    lookAlikes: lookAlikes(glr).map((group) => ({ faults: group.map((h) => targetOf(model, faultFor(network, h))) })),
    newMeters: newMeters(model, classes, sample),
    warnings,
  };
}

const isParallel = ({ values: a }: SparseRow, { values: b }: SparseRow): boolean =>
  a.every((value, k) => Math.abs((value / a[0]) * (b[0] / b[k]) - 1) < SAME_RATIO);

/** Groups of hypotheses whose signatures are multiples of each other. */
function lookAlikes({ signatures, information }: Glr): number[][] {
  const detectable = [...signatures.keys()].filter((h) => information[h] > 0);
  const bySupport = Map.groupBy(detectable, (h) => signatures[h].indices.join());
  return [...bySupport.values()].flatMap((hypotheses) => {
    const groups: number[][] = [];
    for (const h of hypotheses) {
      const group = groups.find(([first]) => isParallel(signatures[first], signatures[h]));
      if (group) group.push(h);
      else groups.push([h]);
    }
    return groups.filter((group) => group.length > 1);
  });
}
