// The faults that are open, and what is said of them. Every method keeps its faults here.
import { levelsOf } from "../model/relations";
import type { Model } from "../model/types";
import type { Alternative } from "../schema/reply";
import type { FaultRecord, Moment } from "./record";
import { hasSameTarget, type Signature, targetOf } from "./signatures";

/** A signature with its size: a gain as a share of the reading, and otherwise in the target's unit. */
export interface SizedFault extends Signature {
  size: number;
  variance: number;
}

export interface LedgerEntry extends SizedFault {
  onset: Moment;
  /** Absent until it is proven. */
  report?: { id: string; detected: Moment };
  alternatives: SizedFault[];
}

export interface Ledger<Entry extends LedgerEntry = LedgerEntry> {
  faults: Entry[];
  /** How many have been reported, ever. */
  opened: number;
  /** Those found at this sample to have ended. Empty it before each sample. */
  ended: FaultRecord[];
}

export const startLedger = <Entry extends LedgerEntry>(): Ledger<Entry> => ({ faults: [], opened: 0, ended: [] });

/** Gives a fault its id. A second error in a meter that is already reported is part of that report. */
export function report(ledger: Ledger, fault: LedgerEntry, now: Moment): void {
  if (fault.report) return;
  const twin = ledger.faults.find((other) => other.report && hasSameTarget(other, fault));
  fault.report = twin?.report
    ? { ...twin.report, detected: { ...twin.report.detected } }
    : { id: String(++ledger.opened), detected: { ...now } };
}

/** Drops a meter's faults without a word, as after a recalibration. */
export function dropFaultsOf(ledger: Ledger, meter: number): void {
  ledger.faults = ledger.faults.filter(({ form, target }) => form === "leak" || target !== meter);
}

/** What is known of each meter when its fault is put into words. */
export interface MeterErrors {
  /** The last reading that was not zero. */
  lastRunning: Float64Array;
  /** The gain that it has besides its faults. */
  calibration?: Float64Array;
}

export class Reporter {
  private readonly isLevel: boolean[];

  constructor(private readonly model: Model) {
    this.isLevel = levelsOf(model);
  }

  /** One record for each id. */
  recordsOf({ faults, ended }: Ledger, errors: MeterErrors): FaultRecord[] {
    const records = [...ended];
    for (const fault of faults) {
      if (!fault.report) continue;
      const twin = records.find(({ id }) => id === fault.report?.id);
      if (twin) twin.size += fault.size * (fault.form === "gain" ? errors.lastRunning[fault.target] : 1);
      else records.push(this.recordOf(fault, errors));
    }
    return records;
  }

  /** Takes a fault off the ledger, and announces its end unless another of its meter's carries on. */
  close(ledger: Ledger, fault: LedgerEntry, ended: Moment, errors: MeterErrors): void {
    ledger.faults.splice(ledger.faults.indexOf(fault), 1);
    if (!fault.report || ledger.faults.some(({ report }) => report?.id === fault.report?.id)) return;
    ledger.ended.push({
      ...this.recordOf(fault, errors),
      ended: { ...(ended.index > fault.onset.index ? ended : fault.onset) },
    });
  }

  private recordOf(fault: LedgerEntry, errors: MeterErrors): FaultRecord {
    const { id, detected } = fault.report as NonNullable<LedgerEntry["report"]>;
    const scale = fault.form === "gain" ? Math.abs(errors.lastRunning[fault.target]) : 1;
    return {
      id,
      ...this.describe(fault, errors),
      sizeSigma: scale * Math.sqrt(fault.variance),
      onset: { ...fault.onset },
      detected: { ...detected },
      alternatives: fault.alternatives.map((other) => this.describe(other, errors)),
    };
  }

  private describe(fault: SizedFault, { lastRunning, calibration }: MeterErrors): Alternative {
    const { form, target, size, variance } = fault;
    const named = targetOf(this.model, fault);
    if (form === "leak" || form === "stuck") return { ...named, size };
    const own = this.isLevel[target] || !calibration ? 0 : calibration[target];
    if (form !== "gain") return { ...named, size: size + own * lastRunning[target] };
    // The truth is (1 − gain) times the reading.
    const gain = size + own;
    const [relativeSize, relativeSizeSigma] = [gain / (1 - gain), Math.sqrt(variance) / (1 - gain) ** 2];
    const relative = Number.isFinite(relativeSize + relativeSizeSigma) && { relativeSize, relativeSizeSigma };
    return { ...named, size: gain * lastRunning[target], ...relative };
  }
}
