// The imbalances of one zone, explained by the meters' calibration and by faults.

import { Combination, copyGaussian, createGaussian, ScalarKalman, varianceAt } from "../../estimation/kalman";
import { BrysonFrazier } from "../../estimation/smoother";
import type { FilterTape } from "../../estimation/tape";
import type { Zone } from "../../estimation/zones";
import { isInstant } from "../../model/sampling";
import { valueAt } from "../../numeric/sparse";
import { sum } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import type { Meters } from "../../signal/meters";
import type { Incidence, Signature } from "../signatures";
import type { Layout, Period } from "./periods";

/** A fault's size changed, by an amount with this prior, at the start of the period that holds sample `index`. */
export interface Shock extends Estimate {
  index: number;
  /** The odds for it that do not come from the balances. */
  support: number;
}

export interface Term extends Signature {
  size: number;
  shocks: Shock[];
}

export interface Estimate {
  mean: number;
  variance: number;
}

/** Is told the score and the information of a shock to a signature at the start of a period. */
export type Listener = (signature: Signature, period: number, score: number, information: number) => void;

/** A tank's first inventory is this many times less certain than its size. */
const DIFFUSE = 10;
/** Two checks may share all their noise. This share of it is kept their own, so that neither is ever exact. */
const OWN_SHARE = 1e-4;

/**
 * A meter reads y = x + gain·y + offset − lag·Δy. Summed from the start, the imbalances of a check are then
 *
 *     Σ imbalance = Σ w·(y − x) + Σ span·leak − holdup·(y − x of the level now) + noise
 *
 * which is linear in every gain, lag, offset and leak. A Kalman filter fits them over the periods, with the gap between
 * the two sums as one more state of each check. Its backward pass then gives the likelihood ratio of every further
 * fault at every onset (Willsky and Jones, 1976).
 */
export class Regression {
  logLikelihood = 0;
  /** By the zone's check: Σ ν²/S, and the number of its terms. */
  readonly squares: Float64Array;
  readonly freedom: Float64Array;
  readonly signatures: Signature[];
  /** The slots of a check's gap and its steady loss, and of a meter's gain and lag. −1 is none. */
  private readonly gapSlots = new Map<number, number>();
  private readonly gainSlots: Int32Array;
  private readonly lagSlots: Int32Array;
  private readonly firstTermSlot: number;
  /** By the zone's variable: its entries in the zone's checks. By the zone's check: its entries' variables. */
  private readonly entries: number[][];
  private readonly places = new Map<number, number>();
  private readonly memberPlaces: number[][];
  private readonly endVariances: Float64Array;
  private readonly kalman = new ScalarKalman();
  private readonly direction = new Combination();
  private readonly marks: number[] = [];
  private terms: Term[] = [];

  constructor(
    readonly zone: Zone,
    private readonly incidence: Incidence,
    private readonly layout: Layout,
    private readonly meters: Meters,
    private readonly tape: FilterTape,
  ) {
    const { checks, isLevel } = incidence;
    const { variables, balances } = zone;
    for (const [k, b] of balances.entries()) this.gapSlots.set(b, k);
    for (const [v, i] of variables.entries()) this.places.set(i, v);
    this.memberPlaces = balances.map((b) => checks.members[b].map((i) => this.places.get(i) as number));
    this.entries = variables.map((i) => checks.entriesOf[i].filter((e) => this.gapSlots.has(checks.relation[e])));
    // Each of a great many meters on one header hardly shows. Their errors are then one steady loss of the check.
    const isCalibrated = variables.length <= 2 * PARAMETERS.largestZone;
    const isLagged = (i: number): boolean => !isLevel[i] && isInstant(meters.variables[i]);
    let slots = 2 * balances.length;
    this.gainSlots = Int32Array.from(variables, () => (isCalibrated ? slots++ : -1));
    this.lagSlots = Int32Array.from(variables, (i) => (isCalibrated && isLagged(i) ? slots++ : -1));
    this.firstTermSlot = slots;
    [this.squares, this.freedom, this.endVariances] = [0, 1, 2].map(() => new Float64Array(balances.length));
    const leaks = new Set(balances.flatMap((b) => [...checks.list[b].sources.indices]));
    this.signatures = [
      ...[...leaks].map((target): Signature => ({ form: "leak", target })),
      ...variables.flatMap((target) =>
        (["gain", "offset", "glitch"] as const)
          .filter((form) => form === "offset" || (isCalibrated && !(form === "glitch" && isLevel[target])))
          .map((form) => ({ form, target })),
      ),
    ];
  }

