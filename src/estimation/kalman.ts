import { rowTimes, type SparseRow } from "../numeric/sparse";
import { type FilterTape, OBSERVED } from "./tape";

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

/** Finishes a slot's update, once its row has been taken off up to the diagonal, which is at `at`. */
function updateSlot(
  { mean, covariance: P }: Gaussian,
  i: number,
  at: number,
  gain: number,
  c: number,
  ν: number,
): void {
  P[at] = Math.max(P[at] - gain * c, LEAST_LEFT * gain * c);
  mean[i] += gain * ν;
}

/** x += c ν / S and P −= c cᵀ / S. Most of a filter's time goes here, and four rows at once are three times as fast as one. */
function update(state: Gaussian, c: Float64Array, size: number, S: number, ν: number): void {
  const P = state.covariance;
  let i = 0;
  for (let at = 0; i < size % 4; i++) {
    for (let j = 0; j < i; j++) P[at++] -= (c[i] / S) * c[j];
    updateSlot(state, i, at++, c[i] / S, c[i], ν);
  }
  for (; i < size; i += 4) {
    const g0 = c[i] / S;
    const g1 = c[i + 1] / S;
    const g2 = c[i + 2] / S;
    const g3 = c[i + 3] / S;
    if (g0 === 0 && g1 === 0 && g2 === 0 && g3 === 0) continue;
    const r0 = (i * (i + 1)) >> 1;
    const r1 = r0 + i + 1;
    const r2 = r1 + i + 2;
    const r3 = r2 + i + 3;
    for (let j = 0; j < i; j++) {
      const x = c[j];
      P[r0 + j] -= g0 * x;
      P[r1 + j] -= g1 * x;
      P[r2 + j] -= g2 * x;
      P[r3 + j] -= g3 * x;
    }
    P[r1 + i] -= g1 * c[i];
    P[r2 + i] -= g2 * c[i];
    P[r2 + i + 1] -= g2 * c[i + 1];
    P[r3 + i] -= g3 * c[i];
    P[r3 + i + 1] -= g3 * c[i + 1];
    P[r3 + i + 2] -= g3 * c[i + 2];
    updateSlot(state, i, r0 + i, g0, c[i], ν);
    updateSlot(state, i + 1, r1 + i + 1, g1, c[i + 1], ν);
    updateSlot(state, i + 2, r2 + i + 2, g2, c[i + 2], ν);
    updateSlot(state, i + 3, r3 + i + 3, g3, c[i + 3], ν);
  }
}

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

  addRow({ indices, values }: SparseRow): this {
    for (let k = 0; k < indices.length; k++) this.add(indices[k], values[k]);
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
  /** So many of the last slots are spent: nothing reads them until they are assigned, so updates pass them by. */
  spent = 0;
  /** When set, each step is recorded here. */
  tape?: FilterTape;
  /** ν and S of the last observation. S is infinite when it was left out. */
  innovation = 0;
  innovationVariance = Infinity;
  private cross = new Float64Array(0);
  private predicted?: Gaussian;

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

  /** Ph, until the next step. */
  crossCovariance(): Float64Array {
    this.gather();
    return this.cross;
  }

  /** x ← F x and P ← F P Fᵀ, for every slot at once. The tape does not record it. */
  predict(F: SparseRow[]): void {
    if (this.predicted?.mean.length !== F.length) this.predicted = createGaussian(F.length);
    const { mean, covariance: P } = this.predicted;
    for (let i = 0, at = 0; i < F.length; i++) {
      const cross = this.begin().addRow(F[i]).crossCovariance();
      mean[i] = this.times(this.state.mean);
      for (let j = 0; j <= i; j++) P[at++] = rowTimes(F[j], cross);
    }
    copyGaussian(this.predicted, this.state);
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

  /** The two steps x[rate] ← kept·x[rate] and x[value] ← x[value] + time·x[rate] in one pass. `value` is the lower slot. */
  integrate(value: number, rate: number, kept: number, time: number): void {
    const { mean, covariance: P } = this.state;
    const gain = kept * time;
    const size = mean.length;
    const ofValue = packedIndex(value, value);
    const ofBoth = packedIndex(rate, value);
    const ofRate = packedIndex(rate, rate);
    mean[value] += gain * mean[rate];
    mean[rate] *= kept;
    P[ofValue] += gain * (2 * P[ofBoth] + gain * P[ofRate]);
    P[ofBoth] = kept * (P[ofBoth] + gain * P[ofRate]);
    P[ofRate] *= kept * kept;
    const step = (v: number, r: number): void => {
      P[v] += gain * P[r];
      P[r] *= kept;
    };
    for (let j = 0; j < value; j++) step(ofValue - value + j, ofRate - rate + j);
    for (let j = value + 1, v = ofValue + j; j < rate; v += ++j) step(v, ofRate - rate + j);
    for (let j = rate + 1, row = ofRate + 1; j < size; row += ++j) step(row + value, row + rate);
    if (!this.tape) return;
    this.begin().add(rate, kept).record(this.tape, rate);
    this.begin().add(value, 1).add(rate, time).record(this.tape, value);
  }

  /** Forgets a slot, and starts it afresh. */
  reset(slot: number, mean: number, variance: number): void {
    this.begin().assign(slot, mean);
    this.addNoise(slot, variance);
  }

  /** Conditions on hᵀx + noise = value. */
  observe(value: number, noise: number): void {
    const { mean } = this.state;
    const S = this.gather() + noise;
    const ν = value - this.times(mean);
    const isUsable = (noise > 0 || S > ALREADY_HOLDS * this.uncorrelatedVariance()) && Number.isFinite(S + ν);
    this.innovation = isUsable ? ν : 0;
    this.innovationVariance = isUsable ? S : Infinity;
    if (!isUsable) return;
    update(this.state, this.cross, mean.length - this.spent, S, ν);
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
  private record(tape: FilterTape, kind: number): void {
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
    // The first term is the only one of a direct reading, and saves clearing.
    const first = count > 0 ? slots[0] : 0;
    const factor = count > 0 ? weights[0] : 0;
    let from = (first * (first + 1)) >> 1;
    for (let j = 0; j < first; j++) cross[j] = factor * P[from++];
    for (let j = first; j < size; from += ++j) cross[j] = factor * P[from];
    for (let k = 1; k < count; k++) {
      const slot = slots[k];
      const weight = weights[k];
      let at = (slot * (slot + 1)) >> 1;
      for (let j = 0; j < slot; j++) cross[j] += weight * P[at++];
      for (let j = slot; j < size; at += ++j) cross[j] += weight * P[at];
    }
    return Math.max(this.times(cross), 0);
  }
}
