import { earlierShare } from "../../model/sampling";
import type { Model } from "../../model/types";
import { dot } from "../../numeric/vector";
import { type Evidence, HELD, INTERVALS, JUMP, MISSING, POINTS, type TestWindow } from "./history";

/** A variable is unknown once this many samples have passed without a value. */
const LONGEST_SILENCE = INTERVALS / 2;

/** Of a difference of two readings. Two that repeat one held value still leave the deadband in doubt. */
const endsVariance = (noise: number, correlation: number): number => 2 * noise * (1 - Math.min(correlation, 0.9));

/**
 * A balance integrated over the window, and divided by its span, is a steady-state balance in two figures of each
 * variable: its mean, and its rate of change from end to end. Their errors are uncorrelated. Entry i is the mean of
 * variable i and entry n + i its rate; a figure that the readings do not give has an infinite variance.
 */
export class WindowMeans {
  readonly value: Float64Array;
  readonly variance: Float64Array;
  private readonly size: number;
  /** The weight of an interval's later reading in its integral: ½ for the trapezoid rule, 1 for an average. */
  private readonly lateWeight: Float64Array;
  private readonly isHoldup: Uint8Array;
  private readonly trapezoid = new Float64Array(POINTS);
  private trapezoidSquares = 0;
  /** The known points of the variable in hand; `links` is each one's noise correlation with the one before. */
  private readonly times = new Float64Array(POINTS + 2);
  private readonly points = new Float64Array(POINTS + 2);
  private readonly links = new Float64Array(POINTS + 2);

  constructor({ variables, balances }: Model) {
    this.size = variables.length;
    this.value = new Float64Array(2 * this.size);
    this.variance = new Float64Array(2 * this.size);
    this.lateWeight = Float64Array.from(variables, (variable) => 1 - earlierShare(variable));
    this.isHoldup = new Uint8Array(this.size);
    for (const { holdup } of balances) for (const i of holdup.indices) this.isHoldup[i] = 1;
  }

  update(history: TestWindow, evidence: Evidence, correlation?: Float64Array): void {
    const { times } = history;
    const start = times[history.first];
    for (let t = 0; t < POINTS; t++) {
      this.trapezoid[t] = (times[Math.max(t - 1, 0)] - times[Math.min(t + 1, INTERVALS)]) / (2 * start);
    }
    this.trapezoidSquares = dot(this.trapezoid, this.trapezoid);
    this.value.fill(0);
    this.variance.fill(Number.POSITIVE_INFINITY);
    for (let i = 0; i < this.size; i++) {
      const noise = evidence.noiseVariance[i];
      if (!(noise >= 0)) continue;
      const rho = correlation ? correlation[i] : 0;
      if (history.plain[i] >= POINTS && this.lateWeight[i] < 1 && start < 0) this.takePlain(history, i, noise, rho);
      else this.takeIrregular(history, evidence, i, rho);
    }
  }

  /** The usual case, with no gap or jump, in which all variables share the trapezoid rule's weights. */
  private takePlain({ values, times }: TestWindow, i: number, noise: number, rho: number): void {
    const { trapezoid } = this;
    const row = i * POINTS;
    const newest = values[row + INTERVALS];
    let sum = 0;
    for (let t = 0; t < INTERVALS; t++) sum += trapezoid[t] * (values[row + t] - newest);
    let squares = this.trapezoidSquares;
    for (let t = 1, carried = 0; t < POINTS && rho !== 0; t++) {
      carried = rho * (carried + trapezoid[t - 1]);
      squares += 2 * trapezoid[t] * carried;
    }
    this.value[i] = newest + sum;
    this.variance[i] = squares * noise;
    if (!this.isHoldup[i]) return;
    this.value[this.size + i] = (values[row] - newest) / times[0];
    this.variance[this.size + i] = endsVariance(noise, rho && rho ** INTERVALS) / (times[0] * times[0]);
  }

