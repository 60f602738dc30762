import { INTERVALS } from "../../../faults/statistics/history";
import { addRow, type SparseRow, transpose } from "../../../numeric/sparse";
import type { RobustFilterState } from "../../../signal/robust-wavelet/state";
import { type Alarms, onsetOf, QUIET, STRIDE, watch } from "./alarms";
import type { Checks } from "./checks";
import { type OpenFault, openFault } from "./ledger";
import { type Candidate, type ChangeAt, isolate, scoreOf } from "./rules";
import type { IsolationState } from "./state";
import { hasNeverMoved, isStuck } from "./stuck";
import { type Suspect, sizeUp } from "./suspects";
import { momentAt } from "./trace";

/** A fault's size is a mean over at most this many samples. */
const SIZE_MEMORY = 200;
/** A suspect stays a candidate while it explains this share of what the best one does, less this much χ². */
const CLOSE_SHARE = 0.9;
const CLOSE_MARGIN = 3;
const MOST_RIVALS = 8;

/** Takes what a candidate explains out of the alarms. */
function settle({ means, evidence }: Alarms, { size, suspect: { signature } }: Candidate): void {
  addRow(means, -size, signature);
  for (const c of signature.indices) evidence[c] = 0;
}

/** Opens, sizes and ends the faults that keep a balance from closing: rules 1 and 3. */
export class BalanceFaults {
  /** By check, the suspects that enter it. */
  private readonly suspectsOf: SparseRow[];

  constructor(
    private readonly checks: Checks,
    private readonly suspects: Suspect[],
  ) {
    const signatures = suspects.map(({ signature }) => signature);
    this.suspectsOf = transpose(signatures, checks.balances.length);
  }

  review(state: IsolationState, changeAt: ChangeAt, filter: RobustFilterState): void {
    const { checks } = this;
    const { faults } = state.ledger;
    for (const { suspect, size } of faults) addRow(checks.residuals, -size, this.suspects[suspect].signature);
    const check = watch(state.alarms, checks, state.trace.newest);
    for (const fault of faults) this.follow(state, fault);
    if (check !== undefined) this.answer(state, check, changeAt, filter);
  }

  /** Refines a size, unless one of its checks is gathering evidence that something has changed. */
  private follow({ alarms, trace }: IsolationState, fault: OpenFault): void {
    const { signature } = this.suspects[fault.suspect];
    const { size: error, variance } = sizeUp(signature, this.checks.residuals, this.checks.variances);
    if (Number.isNaN(error) || signature.indices.some((c) => alarms.evidence[c] !== 0)) return;
    fault.samples = Math.min(fault.samples + STRIDE, SIZE_MEMORY);
    fault.variance = variance;
    fault.size += (error * STRIDE) / (INTERVALS + fault.samples);
    if (this.isGone(signature, fault.size)) fault.ended = momentAt(trace, trace.newest);
  }

  /** Whether twice this size would raise no alarm. The margin keeps a fault near the limit from coming and going. */
  private isGone({ indices, values }: SparseRow, size: number): boolean {
    const { checks } = this;
    const isQuiet = (c: number, e: number): boolean => Math.abs(2 * size * values[e]) < checks.limitOf(c, QUIET);
    return indices.every((c, e) => checks.variances[c] < Number.POSITIVE_INFINITY && isQuiet(c, e));
  }

  /** A confirmed alarm revises the open fault that could explain it, or else opens one. */
  private answer(state: IsolationState, check: number, changeAt: ChangeAt, filter: RobustFilterState): void {
    const { alarms, ledger, trace } = state;
    const candidates = this.candidatesFor(check, alarms);
    const around = onsetOf(alarms, this.checks, check);
    for (const candidate of candidates) {
      const fault = ledger.faults.find(({ suspect }) => suspect === candidate.id);
      if (!fault) continue;
      const size = fault.size + candidate.size;
      if (this.isGone(candidate.suspect.signature, size / 2)) fault.ended = momentAt(trace, around);
      else Object.assign(fault, { size, variance: candidate.variance, samples: 0 });
      settle(alarms, candidate);
      return;
    }
    const meters = candidates.filter(({ suspect }) => suspect.kind === "bias");
    const stuck = meters.find(({ id }) => isStuck(filter, id, INTERVALS));
    // A meter that has never moved may be a steady one, so it is blamed only beside one that moves, and as a last resort.
    const isAnyMoving = meters.some(({ id }) => filter.repeats[id] < INTERVALS);
    const still = meters.find(({ id }) => isAnyMoving && hasNeverMoved(filter, id, INTERVALS));
    const { candidate, onset } = stuck
      ? { candidate: stuck, onset: trace.newest - filter.repeats[stuck.id] }
      : isolate(candidates, around, changeAt, still);
    const { id: suspect, size, variance } = candidate;
    const others = candidates.filter((other) => other !== candidate).slice(0, MOST_RIVALS);
    const rivals = others.map((other) => ({ suspect: other.id, ratio: other.size / size }));
    openFault(ledger, trace, onset, { suspect, size, variance, rivals, isFrozen: candidate === (stuck ?? still) });
    settle(alarms, candidate);
  }

  /** The suspects of a check that explain the imbalances about as well as any, best first. */
  private candidatesFor(check: number, { means }: Alarms): Candidate[] {
    const all = Array.from(this.suspectsOf[check].indices, (id) => {
      const suspect = this.suspects[id];
      return { id, suspect, ...sizeUp(suspect.signature, means, this.checks.variances) };
    }).sort((a, b) => scoreOf(b) - scoreOf(a));
    return all.filter((candidate) => scoreOf(candidate) >= CLOSE_SHARE * scoreOf(all[0]) - CLOSE_MARGIN);
  }
}
