import * as wls from "../estimation/least-squares";
import { faultFor, Glr } from "../faults/compensation";
import { targetOf } from "../faults/signatures";
import type { Model, Variable } from "../model/types";
import { listOf } from "../problem";
import type { Warning } from "../schema/reply";

/** A sample in which every instrument reads its variable's `start`. */
export interface TypicalSample {
  network: wls.Network;
  readings: wls.Snapshot;
  system: wls.LinearSystem;
  glr: Glr;
  /** The unknowns at which the balances were linearised. */
  point: Float64Array;
  warnings: Warning[];
}

export function typicalSample(model: Model, interval: number): TypicalSample {
  const { variables } = model;
  for (const variable of variables) variable.start ??= halfFull(variable);
  const readings = {
    values: Float64Array.from(variables, ({ measured, start = 1 }) => (measured ? start : Number.NaN)),
    variances: Float64Array.from(variables, (variable) => (variable.measured ? varianceOf(variable) : Number.NaN)),
  };
  const books = { readings, estimates: readings, pace: 0 };
  const periodFor = (network: wls.Network): wls.PeriodProblem =>
    wls.periodOf(network, readings, wls.openingOf(network, books, readings, interval));
  let network = wls.networkOf(model);
  const hasStarts = variables.every(({ measured, start }) => !measured || start !== undefined);
  const solution = !network.isLinear && hasStarts ? wls.solvePeriod(network, periodFor(network)) : undefined;
  const solved = solution?.unmet ? undefined : solution;
  const isAdrift = !network.isLinear && !solved;
  // A nonlinear balance's own coefficients are a generic tangent, which at least has the right structure.
  if (isAdrift)
    network = { ...network, model: { ...model, balances: model.balances.map(({ linearise: _, ...form }) => form) } };
  const period = periodFor(network);
  const point = solved?.z ?? period.values;
  const linear = wls.linearise(network, period, point);
  const warnings = warningsFor(model, isAdrift && adviceOn(network, solution?.unmet));
  return { network, readings, system: linear.system, glr: new Glr(network, period, linear), point, warnings };
}

const halfFull = ({ charted }: Variable): number | undefined =>
  charted && charted.max < Infinity ? (charted.min + charted.max) / 2 : undefined;

function varianceOf(variable: Variable): number {
  const { start } = variable;
  if (!wls.lacksSigma(variable)) return wls.declaredVariance(variable, start ?? 1);
  return start ? (wls.ASSUMED_SHARE * start) ** 2 : 1;
}

function adviceOn(network: wls.Network, unmet?: wls.PeriodEquation): string {
  if (!unmet) return "Give each measured variable its typical value as start.";
  const worst = unmet.hypothesis >= 0 && targetOf(network.model, faultFor(network, unmet.hypothesis)).target;
  return `No solution was found near the starts${worst ? `; "${worst}" is furthest from holding` : ""}.`;
}

function warningsFor({ variables }: Model, advice: string | false): Warning[] {
  const needsStart = ({ measured, start, relativeSigma, tolerance }: Variable): boolean =>
    measured && start === undefined && Boolean(relativeSigma || tolerance?.relative);
  const [unweighed, unsized] = [wls.lacksSigma, needsStart].map((test) =>
    listOf(variables.filter(test).map(({ name }) => name)),
  );
  const messages = {
    "sigma-assumed":
      unweighed &&
      `There is no sigma for ${unweighed}. It is taken as ${100 * wls.ASSUMED_SHARE}% of start, or else as 1.`,
    "start-assumed":
      unsized && `A relative uncertainty needs a typical value. With no start, 1 is taken for ${unsized}.`,
    "no-operating-point":
      advice &&
      `The nonlinear balances were taken at an arbitrary point, so the sizes and sigmas mean little. ${advice}`,
  };
  return Object.entries(messages).flatMap(([code, message]) => (message ? { code, message } : []));
}
