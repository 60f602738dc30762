import { checkLimit } from "../limits";
import type { ModelSpec, TimeUnit } from "../schema/model";
import { compileBalances } from "./balances";
import { requireConsistent } from "./consistency";
import { compileCorrelations } from "./correlations";
import { Findings } from "./findings";
import { setGenericTangents } from "./generic-point";
import type { Model, Variable } from "./types";
import { boundsOf, compileVariables, restateBounds } from "./variables";

export const SECONDS_PER_UNIT: Record<TimeUnit, number> = { second: 1, minute: 60, hour: 3600, day: 86400 };

/** A model that is ready for use, or a 422 that lists all that is wrong with it. */
export function compileModel(spec: ModelSpec): Model {
  const model = resolveModel(spec);
  requireConsistent(model);
  return model;
}

/** Like `compileModel`, but its balances and bounds may still contradict each other. */
export function resolveModel(spec: ModelSpec): Model {
  const names = Object.keys(spec.variables);
  checkLimit("variables", names.length);
  checkLimit(
    "balances",
    spec.balances.reduce((sum, { components = [] }) => sum + 1 + components.length, 0),
  );
  checkLimit(
    "tanks",
    spec.balances.reduce((sum, { tanks = [] }) => sum + tanks.length, 0),
  );
  const findings = new Findings(new Map(names.map((name, index) => [name, index])));
  const variables = compileVariables(spec, findings);
  const secondsPerUnit = SECONDS_PER_UNIT[spec.timeUnit ?? "second"];
  const [origin, stocks] = [new Float64Array(variables.length), new Set<Variable>()];
  const balances = compileBalances(spec.balances, { ...spec, variables, secondsPerUnit, findings, origin, stocks });
  const correlations = compileCorrelations(spec, variables, findings);
  findings.throwIfAny();
  // A level under a root has a bound, declared or not: an empty tank reads below zero half of the time.
  for (const i of balances.flatMap(({ nonNegative = [] }) => nonNegative)) {
    const { min = 0, max = 0 } = variables[i];
    if (max >= 0) variables[i].min = Math.max(min, 0);
  }
  variables.forEach(restateBounds);
  setGenericTangents(variables, balances);
  return {
    variables,
    balances,
    correlations,
    secondsPerUnit,
    bounds: boundsOf(variables),
    warnings: findings.warnings,
  };
}
