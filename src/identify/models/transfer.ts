import { bisect } from "../../numeric/search";

/**
 * K e^(−θs) / (ratio·lag²·s² + lag·s + 1), with time in samples. So `lag` is τ, or 2ζτ for second order, and
 * `ratio` is 1/4ζ². Unlike τ and ζ, these pass smoothly into first order, where `ratio` is zero.
 */
export interface Transfer {
  gain: number;
  deadTime: number;
  lag: number;
  ratio: number;
}

/** The poles, as −σ ± ω or −σ ± iω. `slow` is the decay rate of the slower, found without cancellation. */
function polesOf({ lag, ratio }: Transfer): { sigma: number; omega: number; slow: number } {
  const sigma = 1 / (2 * ratio * lag);
  const root = Math.sqrt(Math.abs(1 - 4 * ratio)) || Number.EPSILON;
  return { sigma, omega: sigma * root, slow: 2 / (lag * (1 + root)) };
}

/** The response to a unit step, `time` samples after it. */
export function stepAt(transfer: Transfer, time: number): number {
  const { gain, deadTime, lag, ratio } = transfer;
  const t = time - deadTime;
  if (t <= 0) return 0;
  if (ratio === 0) return -gain * Math.expm1(-t / lag);
  const { sigma, omega, slow } = polesOf(transfer);
  if (ratio > 0.25)
    return gain * (1 - Math.exp(-sigma * t) * (Math.cos(omega * t) + (sigma / omega) * Math.sin(omega * t)));
  return gain * (1 - Math.exp(-slow * t) * (1 - (slow * Math.expm1(-2 * omega * t)) / (2 * omega)));
}

function recursionOf(transfer: Transfer): [number, number] {
  if (transfer.ratio === 0) return [Math.exp(-1 / transfer.lag), 0];
  const { sigma, omega, slow } = polesOf(transfer);
  const sum =
    transfer.ratio > 0.25 ? 2 * Math.exp(-sigma) * Math.cos(omega) : Math.exp(-slow) + Math.exp(-sigma - omega);
  return [sum, -Math.exp(-2 * sigma)];
}

/** The exact response to an input that is held between samples, and stood at `before` until the first. */
export function respond(transfer: Transfer, input: Float64Array, before: number): Float64Array {
  const delay = Math.floor(transfer.deadTime) + 1;
  const [a1, a2] = recursionOf(transfer);
  const [h0, h1, h2] = [0, 1, 2].map((k) => stepAt(transfer, delay + k) - stepAt(transfer, delay + k - 1));
  const [b1, b2] = [h1 - a1 * h0, h2 - a1 * h1 - a2 * h0];
  const rest = transfer.gain * before;
  const output = new Float64Array(input.length).fill(rest, 0, delay);
  for (let t = delay, u1 = 0, u2 = 0, y1 = 0, y2 = 0; t < input.length; t++) {
    const u = input[t - delay] - before;
    const y = a1 * y1 + a2 * y2 + h0 * u + b1 * u1 + b2 * u2;
    output[t] = y + rest;
    u2 = u1;
    u1 = u;
    y2 = y1;
    y1 = y;
  }
  return output;
}

/** Samples until what is left of a step's response has fallen by a factor of e, `folds` times over. */
export function settlingTime({ deadTime, lag, ratio }: Transfer, folds = 5): number {
  return deadTime + folds * lag * Math.max(1, 2 * ratio);
}

/** Where the phase lag reaches half a turn, if it does at a frequency that the samples can show. */
export function ultimatePoint(transfer: Transfer): { gain: number; period: number } | undefined {
  const { gain, deadTime, lag, ratio } = transfer;
  const denominator = (omega: number): [number, number] => [lag * omega, 1 - ratio * (lag * omega) ** 2];
  const isPast = (omega: number): boolean => omega * deadTime + Math.atan2(...denominator(omega)) > Math.PI;
  if (!isPast(Math.PI)) return undefined;
  const [, omega] = bisect(isPast, 0, Math.PI, 1e-15);
  return { gain: Math.hypot(...denominator(omega)) / Math.abs(gain), period: (2 * Math.PI) / omega };
}
