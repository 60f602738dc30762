import { countTests, faultFor, type Glr, sidakThreshold } from "../faults/compensation";
import { targetOf } from "../faults/signatures";
import { classify } from "../model/classify";
import { resolveModel } from "../model/compile";
import { findBoundConflicts, findRepetitions } from "../model/consistency";
import { declaredClasses, restateAmounts, undelayed } from "../model/described";
import { ownTermsOf } from "../model/variables";
import { normalCritical } from "../numeric/distributions";
import type { SparseRow } from "../numeric/sparse";
import type { AnalyzeReply, AnalyzeRequest } from "../schema/analysis";
import { newMeters } from "./new-meters";
import { typicalSample } from "./typical";
import { statementOf, summaryOf } from "./words";

/** How often a fault of the detectable size may be missed. */
const MISS_RATE = 0.1;
const SAME_RATIO = 1e-7;

const orNull = (value: number): number | null => (Number.isFinite(value) ? value : null);

/** What a model's instruments can and cannot tell from one steady-state sample. */
export function analyze(request: AnalyzeRequest): AnalyzeReply {
  const model = resolveModel(request.model);
  const contradictoryBounds = findBoundConflicts(model).map((i) => model.variables[i].name);
  const interval = request.interval ?? model.secondsPerUnit;
  // A steady plant's past is as its present, so travel times change only what is known of the present.
  const plain = undelayed(model);
  for (const each of [model, plain]) restateAmounts(each, interval);
  const sample = typicalSample(model, interval);
  const present = plain.variables.length > model.variables.length ? typicalSample(plain, interval) : sample;
  const steadyClasses = classify(model);
  const classes = present === sample ? steadyClasses : declaredClasses(plain, classify(plain));
  const { network, readings, glr, point } = sample;
  const reach = sidakThreshold(countTests(network, steadyClasses).faults) + normalCritical(MISS_RATE);
  const detectable = (hypothesis: number): number => reach / Math.sqrt(glr.information[hypothesis]);
  const variances = present.system.estimateVariances(present.network.n);
  const stretches = new Map(
    model.variables.map((variable, i) => [
      variable.name,
      ownTermsOf(variable, interval / model.secondsPerUnit).stretchAt(point[i]),
    ]),
  );
  const inOwnUnit = (name: string, size: number): number => size / (stretches.get(name) ?? 1);
  const variables = model.variables.map(({ name }, i) => {
    const [before, after] = [Math.sqrt(readings.variances[i]), Math.sqrt(variances[i])];
    const bias = classes[i] === "redundant" || present === sample ? detectable(i) : Number.NaN;
    const [sigma, estimateSigma, detectableBias] = [before, after, bias].map((size) => orNull(inOwnUnit(name, size)));
    const sigmaReduction = orNull(Math.max(0, 1 - after / before));
    return [name, { class: classes[i], sigma, estimateSigma, sigmaReduction, detectableBias }];
  });
  const names = model.balances.map(({ name }) => name);
  const repetitions = findRepetitions(model);
  const repeated = (isContradiction: boolean): AnalyzeReply["dependentBalances"] =>
    repetitions
      .filter(({ contradicts }) => contradicts === isContradiction)
      .map(({ balance, of }) => ({ balance: names[balance], others: of.map((b) => names[b]) }));
  const repeats = new Set(repetitions.map(({ balance }) => balance));
  const balances = model.balances.map((balance, b) => {
    const detectableLeak = orNull(detectable(network.n + b));
    return [balance.name, { detectableLeak, statement: statementOf(balance, model, detectableLeak, repeats.has(b)) }];
  });
  const reply = {
    degreesOfFreedom: glr.freedom,
    variables: Object.fromEntries(variables),
    balances: Object.fromEntries(balances),
    dependentBalances: repeated(false),
    contradictoryBalances: repeated(true),
    contradictoryBounds,
    lookAlikes: lookAlikes(glr).map((group) => ({ faults: group.map((h) => targetOf(model, faultFor(network, h))) })),
    newMeters: newMeters(model, steadyClasses, sample).map((meter) => ({
      ...meter,
      sigma: inOwnUnit(meter.variable, meter.sigma),
    })),
    warnings: [...model.warnings, ...sample.warnings],
  };
  return { summary: summaryOf(reply), ...reply };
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
