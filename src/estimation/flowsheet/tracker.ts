// The Kalman filter of one zone. Flows drift and trend, levels follow the flows, and junctions hold.

import type { SparseRow } from "../../model/types";
import { type Columns, columns } from "../../numeric/columns";
import { clamp } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import { copyGaussian, createGaussian, type Gaussian, type ScalarKalman, varianceAt } from "../kalman";
import type { Zone } from "../zones";
import { DURATION, type Inputs, STEPS } from "./inputs";
import type { Plan } from "./plan";

const UNKNOWN = {
  estimate: Number.NaN,
  variance: Number.NaN,
  /** Per usual interval. */
  slope: 0,
  /** How far the readings moved the estimate, in σ of that move. It is white noise while the motion model is right. */
  correction: 0,
};

export type Posterior = Columns<keyof typeof UNKNOWN>;

export const startPosterior = (variables: number): Posterior => columns(variables, UNKNOWN);

/** Nonlinear balances are linearised again until no estimate moves by this share of its size. */
const CONVERGED = 1e-4;
const MOST_ITERATIONS = 12;

export class Tracker {
  readonly size: number;
  readonly ownedSlots: number[];
  /** Slot v is the value of the zone's variable v. These are the others; −1 is none. */
  private readonly slopeSlots: number[];
  private readonly stockSlots: number[];
  private readonly errorSlots = new Map<number, number>();
  /** By balance of the zone: the slots of its members. */
  private readonly slots: number[][];
  private readonly prior: Float64Array;
  private readonly saved?: Gaussian;

  /** `point` is room for one value a variable. `mixes` has each correlated error as a mix of independent ones. */
  constructor(
    private readonly plan: Plan,
    readonly zone: Zone,
    private readonly kalman: ScalarKalman,
    private readonly point: Float64Array,
    private readonly mixes: Map<number, SparseRow>,
    hasSlopes: boolean,
  ) {
    const { tracked, isComputed } = plan;
    const places = new Map(zone.variables.map((i, v) => [i, v]));
    let size = zone.variables.length;
    this.slopeSlots = zone.variables.map((i) => (isComputed[i] || !hasSlopes ? -1 : size++));

    for (const j of new Set(zone.variables.flatMap((i) => [...(mixes.get(i)?.indices ?? [])])))
      this.errorSlots.set(j, size++);
    // The first stock to be used comes last, so that each is spent as soon as its balance has been imposed.
    this.stockSlots = zone.balances
      .toReversed()
      .map((b) => (tracked.isTank[b] ? size++ : -1))
      .toReversed();
    this.slots = zone.balances.map((b) => tracked.members[b].map((i) => places.get(i) as number));

    this.prior = new Float64Array(2 * zone.variables.length);
    if (zone.balances.some((b) => tracked.list[b].linearise)) this.saved = createGaussian(size);
    this.size = size;
    this.ownedSlots = zone.owned.map((i) => places.get(i) as number);
  }

  /** Advances `state` by one sample: an iterated extended Kalman step, if a balance is nonlinear. */
  step(state: Gaussian, inputs: Inputs): void {
    const { kalman, zone, point, saved } = this;
    const { variables } = this.plan.model;
    kalman.state = state;
    if (!saved) return void this.filter(inputs);
    const taped = kalman.tape?.length ?? 0;
    const within = (i: number, value: number): number =>
      clamp(value, variables[i].min ?? -Infinity, variables[i].max ?? Infinity);
    copyGaussian(state, saved);
    for (const i of zone.variables) point[i] = within(i, inputs.guess[i]);
    for (let iteration = 1; ; iteration++) {
      this.filter(inputs);
      let hasMoved = false;
      zone.variables.forEach((i, v) => {
        const value = within(i, state.mean[v]);
        hasMoved ||= Math.abs(value - point[i]) > CONVERGED * Math.abs(value);
        point[i] = value;
      });
      if (!hasMoved || iteration === MOST_ITERATIONS) return;
      copyGaussian(saved, state);
      if (kalman.tape) kalman.tape.length = taped;
    }
  }

  /** Writes what the last step gave for the variables that the zone owns. */
  report(state: Gaussian, posterior: Posterior): void {
    const { prior, zone } = this;
    // After an overflow nothing is known, and the next sample starts the zone afresh.
    let total = 0;
    for (let slot = 0; slot < this.size; slot++) total += state.mean[slot] + varianceAt(state, slot);
    if (!Number.isFinite(total)) {
      copyGaussian(createGaussian(this.size), state);
      for (const i of zone.owned) {
        posterior.estimate[i] = posterior.variance[i] = Number.NaN;
        posterior.slope[i] = posterior.correction[i] = 0;
      }
      return;
    }
    for (const v of this.ownedSlots) {
      const i = zone.variables[v];
      const variance = varianceAt(state, v);
      posterior.estimate[i] = state.mean[v];
      posterior.variance[i] = variance;
      posterior.slope[i] = this.slopeSlots[v] < 0 ? 0 : state.mean[this.slopeSlots[v]];
      const gained = prior[2 * v + 1] - variance;
      posterior.correction[i] =
        gained > CONVERGED ** 2 * variance ? (state.mean[v] - prior[2 * v]) / Math.sqrt(gained) : 0;
    }
  }

