/** Beyond this ratio of two steps, the parabola through their ends gives one end a negative weight. */
const MOST_UNEVEN = 2;
const SAME_STEP = 1e-6;

/**
 * Writes the weights that integrate over `times` by Simpson's rule, in its form for unequal steps. An odd number of
 * steps ends with the 3/8 rule. Steps too unequal for either take the trapezoid rule.
 */
export function simpsonWeights(times: Float64Array, weights: Float64Array): Float64Array {
  const last = times.length - 1;
  const stepAfter = (t: number): number => times[t + 1] - times[t];
  const matches = (t: number, step: number): boolean => Math.abs(stepAfter(t) - step) <= SAME_STEP * step;
  weights.fill(0);
  for (let t = 0; t < last; ) {
    const [a, b] = [stepAfter(t), stepAfter(t + 1)];
    if (last - t === 3 && matches(t + 1, a) && matches(t + 2, a)) {
      for (let k = 0; k < 4; k++) weights[t + k] += (k % 3 === 0 ? 3 : 9) * (a / 8);
      t += 3;
    } else if (a < MOST_UNEVEN * b && b < MOST_UNEVEN * a) {
      const sixth = (a + b) / 6;
      weights[t] += sixth * (2 - b / a);
      weights[t + 1] += sixth * (2 + b / a + a / b);
      weights[t + 2] += sixth * (2 - a / b);
      t += 2;
    } else {
      weights[t] += a / 2;
      weights[++t] += a / 2;
    }
  }
  return weights;
}
