// From what the fault engine has found to what is taken off each reading.

import type { Plan } from "../estimation/flowsheet";
import type { FaultEngine, FaultsState, OpenFault } from "../faults/engine";
import { type Columns, columns } from "../numeric/columns";
import { PARAMETERS } from "../parameters";

const NONE = {
  /** The truth is (1 − gain)·reading − offset + lag·Δreading, and a reading of zero is left as it is. */
  gain: 0,
  offset: 0,
  lag: 0,

  /** A level's true holdup coefficient, as a multiple of the stated one. */
  area: 1,
  /** The share of the reading by which it may still be off. */
  uncalibrated: 0,
  /** The variance of the faults' part in that, at the meter's last reading. */
  doubt: 0,
  /** 1 while its readings are left out. */
  isStuck: 0,
  /** 1 while it has any gain fault, whether or not that is reported. */
  hasGain: 0,
};

export interface Corrections extends Columns<keyof typeof NONE> {
  /** By balance of the model. */
  leak: Float64Array;
}

export const createCorrections = ({ model }: Plan): Corrections => ({
  ...columns(model.variables.length, NONE),
  leak: new Float64Array(model.balances.length),
});

/** Whether a fault is reported, and the newest readings still bear it out. */
export const isUpheld = ({ report, oddsAgainst, isAdrift }: OpenFault): boolean =>
  report !== undefined && !isAdrift && oddsAgainst < PARAMETERS.withdrawal;

export function findCorrections(
  to: Corrections,
  engine: FaultEngine,
  state: FaultsState,
  correctsFaults: boolean,
): void {
  const { calibration, gainEvidence, lag, lagVariance, lagEvidence } = state;
  for (const series of [to.offset, to.doubt, to.isStuck, to.hasGain, to.leak]) series.fill(0);
  for (const { zone } of engine.regressions) {
    // Balances show only differences of lag. No meter is early, so the quickest is taken to be on time.
    let quickest = 0;
    for (const i of zone.owned) quickest = Math.min(quickest, lag[i] + Math.sqrt(lagVariance[i]) / 2);
    for (const i of zone.owned) {
      // A level's calibration is its tank's area, and no reason to change the reading.
      to.gain[i] = engine.incidence.isLevel[i] ? 0 : gainEvidence[i] * calibration[i];
      to.area[i] = 1 - gainEvidence[i] * calibration[i];
      to.uncalibrated[i] = Math.sqrt(gainEvidence[i]) * PARAMETERS.calibrated;
      const known = lagVariance[i] > 0 ? 1 - lagVariance[i] / PARAMETERS.lag ** 2 : 0;
      const late = Math.max(lag[i] - known * quickest, 0);
      // More than any damping is a travel time, and the meter is right about its own place.
      to.lag[i] = late < PARAMETERS.toleranceSigmas * PARAMETERS.lag ? lagEvidence[i] * late : 0;
    }
  }
  for (const fault of state.ledger.faults) {
    const { form, target, size, variance, report, shocks, oddsAgainst } = fault;
    if (form === "gain") to.hasGain[target] = 1;
    if (form === "stuck") to.isStuck[target] = 1;
    if (!report || !correctsFaults || form === "stuck") continue;
    if (isUpheld(fault)) (form === "leak" ? to.leak : form === "gain" ? to.gain : to.offset)[target] += size;
    // A fault that has changed before may be drifting, and one that the readings half deny may be all there or gone.
    const share = Math.max(
      shocks.length > 1 ? PARAMETERS.faultSize : 0,
      fault.isAdrift ? 1 : 1 - Math.abs(oddsAgainst / PARAMETERS.withdrawal - 1),
    );
    const doubt = variance + (share * size) ** 2;
    if (form !== "leak") to.doubt[target] += doubt * (form === "gain" ? state.lastRunning[target] ** 2 : 1);
  }
}
