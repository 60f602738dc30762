import { entriesOf } from "../../../numeric/sparse";
import type { RobustFilterState } from "../../../signal/robust-wavelet/state";
import { QUIET, STRIDE } from "./alarms";
import type { Checks } from "./checks";
import { type Holdup, isWorthSearching, type Jump, jumpAt, REACH } from "./holdup-rule";
import { openFault } from "./ledger";
import type { ChangeAt } from "./rules";
import type { IsolationState } from "./state";
import type { Suspect } from "./suspects";
import { type Change, forgetTrace, momentAt, type Trace } from "./trace";

/** A holdup is calm while the χ² of its shifts averages less than this, over about this many samples. */
const CALM = 4;
const CALM_MEMORY = 300;
/** A bias is over when a later jump leaves less than this χ² of it. */
const GONE = 16;

/** Opens and ends the biases of holdups: rule 2. */
export class HoldupFaults {
  /** Those whose bias no balance would keep showing. */
  private readonly holdups: Holdup[];

  constructor(
    private readonly checks: Checks,
    suspects: Suspect[],
  ) {
    const all = checks.balances.flatMap(({ holdup }, check) =>
      entriesOf(holdup).map(([variable, coefficient]) => ({ variable, check, coefficient })),
    );
    this.holdups = all.filter(({ variable }) => suspects[variable].signature.indices.length === 0);
  }

  /** What a holdup gains over a pause in the samples would look like a jump. */
  pause(trace: Trace): void {
    for (const { variable } of this.holdups) forgetTrace(trace, variable);
  }

  review(
    state: IsolationState,
    changeAt: ChangeAt,
    { filter, pace }: { filter: RobustFilterState; pace: number },
  ): void {
    const { checks } = this;
    const latest = state.trace.newest - REACH + 1;
    for (const holdup of this.holdups) {
      const { variable, check } = holdup;
      const isCalm = watchCalm(state, variable, changeAt(variable, latest - STRIDE - REACH, REACH));
      if (checks.excess(check, checks.residuals[check]) > QUIET) continue;
      if (!isWorthSearching(changeAt(variable, latest - STRIDE / 2, REACH), isCalm)) continue;
      let best: Jump | undefined;
      for (let onset = Math.max(latest - STRIDE + 1, state.jumped[variable] + REACH); onset <= latest; onset++) {
        const jump = jumpAt(holdup, onset, { checks, changeAt, pace, isCalm });
        if (jump && !(best && best.misfit <= jump.misfit)) best = jump;
      }
      // A healthy meter may swing from one end of its tolerance to the other.
      if (best && Math.abs(best.size) > 2 * checks.toleranceOf(variable, filter)) note(state, variable, best);
    }
  }
}

function watchCalm({ restlessness, trace }: IsolationState, i: number, { shift, shiftVariance }: Change): boolean {
  const square = Math.min(shift ** 2 / shiftVariance, 4 * CALM);
  const memory = Math.min(trace.newest - 2 * REACH - STRIDE, CALM_MEMORY);
  if (square >= 0 && memory >= STRIDE) restlessness[i] += ((square - restlessness[i]) * STRIDE) / memory;
  return restlessness[i] < CALM;
}

function note({ trace, ledger, jumped }: IsolationState, i: number, { onset, size, variance }: Jump): void {
  const fault = ledger.faults.find(({ suspect }) => suspect === i);
  jumped[i] = onset;
  if (!fault) openFault(ledger, trace, onset, { suspect: i, size, variance, rivals: [] });
  else if ((fault.size + size) ** 2 < GONE * (fault.variance + variance)) fault.ended = momentAt(trace, onset);
  else Object.assign(fault, { size: fault.size + size, variance: fault.variance + variance });
}
