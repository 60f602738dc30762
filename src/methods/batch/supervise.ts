// A first pass over the window, in which the supervisor finds the faults and the readings to leave out.
import { type Plan, startPosterior } from "../../estimation/flowsheet";
import type { FaultRecord } from "../../faults/record";
import { indexOfTarget } from "../../faults/signatures";
import type { SampleTable } from "../../model/samples";
import { PARAMETERS } from "../../parameters";
import type { Warning } from "../../schema/reply";
import type { Meters } from "../../signal/meters";
import { Supervisor } from "../../supervision";
import { createSample, loadAdmitted } from "../intake";

/** A fault as it stood from each sample at which that changed. */
export type FaultHistory = { from: number; fault: FaultRecord; isAdrift?: boolean }[];

export interface Supervised {
  meters: Meters;
  /** By variable, then by sample: 1 for a code, or in a run of wild readings that is too long for a spike. */
  isWild: Uint8Array[];
  histories: FaultHistory[];
  warnings: Warning[];
}

export const lastOf = (history: FaultHistory): FaultRecord => history[history.length - 1].fault;

const sizeOf = ({ kind, size, relativeSize }: FaultRecord): number => (kind === "frozen" ? 0 : (relativeSize ?? size));

export function supervise(plan: Plan, table: SampleTable): Supervised {
  const supervisor = new Supervisor(plan, {});
  const { meters, screen, readings } = supervisor;
  const [state, forecast, sample] = [
    supervisor.start(),
    startPosterior(table.columns.length),
    createSample(plan.model),
  ];
  const isWild = table.columns.map(() => new Uint8Array(table.count));
  const histories = new Map<string, FaultHistory>();
  const warnings = new Map<string, Warning>();
  for (let t = 0; t < table.count; t++) {
    loadAdmitted(table, t, sample);
    supervisor.screenByForecast(state, sample, forecast);
    for (const i of plan.measured) {
      if (!screen.isRejected[i]) continue;
      const run = state.screen.run[i];
      if (run > PARAMETERS.longestSpike) isWild[i].fill(1, run > PARAMETERS.longestSpike + 1 ? t : t + 1 - run, t + 1);
      else if (meters.isCode(i, readings.value[i])) isWild[i][t] = 1;
    }
    if (t === table.count - 1) supervisor.engine.expectEnd(state.faults);
    supervisor.diagnose(state, forecast.estimate, forecast.variance);
    for (const fault of supervisor.faultsAt(state, forecast.estimate, forecast.variance)) {
      const history = histories.get(fault.id) ?? [];
      const last = history.at(-1);
      if (last && sizeOf(last.fault) === sizeOf(fault)) last.fault = fault;
      else history.push({ from: t, fault });
      history[history.length - 1].isAdrift ||= state.faults.ledger.faults.some(
        ({ report, isAdrift }) => isAdrift && report?.id === fault.id,
      );
      histories.set(fault.id, history);
    }
    for (const warning of supervisor.poorFits(state)) warnings.set(warning.message, warning);
  }
  for (const [id, history] of histories) {
    // With hindsight, a bias that was over so soon was a burst.
    const fault = lastOf(history);
    const { kind, onset, ended } = fault;
    if (kind !== "bias" || !ended || ended.index - onset.index > PARAMETERS.longestBurst) continue;
    isWild[indexOfTarget(plan.model, fault)].fill(1, onset.index, ended.index + 1);
    histories.delete(id);
  }
  return { meters, isWild, histories: [...histories.values()], warnings: [...warnings.values()] };
}
