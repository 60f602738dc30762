import { reconciled } from "../../support/reconcile";
import { namesOf } from "../../support/values";

/** Reconciles `values`, which holds a number or a series for each variable. Balances may be equations' text. */
export function steady(variables, balances, values, { options, model, ...measurements } = {}) {
  const series = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, [value].flat()]));
  return reconciled({
    model: { variables, balances: balances.map((b) => (typeof b === "string" ? { equation: b } : b)), ...model },
    measurements: { values: series, ...(measurements.time ? {} : { interval: 1 }), ...measurements },
    options: { method: "steady-state", ...options },
  });
}

export const uncorrected = { options: { correctFaults: false } };
export const hidden = { measured: false };
export const faultsOf = ({ faults }) => namesOf(faults);
export const estimatesOf = ({ variables }, t = 0) => Object.values(variables).map(({ estimate }) => estimate.at(t));