  has(check: number): boolean {
    return this.gapSlots.has(check);
  }

  placeOf(check: number): number {
    return this.gapSlots.get(check) ?? -1;
  }

  /** Fits calibration and `terms`. `dispersion` is, by check, how many times its noise it wanders. */
  fit(periods: Period[], terms: Term[], dispersion: Float64Array): void {
    const { kalman, zone } = this;
    this.terms = terms;
    kalman.state = createGaussian(this.firstTermSlot + terms.length);
    kalman.tape = this.tape;
    this.tape.length = this.logLikelihood = 0;
    this.squares.fill(0);
    this.freedom.fill(0);
    this.addPriors(periods[periods.length - 1]);
    periods.forEach((period, p) => {
      const { start, samples } = period;
      terms.forEach(({ shocks }, k) => {
        for (const { index, mean, variance } of shocks) {
          if (index >= start.index + samples || (index < start.index && p > 0)) continue;
          kalman.state.mean[this.firstTermSlot + k] += mean;
          kalman.addNoise(this.firstTermSlot + k, variance);
        }
      });
      this.marks[p] = this.tape.length;
      for (let k = 0; k < zone.balances.length; k++) this.accumulate(k, period);
      this.addNoise(period, dispersion);
      for (let k = 0; k < zone.balances.length; k++) this.observe(k, period);
    });
    kalman.tape = undefined;
  }

  /** Tests every signature, and a change in every term, at the start of every period of the last fit. */
  scan(periods: Period[], listen: Listener): void {
    const backward = new BrysonFrazier(this.kalman.state.mean.length);
    const fresh = this.signatures.filter((s) => !this.terms.some((t) => t.form === s.form && t.target === s.target));
    const test = (signature: Signature, p: number): void => {
      const information = backward.information(this.direction);
      if (information > 0) listen(signature, p, this.direction.times(backward.λ), information);
    };
    for (let p = periods.length - 1; p >= 0; p--) {
      backward.rewind(this.tape, this.marks[p]);
      for (const signature of fresh) {
        this.aim(signature, periods[signature.form === "glitch" ? p : periods.length - 1]);
        test(signature, p);
      }
      this.terms.forEach((term, k) => {
        this.direction.begin().add(this.firstTermSlot + k, 1);
        test(term, p);
      });
    }
  }

  sizeOf(term: Term): Estimate {
    return this.estimateAt(this.firstTermSlot + this.terms.indexOf(term));
  }

  gainOf(i: number): Estimate {
    return this.estimateAt(this.gainSlots[this.places.get(i) as number]);
  }

  /**
   * The gain that all the meters share. Balances with no constant hold at any scale, so they cannot show it. Yet the fit
   * finds one, since shrinking every reading shrinks their noise too.
   */
  commonGain(): number {
    const { list, constant } = this.incidence.checks;
    const hasScale = (b: number): boolean => constant[b] !== 0 || Boolean(list[b].linearise || list[b].slack);
    if (this.zone.balances.some(hasScale)) return 0;
    const weighted = (of: (i: number) => number): number =>
      sum(this.zone.variables.map((i) => of(i) / this.gainPrior(i)));
    return weighted((i) => this.gainOf(i).mean) / weighted(() => 1) || 0;
  }

  lagOf(i: number): Estimate {
    return this.estimateAt(this.lagSlots[this.places.get(i) as number]);
  }

  steadyLossOf(check: number): number {
    return this.kalman.state.mean[this.zone.balances.length + this.placeOf(check)];
  }

