import { clamp } from "../../numeric/vector";
import type { SmoothedBatch } from "./approach";
import type { Rate, Settled } from "./sample-projection";

interface Guess {
  value: number;
  variance: number;
}

/** The stretches of ones in a mask, each from its first sample up to its end. */
function* stretchesOf(mask: Uint8Array): Generator<[first: number, end: number]> {
  for (let first = mask.indexOf(1); first >= 0; ) {
    const zero = mask.indexOf(0, first);
    const end = zero < 0 ? mask.length : zero;
    yield [first, end];
    first = mask.indexOf(1, end);
  }
}

/** The weighted mean of those guesses that say anything. */
function blend(guesses: Guess[]): Guess {
  const usable = guesses.filter(({ variance }) => variance > 0 && variance < Infinity);
  const variance = 1 / usable.reduce((sum, guess) => sum + 1 / guess.variance, 0);
  return { value: usable.reduce((sum, guess) => sum + (guess.value * variance) / guess.variance, 0), variance };
}

/** Integrates a rate from the sample `anchor` towards `stop`. Its errors stay alike for `memory` samples. */
function walk(times: Float64Array, rate: Rate, start: Guess, [anchor, stop]: number[], memory: number): Guess[] {
  const direction = Math.sign(stop - anchor);
  let { value, variance } = start;
  return Array.from({ length: Math.abs(stop - anchor) - 1 }, (_, k) => {
    const t = anchor + direction * (k + 1);
    const step = times[t] - times[t - direction];
    value += (step * (rate.values[t] + rate.values[t - direction])) / 2;
    variance += step * step * rate.variances[t] * Math.min(2 * k + 1, memory);
    return { value, variance };
  });
}

/** Carries holdups through their long gaps by integrating their flows, from both ends where there are two. */
export function reckonHoldups(
  { times, tracks }: SmoothedBatch,
  { estimates, variances, rates }: Settled,
  holdups: Set<number>,
): void {
  const memory = tracks.reduce((longest, { span }) => Math.max(longest, span), 1);
  for (const [i, rate] of rates) {
    if (!holdups.has(i)) continue;
    const { min = -Infinity, max = Infinity } = tracks[i].signal.variable;
    const guessAt = (t: number): Guess => ({ value: estimates[i][t], variance: variances[i][t] });
    for (const [first, end] of stretchesOf(tracks[i].isLost)) {
      const forward = walk(times, rate, guessAt(first - 1), [first - 1, end], memory);
      const backward = walk(times, rate, guessAt(end), [end, first - 1], memory).reverse();
      const reckoned = forward.map((ahead, k) => blend([ahead, backward[k]]));
      // The line across the gap is only a guess from how the holdup behaves elsewhere, so the flows may overrule it.
      const agrees = reckoned.every(
        ({ value, variance }, k) =>
          !((value - estimates[i][first + k]) ** 2 > 9 * (variance + variances[i][first + k])),
      );
      reckoned.forEach((guess, k) => {
        if (guess.variance === Infinity) return;
        const { value, variance } = agrees ? blend([guess, guessAt(first + k)]) : guess;
        estimates[i][first + k] = clamp(value, min, max);
        variances[i][first + k] = variance;
      });
    }
  }
}
