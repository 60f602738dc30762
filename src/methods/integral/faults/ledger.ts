import type { FaultRecord, Moment } from "../../../faults/record";
import type { Model } from "../../../model/types";
import type { Alternative } from "../../../schema/reply";
import type { Batch } from "../batches";
import type { Cause } from "./evidence";
import type { Jump } from "./jumps";
import type { Finding } from "./search";

/** Pieces of one cause that come this close, in samples, are one fault. */
const TOUCHING = 16;
/** In standard deviations: an offset that has come back to within this is over. */
const GONE = 3;
/** A level that jumps more often than this, and never back, is creeping back unseen between its jumps. */
const MOST_ADDED = 2;

/** The faults of a whole window. It joins pieces, within a batch and from one batch to the next. */
export class Ledger {
  private readonly records: FaultRecord[] = [];
  /** By cause, and by variable for a holdup's offset: the latest record. */
  private readonly latest = new Map<Cause | number, FaultRecord>();
  private readonly jumpsIn = new Map<FaultRecord, number>();

  constructor(
    private readonly model: Model,
    private readonly count: number,
    private readonly momentAt: (index: number) => Moment,
  ) {}

  /** In order of onset, which their ids follow. */
  faults(): FaultRecord[] {
    return this.records
      .toSorted((a, b) => a.onset.index - b.onset.index)
      .map((record, k) => ({ ...record, id: String(k + 1) }));
  }

  causesOpenAt(index: number): Set<Cause> {
    const open = [...this.latest].filter(([, { ended }]) => !ended || ended.index >= index);
    return new Set(open.flatMap(([cause]) => (typeof cause === "number" ? [] : [cause])));
  }

  addFindings({ start, from, to }: Batch, findings: Finding[]): void {
    for (const finding of findings.toSorted((a, b) => (a.stuckSince ?? a.from) - (b.stuckSince ?? b.from))) {
      const [onset, end] = [start + (finding.stuckSince ?? finding.from), start + finding.to + 1];
      if (end <= from || onset >= to) continue;
      const { cause, rivals, stuckSince } = finding;
      const record = this.recordFor(
        cause,
        onset,
        start + finding.detected,
        stuckSince === undefined ? cause.kind : "frozen",
      );
      if (record.ended && end < record.ended.index - TOUCHING) continue;
      const at = Math.max(finding.from, finding.to - TOUCHING / 2);
      const together = findings.filter((other) => other.cause === cause && other.from <= at && other.to >= at);
      record.size = together.reduce((sum, { size }) => sum + size, 0);
      record.sizeSigma = Math.hypot(...together.map(({ sizeSigma }) => sizeSigma));
      record.ended = this.momentAt(Math.max(end, record.ended?.index ?? 0));
      record.alternatives =
        stuckSince === undefined ? rivals.map((rival) => this.named(rival.cause, rival.ratio * record.size)) : [];
    }
    if (to < this.count) return;
    for (const record of this.records) if (record.ended?.index === this.count) record.ended = undefined;
  }

  /** Jumps come in order of time. Gives the offset to take off the variable from then on, as `size` and `sizeSigma`. */
  addJump({ variable, at, size, variance }: Jump): Pick<FaultRecord, "size" | "sizeSigma"> {
    const record = this.latest.get(variable);
    if (!record || record.ended) {
      const fault = { ...this.named({ kind: "bias", index: variable }, size), sizeSigma: Math.sqrt(variance) };
      return this.open(variable, fault, at, at);
    }
    const jumps = (this.jumpsIn.get(record) ?? 1) + 1;
    this.jumpsIn.set(record, jumps);
    const [offset, sigma] = [record.size + size, Math.sqrt(record.sizeSigma ** 2 + variance)];
    if (Math.abs(offset) <= GONE * sigma) record.ended = this.momentAt(at);
    else if (jumps <= MOST_ADDED) return Object.assign(record, { size: offset, sizeSigma: sigma });
    else Object.assign(record, { size, sizeSigma: Math.sqrt(variance) });
    return { size: 0, sizeSigma: 0 };
  }

  private recordFor(cause: Cause, onset: number, detected: number, kind: FaultRecord["kind"]): FaultRecord {
    const record = this.latest.get(cause);
    if (!record?.ended || onset > record.ended.index + TOUCHING) {
      return this.open(cause, { ...this.named(cause, 0), kind, sizeSigma: 0 }, onset, detected);
    }
    if (kind === "frozen") record.kind = kind;
    if (detected < record.detected.index) record.detected = this.momentAt(Math.max(detected, record.onset.index));
    return record;
  }

  private open(
    key: Cause | number,
    fault: Alternative & { sizeSigma: number },
    onset: number,
    detected: number,
  ): FaultRecord {
    const record = {
      id: "",
      ...fault,
      onset: this.momentAt(onset),
      detected: this.momentAt(detected),
      alternatives: [],
    };
    this.records.push(record);
    this.latest.set(key, record);
    return record;
  }

  private named({ kind, index }: Pick<Cause, "kind" | "index">, size: number): Alternative {
    return { kind, target: (kind === "leak" ? this.model.balances : this.model.variables)[index].name, size };
  }
}