  /** The probability that the meters have any gains, or any lags, at all: the Savage–Dickey ratio, with odds against. */
  evidenceOf(part: "gains" | "lags"): number {
    const { kalman, zone } = this;
    const fitted = kalman.state;
    kalman.state = copyGaussian(fitted);
    let odds = -PARAMETERS.lookAlike;
    (part === "gains" ? this.gainSlots : this.lagSlots).forEach((slot, v) => {
      const prior = part === "gains" ? this.gainPrior(zone.variables[v]) : PARAMETERS.lag ** 2;
      if (slot < 0 || !(prior > 0)) return;
      kalman
        .begin()
        .add(slot, 1)
        .observe(0, prior * Number.EPSILON ** 0.75);
      odds -= kalman.logLikelihood() + 0.5 * Math.log(prior);
    });
    kalman.state = fitted;
    return 1 / (1 + Math.exp(-odds));
  }

  private estimateAt(slot: number): Estimate {
    const { state } = this.kalman;
    return slot < 0 ? { mean: 0, variance: 0 } : { mean: state.mean[slot], variance: varianceAt(state, slot) };
  }

  gainPrior(i: number): number {
    const { size } = this.meters.state;
    const declared = this.meters.toleranceAt(i, size[i] || 1) / (size[i] || 1);
    // A level's gain stands for the tank's area too, which no data sheet covers.
    const tolerance = this.incidence.isLevel[i] ? Math.max(declared, PARAMETERS.tolerance) : declared;
    return (tolerance / PARAMETERS.toleranceSigmas) ** 2;
  }

  private addPriors(newest: Period): void {
    const { kalman, zone, meters, layout } = this;
    const { checks } = this.incidence;
    const count = zone.balances.length;
    zone.variables.forEach((i, v) => {
      if (this.gainSlots[v] >= 0) kalman.addNoise(this.gainSlots[v], this.gainPrior(i));
      if (this.lagSlots[v] >= 0) kalman.addNoise(this.lagSlots[v], PARAMETERS.lag ** 2);
      for (const e of this.entries[v]) {
        const [k, size] = [this.placeOf(checks.relation[e]), meters.state.size[i]];
        kalman.addNoise(k, (DIFFUSE * newest.ends[layout.holdup + e] * size) ** 2);
        if (this.gainSlots[v] < 0) kalman.addNoise(count + k, (checks.term[e] * size) ** 2 * this.gainPrior(i) || 0);
      }
    });
  }

  /** gap ← gap + Σ w·(y − x) + Σ span·leak − Σ imbalance */
  private accumulate(k: number, period: Period): void {
    const { sums } = period;
    const { kalman, layout, terms, zone } = this;
    const { checks } = this.incidence;
    const b = zone.balances[k];
    const span = sums[layout.span + b];
    if (span === 0) return;
    kalman
      .begin()
      .add(k, 1)
      .add(zone.balances.length + k, span);
    const places = this.memberPlaces[k];
    for (let m = 0, e = checks.starts[b]; m < places.length; m++, e++) {
      const i = checks.variable[e];
      kalman.add(this.gainSlots[places[m]], sums[layout.throughput + e]);
      kalman.add(this.lagSlots[places[m]], -sums[layout.change + e]);
      for (let t = 0; t < terms.length; t++) {
        if (terms[t].target !== i || terms[t].form === "leak") continue;
        kalman.add(this.firstTermSlot + t, layout.flowErrorAt(e, terms[t], period));
      }
    }
    for (let t = 0; t < terms.length; t++) {
      if (terms[t].form !== "leak") continue;
      kalman.add(this.firstTermSlot + t, span * valueAt(checks.list[b].sources, terms[t].target));
    }
    kalman.assign(k, -sums[layout.imbalance + b]);
  }

