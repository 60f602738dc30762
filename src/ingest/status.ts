// The words in which a pump or a valve gives its state.
import { levelsOf } from "../model/relations";
import { isCounted } from "../model/sampling";
import type { Model } from "../model/types";
import { entriesOf } from "../numeric/sparse";
import { parseUnit } from "../units";

const ON = /^(?:true|on|run|running|started|open|opened|yes|wahr|ein|vrai|marche)$/i;
const OFF = /^(?:false|off|stop|stopped|close|closed|no|falsch|aus|faux|arr[eê]t)$/i;

/** Absent for any other text: "TRIP" and "I/O Timeout" are no state that an equation could use. */
export const statusNamed = (text: string): boolean | undefined => ON.test(text) || (OFF.test(text) ? false : undefined);

/** By variable: whether it may be a state. The "OFF" of a flow meter or a gauge says that it is not reading. */
export function statusVariables(model: Model): boolean[] {
  const isMeter = levelsOf(model);
  for (const balance of model.balances.filter(({ linearise }) => !linearise)) {
    for (const [i, coefficient] of entriesOf(balance.terms)) isMeter[i] ||= Math.abs(coefficient) === 1;
  }
  return model.variables.map((variable, i) => {
    const isQuantity = isMeter[i] || parseUnit(variable.unit) || isCounted(variable);
    return variable.range?.max === 1 || !isQuantity;
  });
}
