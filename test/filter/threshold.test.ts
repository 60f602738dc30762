import { expect, test } from "vitest";
import { heaviSine, plateaus, seriesBy, squaredError, withNoise } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { threshold } from "../../src/filter/threshold";
import { bandSigma, halfOf, waveletBasis } from "../../src/signal/wavelets/bands";
import { waveletNamed } from "../../src/signal/wavelets/families";
import { dwt, filterValues, idwt, worstDifference } from "../support/filter";

const cleaned = (y, options = {}, seconds?) =>
  filterValues({ y }, { method: "threshold", ...options }, seconds).filtered.y;

test.each(["hard", "soft"])("%s thresholding equals the textbook transform, averaged over shifts", (shrinkage) => {
  const wavelet = waveletNamed("db2");
  const noisy = withNoise(plateaus(512, random(1)), random(2), 0.3);
  const centre = noisy.reduce((sum, value) => sum + value) / 512;
  const source = { signal: Float64Array.from(noisy, (value) => value - centre), noise: Float64Array.of(0.09) };
  let rest = source;
  const limits = seriesBy(3, () => {
    const sigma = bandSigma(halfOf(rest, wavelet.highPass), wavelet);
    rest = halfOf(rest, wavelet.lowPass);
    return sigma * Math.sqrt(2 * Math.log(512));
  });
  const shrunk = (d, limit) => (Math.abs(d) <= limit ? 0 : shrinkage === "hard" ? d : d - Math.sign(d) * limit);
  const shifts = seriesBy(8, (shift) => {
    const parts = dwt(source.signal.subarray(shift), wavelet, 3);
    const details = parts.details.map((band, j) => band.map((d) => shrunk(d, limits[j])));
    return idwt({ ...parts, details }, wavelet).slice(40 - shift, 470 - shift);
  });
  const ours = (translationInvariant) =>
    threshold(source, { wavelet, basis: waveletBasis(3), shrinkage, translationInvariant }).slice(40, 470);
  const average = shifts[0].map((_, t) => shifts.reduce((sum, values) => sum + values[t], 0) / 8);
  expect(worstDifference(ours(false), shifts[0])).toBeLessThan(1e-10);
  expect(worstDifference(ours(true), average)).toBeLessThan(1e-10);
});

test("averaging over shifts lowers the error", () => {
  const truth = heaviSine(1000);
  const y = withNoise(truth, random(3), 0.3);
  expect(squaredError(cleaned(y), truth)).toBeLessThan(0.15 * 0.09);
  expect(squaredError(cleaned(y), truth)).toBeLessThan(
    0.7 * squaredError(cleaned(y, { translationInvariant: false }), truth),
  );
});

test("a threshold for each scale removes coloured noise", () => {
  const truth = heaviSine(1000);
  expect(squaredError(cleaned(withNoise(truth, random(4), 0.3, 0.5)), truth)).toBeLessThan(0.4 * 0.09);
});

test("a wave that fills its band is not taken for noise", () => {
  const truth = seriesBy(1000, (t) => 2 * Math.sin(t / 6));
  expect(squaredError(cleaned(withNoise(truth, random(5), 0.3)), truth)).toBeLessThan(0.15 * 0.09);
});

test("cross-validation cures the oversmoothing of soft VisuShrink", () => {
  const truth = plateaus(1000, random(6));
  const y = withNoise(truth, random(7), 0.3);
  const error = (thresholdRule) => squaredError(cleaned(y, { shrinkage: "soft", thresholdRule }), truth);
  expect(error("cross-validation")).toBeLessThan(0.5 * error("visushrink"));
});

test("packets keep a tone better than wavelets", () => {
  const truth = seriesBy(1024, (t) => Math.sin(2.4 * t));
  const y = withNoise(truth, random(9), 0.3);
  expect(squaredError(cleaned(y, { basis: "packets" }), truth)).toBeLessThan(0.2 * squaredError(cleaned(y), truth));
});

test("a steep ramp read at uneven times is cleaned in time, not by position", () => {
  const rng = random(10);
  let now = 0;
  const seconds = seriesBy(600, () => (now += rng.between(0.2, 3)));
  const truth = seconds.map((second) => 2 * second);
  expect(squaredError(cleaned(withNoise(truth, rng, 0.3), {}, seconds), truth)).toBeLessThan(0.3 * 0.09);
});

test.each(["haar", "db6", "dmey"])("%s leaves a step with no noise as it is", (wavelet) => {
  const y = seriesBy(300, (t) => (t < 131 ? 100 : 150));
  expect(worstDifference(cleaned(y, { wavelet }), y)).toBeLessThan(0.5);
});
