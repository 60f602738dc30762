import { declaredVariance, lacksSigma, varianceScales } from "../estimation/least-squares";
import { classify } from "../model/classify";
import type { Model } from "../model/types";
import { indicesWhere } from "../numeric/row-reduction";
import { generic } from "../numeric/sparse";
import type { NewMeter } from "../schema/analysis";
import type { VariableClass } from "../schema/reply";
import type { TypicalSample } from "./typical";

const LISTED = 5;
/** Classifying afresh is exact but slow, so it is kept for the candidates that a quick count ranks highest. */
const SHORTLIST = 12;
/** The quick count costs one solve a candidate. Past this many steps, the best measured variables get no turn. */
const MOST_WORK = 1e9;

interface Candidate {
  index: number;
  variance: number;
  /** How many variables it makes observable, and how many readings it makes redundant. */
  reveals: number;
  checks: number;
  varianceReduction: number;
}

// Rounded, so that the order of the model settles a tie.
const byMerit = (a: Candidate, b: Candidate): number =>
  b.reveals - a.reveals ||
  b.checks - a.checks ||
  Math.fround(b.varianceReduction) - Math.fround(a.varianceReduction) ||
  a.index - b.index;

/** The best places for one more meter: first by what it makes observable, then redundant, then more precise. */
export function newMeters(model: Model, classes: VariableClass[], sample: TypicalSample): NewMeter[] {
  const candidates = quickCandidates(model, classes, sample).sort(byMerit);
  // One period cannot show what a level gauge adds over time, so these are always classified.
  const gauges = candidates.filter(({ index }) => sample.network.stocks.has(index) && !model.variables[index].measured);
  const shortlist = new Set([...candidates.slice(0, SHORTLIST), ...gauges.slice(0, SHORTLIST)]);
  const assessed = [...shortlist].map((candidate) => {
    const { index, variance, varianceReduction } = candidate;
    const after = classesWith(model, classes, index);
    const changed = (from: VariableClass): string[] =>
      model.variables.filter((_, i) => classes[i] === from && after[i] !== from).map(({ name }) => name);
    const [madeObservable, madeRedundant] = [changed("unobservable"), changed("non-redundant")];
    const [variable, sigma] = [model.variables[index].name, Math.sqrt(variance)];
    const meter = { variable, sigma, madeObservable, madeRedundant, varianceReduction };
    return { ...candidate, reveals: madeObservable.length, checks: madeRedundant.length, meter };
  });
  return assessed
    .sort(byMerit)
    .slice(0, LISTED)
    .map(({ meter }) => meter);
}

function classesWith(model: Model, classes: VariableClass[], index: number): VariableClass[] {
  const measured = model.variables.map((variable) => variable.measured);
  return measured[index] ? classes.with(index, "redundant") : classify(model, measured.with(index, true));
}

function quickCandidates(model: Model, classes: VariableClass[], sample: TypicalSample): Candidate[] {
  const { network, system, readings, point } = sample;
  const variances = system.estimateVariances(network.n);
  const known = indicesWhere(network.n, (i) => variances[i] > 0);
  const unchecked = known.filter((i) => classes[i] === "non-redundant");
  const scales = varianceScales(system, point);
  const companions = countCompanions(sample, scales);
  const priority = (i: number): number => (model.variables[i].measured ? variances[i] / readings.variances[i] || 0 : 2);

  const order = indicesWhere(network.n).sort((a, b) => priority(b) - priority(a));
  return order.slice(0, MOST_WORK / system.solveCost).map((index) => {
    const variable = model.variables[index];
    const isDescribed = !lacksSigma({ ...variable, measured: true });
    const planned = (isDescribed && declaredVariance(variable, variable.start ?? point[index])) || scales[index];
    const variance = variable.measured ? readings.variances[index] : planned;
    if (system.undetermined.has(index))
      return { index, variance, reveals: companions[index], checks: 0, varianceReduction: 0 };
    const covariance = system.covarianceWith(index);
    const share = (i: number): number => covariance[i] ** 2 / (variances[i] * (variances[index] + variance)) || 0;
    const checks = unchecked.filter((i) => share(i) > 1e-20).length;
    const varianceReduction = known.reduce((sum, i) => sum + share(i) / known.length, 0);
    return { index, variance, reveals: 0, checks, varianceReduction };
  });
}

/** For each undetermined variable, how many move in step with it, itself included: knowing it would give them all. */
function countCompanions({ network, system, point }: TypicalSample, scales: Float64Array): Int32Array {
  const [one, other] = [0, point.length].map((seed) => {
    const motion = new Float64Array(point.length);
    for (const j of system.parameters) motion[j] = generic(seed + j) * Math.sqrt(scales[j]);
    return system.solve(motion);
  });
  const hidden = indicesWhere(network.n, (i) => system.undetermined.has(i));
  const counts = new Int32Array(network.n);
  for (const group of Map.groupBy(hidden, (i) => Math.fround(one[i] / other[i])).values()) {
    for (const i of group) counts[i] = group.length;
  }
  return counts;
}
