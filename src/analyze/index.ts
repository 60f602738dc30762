import { countTests, thresholdFor } from "../methods/steady-state/evidence/levels";
import { nameOf } from "../methods/steady-state/flowsheet";
import { classify } from "../model/classify";
import { resolveModel } from "../model/compile";
import { findBoundConflicts, findRepetitions } from "../model/consistency";
import { normalCritical } from "../numeric/distributions";
import type { AnalyzeReply, AnalyzeRequest } from "../schema/analysis";
import { lookAlikes } from "./look-alikes";
import { newMeters } from "./new-meters";
import { typicalSample } from "./typical";

/** How often a fault of the detectable size may be missed. */
const MISS_RATE = 0.1;

const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** What a model's instruments can and cannot tell from one steady-state sample. */
export function analyze(request: AnalyzeRequest): AnalyzeReply {
  const model = resolveModel(request.model);
  const measured = model.variables.map((variable) => variable.measured);
  const classes = classify(model, measured);
  const sample = typicalSample(model, request.interval ?? model.secondsPerUnit);
  const { sheet, readings, system, evidence, warnings } = sample;
  const reach = thresholdFor(countTests(sheet, classes).faults) + normalCritical(MISS_RATE);
  const detectable = (hypothesis: number): number | null => orNull(reach / Math.sqrt(evidence.information[hypothesis]));
  const variances = system.estimateVariances(sheet.n);
  const variables = model.variables.map(({ name }, i) => {
    const [sigma, estimateSigma] = [Math.sqrt(readings.variances[i]), Math.sqrt(variances[i])];
    const sigmaReduction = orNull(Math.max(0, 1 - estimateSigma / sigma));
    return [
      name,
      {
        class: classes[i],
        sigma: orNull(sigma),
        estimateSigma: orNull(estimateSigma),
        sigmaReduction,
        detectableBias: detectable(i),
      },
    ];
  });
  const repetitions = findRepetitions(model);
  const repeated = (isContradiction: boolean): AnalyzeReply["dependentBalances"] =>
    repetitions
      .filter(({ contradicts }) => contradicts === isContradiction)
      .map(({ balance, of }) => ({
        balance: model.balances[balance].name,
        others: of.map((b) => model.balances[b].name),
      }));
  return {
    degreesOfFreedom: evidence.freedom,
    variables: Object.fromEntries(variables),
    balances: Object.fromEntries(
      model.balances.map(({ name }, b) => [name, { detectableLeak: detectable(sheet.n + b) }]),
    ),
    dependentBalances: repeated(false),
    contradictoryBalances: repeated(true),
    contradictoryBounds: findBoundConflicts(model).map((i) => model.variables[i].name),
    lookAlikes: lookAlikes(evidence).map((group) => ({ faults: group.map((hypothesis) => nameOf(sheet, hypothesis)) })),
    newMeters: newMeters(model, classes, sample),
    warnings,
  };
}
