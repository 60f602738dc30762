import type { WindowMeans } from "../../../faults/statistics/window-means";
import type { Sample } from "../../../model/samples";
import type { Model } from "../../../model/types";
import type { RobustFilterState } from "../../../signal/robust-wavelet/state";
import type { SampleResult } from "../../method";
import { STRIDE } from "./alarms";
import { BalanceFaults } from "./balance-faults";
import { Checks } from "./checks";
import { HoldupFaults } from "./holdup-faults";
import { recordOf } from "./ledger";
import type { ChangeAt } from "./rules";
import { type IsolationState, startIsolation } from "./state";
import { listSuspects, type Suspect } from "./suspects";
import { changeAt, extendTrace, forgetTrace } from "./trace";

/** What the other stages have found at this sample. */
export interface Findings {
  means(): WindowMeans;
  filter: RobustFilterState;
  correlation: Float64Array;
  /** The usual time between samples, in the model's unit. */
  pace: number;
}

/** The sizes of the open faults, by variable and by balance. A bias is NaN while its meter is stuck. */
export interface Sizes {
  biases: Float64Array;
  leaks: Float64Array;
}

/** An interval this many times the usual one is a pause. */
const PAUSE = 3;

/** Names faults by the three rules of section 3.2, and keeps one entry for each. */
export class Isolation {
  private readonly checks: Checks;
  private readonly suspects: Suspect[];
  private readonly balanceFaults: BalanceFaults;
  private readonly holdupFaults: HoldupFaults;

  constructor(private readonly model: Model) {
    this.checks = new Checks(model);
    this.suspects = listSuspects(model, this.checks.balances);
    this.balanceFaults = new BalanceFaults(this.checks, this.suspects);
    this.holdupFaults = new HoldupFaults(this.checks, this.suspects);
  }

  start(): IsolationState {
    return startIsolation(this.model.variables.length, this.checks.balances.length);
  }

  /** Fills `faults`. */
  step(state: IsolationState, sample: Sample, result: SampleResult, findings: Findings): void {
    const { trace, ledger } = state;
    if (sample.elapsed > PAUSE * findings.pace * this.model.secondsPerUnit) this.holdupFaults.pause(trace);
    extendTrace(trace, sample, result.outlier);
    if (sample.index % STRIDE === 0) {
      const change: ChangeAt = (i, onset, reach) =>
        changeAt(trace, i, onset, reach, { variance: result.noiseVariance[i], correlation: findings.correlation[i] });
      this.checks.update(findings.means(), findings.filter, findings.pace);
      this.balanceFaults.review(state, change, findings.filter);
      this.holdupFaults.review(state, change, findings);
    }
    if (ledger.faults.length === 0) return;
    result.faults = ledger.faults.map((fault) => recordOf(fault, this.suspects));
    ledger.faults = ledger.faults.filter(({ ended }) => !ended);
  }

  /** Leaves out the biases of holdups. No balance can check their sizes later, so a wrong one would stay for good. */
  sizeUp({ ledger }: IsolationState, { repeats }: RobustFilterState, { biases, leaks }: Sizes): void {
    biases.fill(0);
    leaks.fill(0);
    for (const { suspect, size, isFrozen } of ledger.faults) {
      if (this.suspects[suspect].signature.indices.length === 0) continue;
      if (suspect < biases.length) biases[suspect] = isFrozen && repeats[suspect] > 0 ? Number.NaN : size;
      else leaks[suspect - biases.length] = size;
    }
  }

  forget({ trace, alarms, ledger }: IsolationState, i: number): void {
    forgetTrace(trace, i);
    for (const c of this.suspects[i].signature.indices) alarms.evidence[c] = alarms.means[c] = 0;
    ledger.faults = ledger.faults.filter(({ suspect }) => suspect !== i);
  }
}
