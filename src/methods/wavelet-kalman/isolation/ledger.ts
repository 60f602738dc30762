import type { FaultRecord, Moment } from "../../../faults/record";
import { INTERVALS } from "../../../faults/statistics/history";
import type { Suspect } from "./suspects";
import { momentAt, type Trace } from "./trace";

/** Another suspect, whose size would be `ratio` times the fault's. */
export interface Rival {
  suspect: number;
  ratio: number;
}

export interface OpenFault {
  id: number;
  suspect: number;
  /** A bias that comes of a meter stuck at one reading. */
  isFrozen?: boolean;
  size: number;
  /** The variance of the size from one window, and the samples that it has been averaged over since. */
  variance: number;
  samples: number;
  onset: Moment;
  detected: Moment;
  ended?: Moment;
  rivals: Rival[];
}

/** At most one fault a suspect. One that has ended stays until it has been reported so. */
export interface Ledger {
  opened: number;
  faults: OpenFault[];
}

type Finding = Pick<OpenFault, "suspect" | "isFrozen" | "size" | "variance" | "rivals">;

export function openFault(ledger: Ledger, trace: Trace, onset: number, finding: Finding): void {
  const moments = { onset: momentAt(trace, onset), detected: momentAt(trace, trace.newest) };
  ledger.faults.push({ id: ++ledger.opened, samples: 0, ...finding, ...moments });
}

export function recordOf(fault: OpenFault, suspects: Suspect[]): FaultRecord {
  const { kind, target } = suspects[fault.suspect];
  return {
    id: String(fault.id),
    kind: fault.isFrozen ? "frozen" : kind,
    target,
    size: fault.size,
    sizeSigma: Math.sqrt((fault.variance * INTERVALS) / (INTERVALS + fault.samples)),
    onset: { ...fault.onset },
    detected: { ...fault.detected },
    ended: fault.ended && { ...fault.ended },
    alternatives: fault.rivals.map(({ suspect, ratio }) => {
      const { kind, target } = suspects[suspect];
      return { kind, target, size: ratio * fault.size };
    }),
  };
}