  private filter(inputs: Inputs): void {
    const { kalman, zone, prior, stockSlots } = this;
    const { tracked } = this.plan;
    const { balances, variables } = zone;
    for (let k = 0; k < balances.length; k++) {
      tracked.setPeriod(balances[k], this.point, inputs.before, inputs.time[DURATION]);
      if (stockSlots[k] >= 0) this.carryStock(k, inputs);
    }
    for (let v = 0; v < variables.length; v++) this.move(v, inputs);
    for (let k = 0; k < balances.length; k++) this.impose(k, inputs);
    for (let v = 0; v < variables.length; v++) {
      prior[2 * v] = kalman.state.mean[v];
      prior[2 * v + 1] = varianceAt(kalman.state, v);
    }
    for (const slot of this.errorSlots.values()) kalman.reset(slot, 0, 1);
    for (let v = 0; v < variables.length; v++) this.measure(v, inputs);
    kalman.spent = 0;
  }

  /** stock ← the part of a tank's balance that the sample before decides */
  private carryStock(k: number, { area }: Inputs): void {
    const { tracked } = this.plan;
    const b = this.zone.balances[k];
    const kalman = this.kalman.begin();
    this.slots[k].forEach((slot, m) => {
      const e = tracked.starts[b] + m;
      const weight =
        tracked.span[b] * tracked.term[e] * tracked.earlier[e] + area[tracked.variable[e]] * tracked.holdup[e];
      kalman.add(slot, Number.isFinite(weight) ? weight : 0);
    });
    kalman.assign(this.stockSlots[k]);
  }

  /** slope ← φ·slope + trend noise, and x ← x + slope + walk noise */
  private move(v: number, { restart, guess, walk, trend, time }: Inputs): void {
    const { kalman } = this;
    const i = this.zone.variables[v];
    const slope = this.slopeSlots[v];
    const hasSlope = slope >= 0 && (trend[i] > 0 || varianceAt(kalman.state, slope) > 0);
    if (restart[i] > 0) {
      kalman.reset(v, guess[i], restart[i]);
      if (hasSlope || (slope >= 0 && this.plan.isPivot[i]))
        kalman.reset(slope, 0, this.plan.isPivot[i] ? restart[i] : trend[i] / (1 - PARAMETERS.trendKept ** 2));
      return;
    }
    if (hasSlope) {
      const kept = time[STEPS] === 1 ? PARAMETERS.trendKept : PARAMETERS.trendKept ** time[STEPS];
      const steps = Math.min(time[STEPS], 1 / (1 - PARAMETERS.trendKept));
      kalman.integrate(v, slope, kept, steps);
      kalman.addNoise(slope, trend[i]);
      kalman.addNoise(slope, steps * trend[i], v);
      kalman.addNoise(v, steps * steps * trend[i]);
    }
    kalman.addNoise(v, walk[i]);
  }

  /** stock + Σ slope·x + span·(constant − leak) = 0, give or take its slack */
  private impose(k: number, { area, leak, slack }: Inputs): void {
    const { tracked } = this.plan;
    const b = this.zone.balances[k];
    const slots = this.slots[k];
    const kalman = this.kalman.begin().add(this.stockSlots[k], 1);
    for (let m = 0, e = tracked.starts[b]; m < slots.length; m++, e++)
      kalman.add(slots[m], tracked.slope(e) + (1 - area[tracked.variable[e]]) * tracked.holdup[e]);
    if (tracked.isTank[b]) kalman.spent++;
    kalman.observe(tracked.span[b] * (leak[b] - tracked.constant[b]), slack[b]);
  }

  private measure(v: number, { reading, noise }: Inputs): void {
    const i = this.zone.variables[v];
    if (Number.isNaN(reading[i])) return;
    const kalman = this.kalman.begin().add(v, 1);
    const mix = this.mixes.get(i);
    for (let m = 0; mix && m < mix.indices.length; m++)
      kalman.add(this.errorSlots.get(mix.indices[m]) as number, Math.sqrt(noise[i]) * mix.values[m]);
    kalman.observe(reading[i], mix ? CONVERGED ** 2 * noise[i] : noise[i]);
  }
}
