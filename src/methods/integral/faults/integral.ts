import { longRunVariance } from "../../../signal/autocovariance";
import type { Track } from "../approach";
import { noiseAt } from "../instruments";

/** A change whose square passes this many noise variances is more than noise. */
const JUMP = 32;
/** The length taken for a short gap that has only one end. */
const END_GAP = 4;

/** One variable's readings as running sums, so that any stretch of them integrates at once. */
export class Integral {
  readonly values: Float64Array;
  private readonly sums: Float64Array;
  private readonly variances: Float64Array;
  private readonly lost: Int32Array;
  /** By sample: the variance of one value. */
  private readonly own: Float64Array;

  constructor(
    private readonly track: Track,
    private readonly times: Float64Array,
  ) {
    const { filled, variance, isLost, signal } = track;
    const { instrument, readings, variable } = signal;
    const late = variable.sampling === "instant" ? 0.5 : 1;
    const memory = Math.max(1, longRunVariance(instrument.colour));
    this.values = filled.slice();
    [this.sums, this.variances, this.own] = [0, 1, 2].map(() => new Float64Array(times.length));
    this.lost = new Int32Array(times.length + 1);
    for (let t = 0, k = 0; t < times.length; t++) {
      const isUnknown = isLost[t] === 1 || instrument.isGuessed;
      this.lost[t + 1] = this.lost[t] + Number(isUnknown);
      const noise = instrument.doubt * noiseAt(instrument, filled[t]);
      const isRead = readings.samples[k] === t;
      const gap = isRead ? 0 : readings.samples[k] - readings.samples[k - 1] || END_GAP;
      k += Number(isRead);
      this.own[t] = noise + (isRead || isUnknown ? 0 : variance[t]);
      if (t === 0) continue;
      const step = times[t] - times[t - 1];
      const change = filled[t] - filled[t - 1];
      // The errors of a gap add up, as do those of a held value, and a jump may have come at any time in its interval.
      const doubt =
        gap * (this.own[t] - noise) + (late < 1 && change ** 2 > JUMP * noise ? this.jumpAt(t) ** 2 / 12 : 0);
      this.sums[t] = this.sums[t - 1] + step * (filled[t] - filled[0] - (1 - late) * change);
      this.variances[t] =
        this.variances[t - 1] + step * step * ((memory + 2 * (signal.heldFor?.[t] ?? 0)) * noise + doubt);
    }
  }

  /** The part of a change that the change before it does not foretell. */
  private jumpAt(t: number): number {
    const { filled } = this.track;
    const change = filled[t] - filled[t - 1];
    return Math.min(Math.abs(change), Math.abs(change - (filled[t - 1] - filled[t - 2] || 0)));
  }

  mean(from: number, to: number): [value: number, variance: number] {
    const span = this.times[to] - this.times[from];
    if (this.lost[to + 1] > this.lost[from]) return [this.values[from], Infinity];
    if (from === to) return [this.values[from], this.own[from]];
    const value = this.track.filled[0] + (this.sums[to] - this.sums[from]) / span;
    return [value, (this.variances[to] - this.variances[from]) / span ** 2];
  }

  rate(from: number, to: number): [value: number, variance: number] {
    const span = this.times[to] - this.times[from];
    if (from === to || this.lost[from + 1] > this.lost[from] || this.lost[to + 1] > this.lost[to]) return [0, Infinity];
    return [(this.values[to] - this.values[from]) / span, (this.own[from] + this.own[to]) / span ** 2];
  }
}
