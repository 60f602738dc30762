import { expect, test } from "vitest";
import { heaviSine, withNoise } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { learnNoise } from "../../src/signal/noise-colour";

test.each([0, 0.4, 0.7])("noise with a colour of %d is learned from under a moving signal", (ar) => {
  const values = Float64Array.from(withNoise(heaviSine(4000), random(3), 0.3, ar));
  const [variance, next = 0] = learnNoise({ seconds: values.map((_, t) => t), values });
  expect(Math.abs(Math.log(variance / 0.09))).toBeLessThan(0.25);
  expect(Math.abs(next / variance - ar)).toBeLessThan(0.07);
});

test("the noise of a pump is learned from the time that it runs", () => {
  const values = Float64Array.from(withNoise(new Array(2000).fill(80), random(4), 2), (value, t) =>
    t % 500 < 300 ? 0 : value,
  );
  expect(learnNoise({ seconds: values.map((_, t) => t), values })[0]).toBeCloseTo(4, -0.3);
});
