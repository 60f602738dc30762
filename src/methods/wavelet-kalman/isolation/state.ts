import { type Alarms, startAlarms } from "./alarms";
import type { Ledger } from "./ledger";
import { startTrace, type Trace } from "./trace";

export interface IsolationState {
  trace: Trace;
  alarms: Alarms;
  ledger: Ledger;
  /** By variable, the sample at which rule 2 last saw it jump. */
  jumped: Float64Array;
  /** By variable, the usual χ² of a shift in its readings: about 1 for a holdup that stands still. */
  restlessness: Float64Array;
}

export const startIsolation = (variables: number, checks: number): IsolationState => ({
  trace: startTrace(variables),
  alarms: startAlarms(checks),
  ledger: { opened: 0, faults: [] },
  jumped: new Float64Array(variables),
  restlessness: new Float64Array(variables),
});