  /** Q = Σ w wᵀ·variance over the meters, so that checks which share a meter share its noise. */
  private addNoise({ sums, ends, samples }: Period, dispersion: Float64Array): void {
    const { kalman, layout, meters, zone, endVariances } = this;
    const { relation, earlier } = this.incidence.checks;
    zone.balances.forEach((b, k) => {
      kalman.addNoise(k, dispersion[b] * sums[layout.variance + b]);
      endVariances[k] = dispersion[b] * ends[layout.endVariance + b];
    });
    zone.variables.forEach((i, v) => {
      const running = sums[layout.running + i];
      const typical = Math.sqrt(sums[layout.square + i] / (running || 1));
      const noise = meters.noiseAt(i, typical) * meters.testFactor(i);
      const variance = (noise * running + sums[layout.doubt + i]) / samples ** 2;
      const entries = this.entries[v];
      for (let a = 0; a < entries.length; a++) {
        const e = entries[a];
        const k = this.placeOf(relation[e]);
        const weight = sums[layout.weight + e];
        const factor = dispersion[relation[e]];
        kalman.addNoise(k, (factor + OWN_SHARE) * weight * weight * variance);
        for (let c = 0; c < a; c++)
          kalman.addNoise(k, weight * sums[layout.weight + entries[c]] * variance, this.placeOf(relation[entries[c]]));
        const halfStep = running > 0 ? (earlier[e] * weight) / samples : 0;
        endVariances[k] += factor * noise * (ends[layout.holdup + e] ** 2 + halfStep ** 2);
      }
    });
  }

  /** gap − holdup·(y − x of the level) = 0 */
  private observe(k: number, { sums, ends }: Period): void {
    const { kalman, layout, terms, zone } = this;
    const { checks } = this.incidence;
    const b = zone.balances[k];
    if (sums[layout.span + b] === 0 && sums[layout.variance + b] === 0) return;
    kalman.begin().add(k, 1);
    const places = this.memberPlaces[k];
    for (let m = 0, e = checks.starts[b]; m < places.length; m++, e++) {
      if (ends[layout.holdup + e] === 0) continue;
      kalman.add(this.gainSlots[places[m]], -ends[layout.inventory + e]);
      for (let t = 0; t < terms.length; t++) {
        if (terms[t].target !== checks.variable[e] || terms[t].form === "leak") continue;
        kalman.add(
          this.firstTermSlot + t,
          terms[t].form === "gain" ? -ends[layout.inventory + e] : -this.heldBy(e, ends, terms[t].size),
        );
      }
    }
    kalman.observe(0, this.endVariances[k]);
    this.logLikelihood += kalman.logLikelihood();
    this.squares[k] += kalman.innovation ** 2 / kalman.innovationVariance;
    this.freedom[k] += Number(kalman.innovationVariance < Infinity);
  }

  /** The inventory that a level's offset of about this `size` stands for, per unit, at the end of a period. */
  private heldBy(e: number, ends: Float64Array, size = 0): number {
    const [holdup, inventory] = [ends[this.layout.holdup + e], ends[this.layout.inventory + e]];
    return holdup && holdup * this.meters.stretchAt(this.incidence.checks.variable[e], inventory / holdup, size);
  }

  /** Sets `direction` to the change of state that a fault of unit size makes. */
  private aim({ form, target }: Signature, { sums, ends, samples }: Period): void {
    const { layout } = this;
    const { checks, leaks } = this.incidence;
    const direction = this.direction.begin();
    const lossSlots = this.zone.balances.length;
    if (form === "leak") {
      const { indices, values } = leaks[target];
      for (let m = 0; m < indices.length; m++)
        if (this.has(indices[m])) direction.add(lossSlots + this.placeOf(indices[m]), values[m]);
      return;
    }
    const v = this.places.get(target) as number;
    if (form === "gain") return void direction.add(this.gainSlots[v], 1);
    for (const e of this.entries[v]) {
      const k = this.placeOf(checks.relation[e]);
      if (form === "glitch") direction.add(k, sums[layout.weight + e] / samples);
      else direction.add(lossSlots + k, checks.term[e] || 0).add(k, -this.heldBy(e, ends));
    }
  }
}