  private takeIrregular(history: TestWindow, evidence: Evidence, i: number, rho: number): void {
    const start = history.times[history.first];
    const count = this.gather(history, i, rho);
    if (count === 0) return;
    const drift = this.driftSince(history, evidence, i, count);
    this.average(i, count, start, evidence.noiseVariance[i], drift);
    if (this.isHoldup[i] && start < 0) this.difference(i, count, start, evidence.noiseVariance[i], drift);
  }

  /** Collects a variable's points from the window's start, or the last before it. None if they do not cover it. */
  private gather(history: TestWindow, i: number, correlation: number): number {
    const { times, points, links } = this;
    const { values, kinds, first } = history;
    const row = i * POINTS;
    let count = 0;
    if (kinds[row + first] === MISSING && history.earlierTime[i] > 2 * history.times[first]) {
      points[0] = history.earlierValue[i];
      times[0] = history.earlierTime[i];
      count = Number(!Number.isNaN(points[0]));
    }
    let last = first;
    for (let t = first; t < POINTS; t++) {
      if (kinds[row + t] === MISSING) continue;
      if (count === 0 && t > first) return 0;
      times[count] = history.times[t];
      points[count] = values[row + t];
      links[count++] = kinds[row + t] === HELD ? 1 : correlation;
      last = t;
    }
    return INTERVALS - last > LONGEST_SILENCE ? 0 : count;
  }

  /** The square of how far a variable may have moved since its last point, going by a suspect reading or its estimate. */
  private driftSince(history: TestWindow, evidence: Evidence, i: number, count: number): number {
    if (this.times[count - 1] === 0) return 0;
    const now = evidence.outlier[i] ? history.values[i * POINTS + INTERVALS] : evidence.estimate[i];
    return (now - this.points[count - 1]) ** 2 || 0;
  }

  /** The mean of the line through the points, continued level after the last. */
  private average(i: number, count: number, start: number, noise: number, drift: number): void {
    const { times, points, links } = this;
    const late = this.lateWeight[i];
    const last = count - 1;
    // `weight` belongs to point p − 1; `carried` is the sum of the earlier weights, each times its correlation with it.
    let weight = 0;
    let carried = 0;
    let sum = 0;
    let squares = 0;
    let motion = 0;
    for (let p = 1; p <= last; p++) {
      const whole = times[p] - times[p - 1];
      const span = times[p] - Math.max(start, times[p - 1]);
      const early = span === whole ? span * (1 - late) : (span * span * (1 - late)) / whole;
      const change = points[p] - points[p - 1];
      if (p > 1 && change * change > JUMP * noise) motion += (this.jumpTo(p, noise) * early * early) / 3;
      weight += early;
      sum += weight * (points[p - 1] - points[last]);
      squares += weight * (weight + 2 * carried);
      carried = links[p] * (carried + weight);
      weight = span - early;
    }
    const silence = -Math.max(start, times[last]);
    weight += silence;
    squares += weight * (weight + 2 * carried);
    this.value[i] = points[last] + (start < 0 ? sum / -start : 0);
    this.variance[i] = start < 0 ? (squares * noise + motion + drift * silence * silence) / (start * start) : noise;
  }

  /** The square of a jump to point p, which may have come at any time in its interval. A ramp has none. */
  private jumpTo(p: number, noise: number): number {
    const { times, points } = this;
    const change = points[p] - points[p - 1];
    const slope = (points[p - 1] - points[p - 2]) / (times[p - 1] - times[p - 2]);
    const square = Math.min(change ** 2, (change - slope * (times[p] - times[p - 1])) ** 2);
    return square > JUMP * noise ? square : 0;
  }

  private difference(i: number, count: number, start: number, noise: number, drift: number): void {
    const { times, points, links } = this;
    const last = count - 1;
    if (times[last] <= start) return;
    const before = times[0] < start ? (start - times[0]) / (times[1] - times[0]) : 0;
    const bridged = before * (points[1] - points[0]);
    let correlation = 1;
    for (let p = 1; p <= last; p++) correlation *= links[p];
    const ends = endsVariance(noise, correlation);
    this.value[this.size + i] = (points[last] - points[0] - bridged) / -start;
    this.variance[this.size + i] = (ends + drift + (bridged * bridged) / 3) / (start * start);
  }
}
