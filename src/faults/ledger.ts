// The faults that are open, and what is said of them.
import type { FaultRecord, Moment } from "../diagnose/fault";
import type { Alternative } from "../schema/reply";
import type { Shock, Term } from "./regression";
import { hasSameTarget, type Incidence, KINDS, type Signature } from "./signatures";

/** A signature with its size: a gain as a share of the reading, and otherwise in the target's unit. */
export interface Explanation extends Signature {
  size: number;
  variance: number;
}

export interface Fault extends Explanation, Term {
  shocks: Shock[];
  onset: Moment;
  /** Absent while a healthy meter's tolerance could explain it. Until then it is neither reported nor corrected for. */
  report?: { id: string; detected: Moment };
  alternatives: Explanation[];
  /** A CUSUM of the odds that the newest readings close better without it. A review takes longer to end it. */
  dissent: number;
  /** What the signals' shapes at the onset said of each look-alike, as odds. The past soon grows too coarse to tell. */
  shapes: (Signature & { odds: number })[];
}

export interface Ledger {
  faults: Fault[];
  /** How many have been reported, ever. */
  opened: number;
  /** Those found at this sample to have ended. */
  ended: FaultRecord[];
}

export const startLedger = (): Ledger => ({ faults: [], opened: 0, ended: [] });

/** Gives a fault its id. A second error in a meter that is already reported is part of that report. */
export function report(ledger: Ledger, fault: Fault, now: Moment): void {
  if (fault.report) return;
  const twin = ledger.faults.find((other) => other.report && hasSameTarget(other, fault));
  fault.report = twin?.report
    ? { ...twin.report, detected: { ...twin.report.detected } }
    : { id: String(++ledger.opened), detected: { ...now } };
}

/** What is known of a meter when its fault is put into words. */
export interface MeterErrors {
  /** The last reading that was not zero, and the gain that the meter has besides its faults. */
  lastRunning: Float64Array;
  calibration: Float64Array;
}

export class Reporter {
  constructor(private readonly incidence: Incidence) {}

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
  close(ledger: Ledger, fault: Fault, ended: Moment, errors: MeterErrors): void {
    ledger.faults.splice(ledger.faults.indexOf(fault), 1);
    if (!fault.report || ledger.faults.some(({ report }) => report?.id === fault.report?.id)) return;
    ledger.ended.push({
      ...this.recordOf(fault, errors),
      ended: { ...(ended.index > fault.onset.index ? ended : fault.onset) },
    });
  }

  private recordOf(fault: Fault, errors: MeterErrors): FaultRecord {
    const { id, detected } = fault.report as NonNullable<Fault["report"]>;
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

  private describe(explanation: Explanation, { lastRunning, calibration }: MeterErrors): Alternative {
    const { form, target, size, variance } = explanation;
    const named = { kind: KINDS[form as keyof typeof KINDS], target: this.incidence.nameOf(explanation) };
    if (form === "leak" || form === "stuck") return { ...named, size };
    const own = this.incidence.isLevel[target] ? 0 : calibration[target];
    if (form !== "gain") return { ...named, size: size + own * lastRunning[target] };
    // The truth is (1 − gain) times the reading.
    const gain = size + own;
    const [relativeSize, relativeSizeSigma] = [gain / (1 - gain), Math.sqrt(variance) / (1 - gain) ** 2];
    const relative = Number.isFinite(relativeSize + relativeSizeSigma) && { relativeSize, relativeSizeSigma };
    return { ...named, size: gain * lastRunning[target], ...relative };
  }
}
