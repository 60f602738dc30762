import type { FaultRecord, Moment } from "../../../faults/record";
import type { Scene, Signal } from "../approach";
import type { Batch } from "../batches";
import { type Balances, Evidence } from "./evidence";
import { findJumps, type Jump, undo } from "./jumps";
import { Ledger } from "./ledger";
import { ENOUGH, type Finding, MOST_PIECES, searchFaults } from "./search";
import type { Adjustments } from "./t-test";

/** By sample of a batch: what to take off a reading or a balance, and the variance of that. NaN drops the reading. */
export interface Offsets {
  sizes: Float64Array;
  variances: Float64Array;
}

/** By variable and by balance, for those that have a fault. */
export type Corrections = Record<"bias" | "leak", Map<number, Offsets>>;

export const noCorrections = (): Corrections => ({ bias: new Map(), leak: new Map() });

/** The end of the run of equal readings that starts at sample `first`. */
function stuckUntil({ readings: { samples, values } }: Signal, first: number): number {
  const k = samples.indexOf(first);
  return samples[values.findIndex((value, later) => later > k && value !== values[k])] ?? Infinity;
}

/** Finds the faults of one window, a batch at a time. */
export class FaultFinder {
  /** Whether the search of some batch stopped with imbalances still unexplained. */
  gaveUp = false;
  private readonly ledger: Ledger;
  /** Placed by the window's samples, each with the offset that its variable has from then on. */
  private readonly jumps: (Jump & { offset: number; offsetSigma: number })[] = [];

  constructor(
    private readonly balances: Balances,
    private readonly tLimit: number,
    count: number,
    momentAt: (index: number) => Moment,
  ) {
    this.ledger = new Ledger(balances.model, count, momentAt);
  }

  faults(): FaultRecord[] {
    return this.ledger.faults();
  }

  /** `scene` and `adjustments` are those of the uncorrected readings. */
  examine(batch: Batch, scene: Scene, adjustments: Adjustments[]): Corrections {
    const evidence = new Evidence(this.balances, scene);
    for (const jump of this.jumps) if (jump.at > batch.start) undo(evidence, { ...jump, at: jump.at - batch.start });
    for (const found of findJumps(evidence, ENOUGH)) {
      const jump = { ...found, at: batch.start + found.at };
      const { size, sizeSigma } = this.ledger.addJump(jump);
      this.jumps.push({ ...jump, offset: size, offsetSigma: sizeSigma });
    }
    const findings = searchFaults({
      evidence,
      adjustments,
      tLimit: this.tLimit,
      known: this.ledger.causesOpenAt(batch.start),
    });
    this.gaveUp ||= evidence.pieces.length >= MOST_PIECES;
    this.ledger.addFindings(batch, findings);
    return this.correctionsOf(batch, scene, findings);
  }

  private correctionsOf({ start }: Batch, { times, tracks }: Scene, findings: Finding[]): Corrections {
    const corrections = noCorrections();
    const offsetsOf = (kind: keyof Corrections, index: number): Offsets => {
      const offsets = corrections[kind].get(index) ?? {
        sizes: new Float64Array(times.length),
        variances: new Float64Array(times.length),
      };
      corrections[kind].set(index, offsets);
      return offsets;
    };
    for (const { variable, at, offset, offsetSigma } of this.jumps) {
      const { sizes, variances } = offsetsOf("bias", variable);
      sizes.fill(offset, Math.max(0, at - start));
      variances.fill(offsetSigma ** 2, Math.max(0, at - start));
    }
    for (const { cause, from, to, size, sizeSigma, stuckSince } of findings) {
      const { sizes, variances } = offsetsOf(cause.kind, cause.index);
      for (let t = from; t <= to; t++) [sizes[t], variances[t]] = [sizes[t] + size, variances[t] + sizeSigma ** 2];
      if (stuckSince !== undefined)
        sizes.fill(Number.NaN, stuckSince, stuckUntil(tracks[cause.index].signal, stuckSince));
    }
    return corrections;
  }
}
