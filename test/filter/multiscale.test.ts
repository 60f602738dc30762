import { expect, test } from "vitest";
import { heaviSine, plateaus, seriesBy, squaredError, withNoise } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { mirrored } from "../../src/signal/grid";
import { lowPass } from "../../src/signal/wavelets/dwt";
import { waveletNamed } from "../../src/signal/wavelets/families";
import { filterValues, worstDifference } from "../support/filter";
import { finite } from "../support/values";

const online = (y, options = {}) => filterValues({ y }, { method: "multiscale", ...options }).filtered.y;
const truth = plateaus(1024, random(1));
const y = withNoise(truth, random(2), 0.3, 0.5);

test.each(["haar", "db3", "sym5"])(
  "with only noise to remove, %s gives the end of the window's approximation",
  (name) => {
    // The noise drops late on, so that no coefficient passes its threshold.
    const rng = random(3);
    const noise = seriesBy(700, (t) => rng.normal() * (t < 500 ? 1 : 0.3));
    const endOf = (t, back) => {
      const window = mirrored(Float64Array.from(noise.slice(t - 255, t + 1)), 64);
      return lowPass(window, waveletNamed(name), 2)[64 + 255 - back];
    };
    const expected = seriesBy(50, (k) => (endOf(600 + k, 0) + endOf(601 + k, 1) + endOf(602 + k, 2)) / 3);
    const ours = online(noise, { wavelet: name, maxLevel: 2, delay: 2 }).slice(600, 650);
    expect(worstDifference(ours, expected)).toBeLessThan(1e-9);
  },
);

test.each([0, 5])("an output uses no reading more than %i later", (delay) => {
  expect(online(y.slice(0, 300), { delay }).slice(0, 300 - delay)).toEqual(
    finite(online(y, { delay }).slice(0, 300 - delay)),
  );
});

test("the window doubles as readings come", () => {
  const [{ waveletLevel }] = filterValues({ y }, { method: "multiscale", window: 100, maxLevel: 16 }).variables;
  expect([6, 7, 14, 15, 31, 63, 1000].map((t) => waveletLevel[t])).toEqual([0, 3, 3, 4, 5, 6, 6]);
});

test("it beats the best exponential smoothing on plateaus, and a delay helps further", () => {
  const error = (estimates) => squaredError(estimates, truth, 128);
  const smoothed = seriesBy(20, (i) => error(filterValues({ y }, { method: "ewma", alpha: (i + 1) / 20 }).filtered.y));
  const haar = error(online(y, { wavelet: "haar" }));
  expect(haar).toBeLessThan(0.5 * Math.min(...smoothed));
  expect(error(online(y, { wavelet: "haar", delay: 4 }))).toBeLessThan(0.9 * haar);
});

test.each([truth, heaviSine(1024)])(
  "the default wavelet beats the best exponential smoothing on signal %#",
  (...clean) => {
    const noisy = withNoise(clean, random(4), 0.3);
    const error = (options) => squaredError(filterValues({ y: noisy }, options).filtered.y, clean, 128);
    const smoothed = seriesBy(10, (i) => error({ method: "ewma", alpha: (i + 1) / 10 }));
    expect(error({ method: "multiscale" })).toBeLessThan(0.8 * Math.min(...smoothed));
  },
);
