import * as wls from "../../estimation/least-squares";
import { Compensation } from "./compensation";
import { Glr } from "./glr";

const FITS_KEPT = 3;

/** One set of readings, to be solved and tested with whichever faults are in question. Nothing is worked out twice. */
export class SampleProblem {
  private readonly healthy: wls.PeriodProblem;
  private readonly fits = new Map<string, wls.PeriodFit>();
  private best?: wls.PeriodFit;
  private latest?: { key: string; compensation: Compensation };

  /** `near` holds values by variable from which a nonlinear solve may start. The best fit so far takes its place. */
  constructor(
    readonly network: wls.Network,
    readonly closing: wls.Snapshot,
    private readonly opening?: wls.Opening,
    public near?: Float64Array,
    private readonly known?: wls.KnownSizes,
  ) {
    this.healthy = wls.periodOf(network, closing, opening);
  }

  /** The first solve gets the most effort, and the others start from it. */
  solve(faults: number[]): wls.PeriodFit {
    const key = faults.join();
    let fit = this.fits.get(key);
    if (!fit) {
      const period =
        faults.length > 0 ? wls.periodOf(this.network, this.closing, this.opening, faults, this.known) : this.healthy;
      fit = wls.solvePeriod(this.network, period, this.near, this.fits.size > 0);
      if (!fit.unmet && (!this.best || wls.isBetterFit(fit, this.best))) [this.best, this.near] = [fit, fit.z];
      if (this.fits.size > FITS_KEPT) for (const old of this.fits.keys()) if (old) this.fits.delete(old);
      this.fits.set(key, fit);
    }
    return fit;
  }

  /** Whether nonlinear balances can be solved with these faults, other than by shutting off part of the plant. */
  admits(faults: number[]): boolean {
    if (this.network.isLinear) return true;
    const { unmet, dryUnits } = this.solve(faults);
    return !unmet && (dryUnits.length === 0 || dryUnits.length <= this.solve([]).dryUnits.length);
  }

  /** A gross error bends the tangents of nonlinear balances, so they are taken where the `faults` are allowed for. */
  compensate(faults: number[]): Compensation {
    const key = faults.join();
    if (this.latest?.key !== key) {
      const glr = (this.network.isLinear && this.latest?.compensation.glr) || this.glrWith(faults);
      this.latest = { key, compensation: new Compensation(glr, faults) };
    }
    return this.latest.compensation;
  }

  private glrWith(faults: number[]): Glr {
    const { network, healthy } = this;
    if (network.isLinear) return new Glr(network, healthy, wls.linearise(network, healthy, healthy.values));
    if (faults.length === 0 && this.admits([])) return new Glr(network, healthy, this.solve([]));
    const solution = this.admits(faults) ? this.solve(faults) : (this.best ?? this.solve([]));
    const z = healthy.values.slice();
    z.set(solution.z.subarray(0, healthy.slots));
    return new Glr(network, healthy, wls.linearise(network, healthy, z));
  }
}
