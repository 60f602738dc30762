import { isTotaliser } from "../../model/sampling";
import type { Variable } from "../../model/types";
import type { Readings } from "./readings";

/** Arrays are by variable, and only those of totalisers are used. */
export interface CounterState {
  lastRate: Float64Array;
  /** Half the mean square of the rate's changes, and how many changes that is worth. */
  unrest: Float64Array;
  changes: Float64Array;
  /** 1 when the sample before had no rate. */
  missed: Uint8Array;
}

const MEMORY = 30;

export function startCounters(n: number): CounterState {
  const zeros = (): Float64Array => new Float64Array(n);
  return { lastRate: zeros().fill(Number.NaN), unrest: zeros(), changes: zeros(), missed: new Uint8Array(n) };
}

/**
 * After a missed count, a totaliser's rate is the mean over several periods, and this one may differ from that as much
 * as periods usually do. Widens its variance to match.
 */
export function widenAfterGaps(state: CounterState, variables: Variable[], { values, variances }: Readings): void {
  const { lastRate, unrest, changes, missed } = state;
  for (let i = 0; i < variables.length; i++) {
    if (!isTotaliser(variables[i])) continue;
    if (Number.isNaN(values[i])) {
      missed[i] = 1;
      continue;
    }
    if (!Number.isNaN(lastRate[i])) {
      changes[i] = Math.min(changes[i] + 1, MEMORY);
      unrest[i] += ((values[i] - lastRate[i]) ** 2 / 2 - unrest[i]) / changes[i];
      if (missed[i] > 0) variances[i] = Math.max(variances[i], unrest[i]);
    }
    [lastRate[i], missed[i]] = [values[i], 0];
  }
}
