import { Evidence } from "../methods/steady-state/evidence";
import { type Flowsheet, flowsheetOf, nameOf } from "../methods/steady-state/flowsheet";
import type { LinearSystem } from "../methods/steady-state/linear/linear-system";
import { type Period, periodOf } from "../methods/steady-state/period";
import type { Equation } from "../methods/steady-state/period/equations";
import { openingOf } from "../methods/steady-state/period/opening";
import { noReadings, type Readings } from "../methods/steady-state/readings";
import { solvePeriod } from "../methods/steady-state/solve";
import { linearise } from "../methods/steady-state/solve/linearisation";
import { ASSUMED_SHARE, declaredVariance, lacksSigma } from "../methods/steady-state/uncertainty";
import type { Model, Variable } from "../model/types";
import { listOf } from "../problem";
import type { Warning } from "../schema/reply";

/** A sample in which every instrument reads its variable's `start`. */
export interface TypicalSample {
  sheet: Flowsheet;
  readings: Readings;
  system: LinearSystem;
  evidence: Evidence;
  /** The unknowns at which the balances were linearised. */
  point: Float64Array;
  warnings: Warning[];
}

export function typicalSample(model: Model, interval: number): TypicalSample {
  const readings = {
    values: Float64Array.from(model.variables, ({ measured, start = 1 }) => (measured ? start : Number.NaN)),
    variances: Float64Array.from(model.variables, (variable) =>
      variable.measured ? varianceOf(variable) : Number.NaN,
    ),
  };
  const periodFor = (sheet: Flowsheet): Period => {
    const books = { readings, estimates: noReadings(sheet.n), pace: 0 };
    return periodOf(sheet, readings, openingOf(sheet, books, readings, interval));
  };
  let sheet = flowsheetOf(model);
  const hasStarts = model.variables.every(({ measured, start }) => !measured || start !== undefined);
  const solution = !sheet.isLinear && hasStarts ? solvePeriod(sheet, periodFor(sheet)) : undefined;
  const solved = solution?.unmet ? undefined : solution;
  const isAdrift = !sheet.isLinear && !solved;
  // A nonlinear balance's own coefficients are a generic tangent, which at least has the right structure.
  if (isAdrift)
    sheet = { ...sheet, model: { ...model, balances: model.balances.map(({ linearise: _, ...form }) => form) } };
  const period = periodFor(sheet);
  const point = solved?.z ?? period.values;
  const linear = linearise(sheet, period, point);
  const evidence = new Evidence(sheet, period, linear);
  return {
    sheet,
    readings,
    system: linear.system,
    evidence,
    point,
    warnings: warningsFor(model, isAdrift && adviceOn(sheet, solution?.unmet)),
  };
}

function varianceOf(variable: Variable): number {
  const { start } = variable;
  if (!lacksSigma(variable)) return declaredVariance(variable, start ?? 1);
  return start ? (ASSUMED_SHARE * start) ** 2 : 1;
}

function adviceOn(sheet: Flowsheet, unmet?: Equation): string {
  if (!unmet) return "Give each measured variable its typical value as start.";
  const worst = unmet.hypothesis < 0 ? "" : `; "${nameOf(sheet, unmet.hypothesis).target}" is furthest from holding`;
  return `No solution was found near the starts${worst}.`;
}

function warningsFor({ variables }: Model, advice: string | false): Warning[] {
  const needsStart = ({ measured, start, relativeSigma, tolerance }: Variable): boolean =>
    measured && start === undefined && Boolean(relativeSigma || tolerance?.relative);
  const [unweighed, unsized] = [lacksSigma, needsStart].map((test) =>
    listOf(variables.filter(test).map(({ name }) => name)),
  );
  const messages = {
    "sigma-assumed":
      unweighed && `There is no sigma for ${unweighed}. It is taken as ${100 * ASSUMED_SHARE}% of start, or else as 1.`,
    "start-assumed":
      unsized && `A relative uncertainty needs a typical value. With no start, 1 is taken for ${unsized}.`,
    "no-operating-point":
      advice &&
      `The nonlinear balances were taken at an arbitrary point, so the sizes and sigmas mean little. ${advice}`,
  };
  return Object.entries(messages).flatMap(([code, message]) => (message ? { code, message } : []));
}
