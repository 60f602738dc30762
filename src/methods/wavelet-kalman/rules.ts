// The isolation rules of section 3.2. The fault engine's likelihood ratio stands in for the nodal test (eq. 32): it
// offers only faults whose balances fail, or a holdup's jump. The measurement test (eq. 24) then speaks among them.
import type { IsolationRule } from "../../faults/engine";
import type { Model } from "../../model/types";

/** `fires` is H_m,1 of a variable. */
export function isolationRule({ balances }: Model, fires: (variable: number) => boolean): IsolationRule {
  return ({ form, target }) =>
    form === "leak"
      ? // Rule 3: a balance fails, and the test of its holdup fires.
        balances[target].holdup.indices.some(fires)
      : // Rules 1 and 2: the test of a flow fires and its balance fails, or that of a holdup and its balance holds.
        fires(target);
}
