import { OBSERVED, type Tape } from "./tape";

/** A mean and its covariance, of which the lower triangle is stored row by row. */
export interface Gaussian {
  mean: Float64Array;
  covariance: Float64Array;
}

export const packedIndex = (i: number, j: number): number =>
  i >= j ? ((i * (i + 1)) >> 1) + j : ((j * (j + 1)) >> 1) + i;

export function createGaussian(size: number): Gaussian {
  return { mean: new Float64Array(size), covariance: new Float64Array((size * (size + 1)) / 2) };
}

export function copyGaussian(from: Gaussian, to: Gaussian = createGaussian(from.mean.length)): Gaussian {
  to.mean.set(from.mean);
  to.covariance.set(from.covariance);
  return to;
}

export const varianceAt = ({ covariance }: Gaussian, i: number): number => covariance[packedIndex(i, i)];

/** A constraint whose variance is this small beside its terms' already holds, and imposing it would divide noise by noise. */
const ALREADY_HOLDS = 1e-13;
/** No update leaves less than this share of a variance, which is where rounding would make it negative. */
const LEAST_LEFT = 1e-15;

/** A sparse vector h, built term by term. A negative slot is no slot. */
export class Combination {
  count = 0;
  slots = new Int32Array(16);
  weights = new Float64Array(16);

  begin(): this {
    this.count = 0;
    return this;
  }

  add(slot: number, weight: number): this {
    if (slot < 0 || weight === 0) return this;
    if (this.count === this.slots.length) {
      this.slots = Int32Array.from([...this.slots, ...this.slots]);
      this.weights = Float64Array.from([...this.weights, ...this.weights]);
    }
    this.slots[this.count] = slot;
    this.weights[this.count++] = weight;
    return this;
  }

  /** hᵀx */
  times(x: Float64Array): number {
    let sum = 0;
    for (let k = 0; k < this.count; k++) sum += this.weights[k] * x[this.slots[k]];
    return sum;
  }
}

/**
 * A Kalman filter made of scalar steps, so that sparse models cost little. Build a combination h with `begin` and
 * `add`, then `observe` it or `assign` it to a slot.
 */
export class ScalarKalman extends Combination {
  state: Gaussian = createGaussian(0);
  /** When set, each step is recorded here. */
  tape?: Tape;
  /** ν and S of the last observation. S is infinite when it was left out. */
  innovation = 0;
  innovationVariance = Infinity;
  private cross = new Float64Array(0);

  /** hᵀPh */
  variance(): number {
    const { slots, weights, count } = this;
    const P = this.state.covariance;
    let sum = 0;
    for (let a = 0; a < count; a++) {
      let row = 0.5 * weights[a] * P[packedIndex(slots[a], slots[a])];
      for (let b = 0; b < a; b++) row += weights[b] * P[packedIndex(slots[a], slots[b])];
      sum += 2 * weights[a] * row;
    }
    return Math.max(sum, 0);
  }

  /** Adds one entry of the process noise Q. */
  addNoise(slot: number, variance: number, other: number = slot): void {
    this.state.covariance[packedIndex(slot, other)] += variance;
  }

  /** x[target] ← hᵀx + offset */
  assign(target: number, offset = 0): void {
    const { mean, covariance: P } = this.state;
    const variance = this.gather();
    const { cross } = this;
    mean[target] = this.times(mean) + offset;
    cross[target] = variance;
    let at = (target * (target + 1)) >> 1;
    for (let j = 0; j < target; j++) P[at++] = cross[j];
    for (let j = target; j < mean.length; at += ++j) P[at] = cross[j];
    if (this.tape) this.record(this.tape, target);
  }

  /** Forgets a slot, and starts it afresh. */
  reset(slot: number, mean: number, variance: number): void {
    this.begin().assign(slot, mean);
    this.addNoise(slot, variance);
  }

  /** Conditions on hᵀx + noise = value. */
  observe(value: number, noise: number): void {
    const { mean, covariance: P } = this.state;
    const S = this.gather() + noise;
    const ν = value - this.times(mean);
    const isUsable = (noise > 0 || S > ALREADY_HOLDS * this.uncorrelatedVariance()) && Number.isFinite(S + ν);
    this.innovation = isUsable ? ν : 0;
    this.innovationVariance = isUsable ? S : Infinity;
    if (!isUsable) return;
    const { cross } = this;
    // x += P h ν / S and P −= P h hᵀ P / S
    for (let i = 0; i < mean.length; i++) {
      if (cross[i] === 0) continue;
      const gain = cross[i] / S;
      const row = (i * (i + 1)) >> 1;
      mean[i] += gain * ν;
      for (let j = 0; j < i; j++) P[row + j] -= gain * cross[j];
      P[row + i] = Math.max(P[row + i] - gain * cross[i], LEAST_LEFT * P[row + i]);
    }
    if (this.tape) this.record(this.tape, OBSERVED);
  }

  /** The log density of the last observation, less its constant. */
  logLikelihood(): number {
    const S = this.innovationVariance;
    return S < Infinity ? -0.5 * (this.innovation ** 2 / S + Math.log(S)) : 0;
  }

  /** What hᵀPh would be if the slots were independent. */
  private uncorrelatedVariance(): number {
    let sum = 0;
    for (let k = 0; k < this.count; k++) sum += this.weights[k] ** 2 * varianceAt(this.state, this.slots[k]);
    return sum;
  }

  /** Writes Ph, S and ν if the step is an observation; then h, its length, and the kind of step. */
  private record(tape: Tape, kind: number): void {
    const size = kind === OBSERVED ? this.state.mean.length : 0;
    let at = tape.extend((size ? size + 2 : 0) + 2 * this.count + 2);
    const { values } = tape;
    if (size) {
      for (let j = 0; j < size; j++) values[at++] = this.cross[j];
      values[at++] = this.innovationVariance;
      values[at++] = this.innovation;
    }
    for (let k = 0; k < this.count; k++) {
      values[at++] = this.slots[k];
      values[at++] = this.weights[k];
    }
    values[at++] = this.count;
    values[at] = kind;
  }

  /** Leaves Ph in `cross`, and returns hᵀPh. */
  private gather(): number {
    const size = this.state.mean.length;
    if (this.cross.length < size) this.cross = new Float64Array(2 * size);
    const { cross, slots, weights, count } = this;
    const P = this.state.covariance;
    for (let j = 0; j < size; j++) cross[j] = 0;
    for (let k = 0; k < count; k++) {
      const slot = slots[k];
      const weight = weights[k];
      let at = (slot * (slot + 1)) >> 1;
      for (let j = 0; j < slot; j++) cross[j] += weight * P[at++];
      for (let j = slot; j < size; at += ++j) cross[j] += weight * P[at];
    }
    return Math.max(this.times(cross), 0);
  }
}
