import type { Fault, ReconcileReply } from "../../schema/reply";

export type Series = (number | null)[];
export type VariableSeries = ReconcileReply["variables"][string] & { stale?: boolean };

/** What `/reconcile`, `/latest` and `/history` have in common. */
export interface Reply extends Omit<ReconcileReply, "variables"> {
  variables: Record<string, VariableSeries>;
  /** Given where samples may have been thinned out. */
  index?: number[];
}

/** One sample of a reply. */
export interface Moment {
  reply: Reply;
  row: number;
}

export const countOf = (reply: Reply): number => reply.globalTest.statistic.length;

export const indexAt = (reply: Reply, row: number): number => reply.index?.[row] ?? reply.firstIndex + row;

export const own = <T>(record: Record<string, T>, name: string): T | undefined =>
  Object.hasOwn(record, name) ? record[name] : undefined;

export function openFaults({ reply, row }: Moment): Fault[] {
  const index = indexAt(reply, row);
  return reply.faults.filter(({ onsetIndex, endedIndex }) => onsetIndex <= index && index < (endedIndex ?? Infinity));
}

export type Suspicion = "suspect" | "alternative" | undefined;

/** Whether a fault names this meter or balance, or only could. The two may share a name. */
export function suspicionOf(faults: Fault[], name: string, isBalance: boolean): Suspicion {
  const names = ({ kind, target }: { kind: string; target: string }): boolean =>
    target === name && (kind === "leak") === isBalance;
  if (faults.some(names)) return "suspect";
  return faults.some(({ alternatives }) => alternatives.some(names)) ? "alternative" : undefined;
}
