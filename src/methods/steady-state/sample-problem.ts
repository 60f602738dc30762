import { Evidence } from "./evidence";
import { Explanation } from "./evidence/explanation";
import type { Flowsheet } from "./flowsheet";
import { type KnownSizes, type Period, periodOf } from "./period";
import type { Opening } from "./period/opening";
import type { Readings } from "./readings";
import { type Fit, isBetter, solvePeriod } from "./solve";
import { linearise } from "./solve/linearisation";

const FITS_KEPT = 3;

/** One set of readings, to be solved and tested with whichever faults are in question. Nothing is worked out twice. */
export class SampleProblem {
  private readonly healthy: Period;
  private readonly fits = new Map<string, Fit>();
  private best?: Fit;
  private latest?: { key: string; explanation: Explanation };

  /** `near` holds values by variable from which a nonlinear solve may start. The best fit so far takes its place. */
  constructor(
    readonly sheet: Flowsheet,
    readonly closing: Readings,
    private readonly opening?: Opening,
    public near?: Float64Array,
    private readonly known?: KnownSizes,
  ) {
    this.healthy = periodOf(sheet, closing, opening);
  }

  /** The first solve gets the most effort, and the others start from it. */
  solve(faults: number[]): Fit {
    const key = faults.join();
    let fit = this.fits.get(key);
    if (!fit) {
      const period =
        faults.length > 0 ? periodOf(this.sheet, this.closing, this.opening, faults, this.known) : this.healthy;
      fit = solvePeriod(this.sheet, period, this.near, this.fits.size > 0);
      if (!fit.unmet && (!this.best || isBetter(fit, this.best))) [this.best, this.near] = [fit, fit.z];
      if (this.fits.size > FITS_KEPT) for (const old of this.fits.keys()) if (old) this.fits.delete(old);
      this.fits.set(key, fit);
    }
    return fit;
  }

  /** Whether nonlinear balances can be solved with these faults, other than by shutting off part of the plant. */
  admits(faults: number[]): boolean {
    if (this.sheet.isLinear) return true;
    const { unmet, dryUnits } = this.solve(faults);
    return !unmet && (dryUnits.length === 0 || dryUnits.length <= this.solve([]).dryUnits.length);
  }

  /** A gross error bends the tangents of nonlinear balances, so they are taken where the `faults` are allowed for. */
  explain(faults: number[]): Explanation {
    const key = faults.join();
    if (this.latest?.key !== key) {
      const evidence = (this.sheet.isLinear && this.latest?.explanation.evidence) || this.evidenceWith(faults);
      this.latest = { key, explanation: new Explanation(evidence, faults) };
    }
    return this.latest.explanation;
  }

  private evidenceWith(faults: number[]): Evidence {
    const { sheet, healthy } = this;
    if (sheet.isLinear) return new Evidence(sheet, healthy, linearise(sheet, healthy, healthy.values));
    if (faults.length === 0 && this.admits([])) return new Evidence(sheet, healthy, this.solve([]));
    const solution = this.admits(faults) ? this.solve(faults) : (this.best ?? this.solve([]));
    const z = healthy.values.slice();
    z.set(solution.z.subarray(0, healthy.slots));
    return new Evidence(sheet, healthy, linearise(sheet, healthy, z));
  }
}
