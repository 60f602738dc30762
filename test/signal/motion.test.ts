import { describe, expect, it } from "vitest";
import { mean, median } from "../../bench/simulation/measure.mjs";
import { seriesBy } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { fitMotion } from "../../src/signal/motion";
import { noise, spectraOf, trend, walk } from "./support";

const COUNT = 2000;

/** Forty fits of noise of unit variance, on a motion that is driven with this variance. */
function fitsOf({ motion = walk, variance = 0, ρ = 0, colour = ρ, expectsMotion = false }) {
  const rng = random(1);
  return seriesBy(40, () => {
    const moved = motion(COUNT, rng);
    const values = noise(COUNT, rng, ρ).map((value, t) => value + Math.sqrt(variance) * moved[t]);
    return fitMotion(spectraOf(values), 0, colour, expectsMotion);
  });
}
const typical = (fits, part) => median(fits.map((fit) => fit[part]));
const shareOf = (fits, holds) => mean(fits.map(holds));

describe("fitMotion", () => {
  it.each([
    ["walk", 0.01, walk],
    ["walk", 1, walk],
    ["trend", 1e-5, trend],
    ["trend", 0.01, trend],
  ])("finds the noise under a %s of variance %d, and that variance", (part, variance, motion) => {
    const fits = fitsOf({ motion, variance });
    expect(shareOf(fits, (fit) => fit.isMoving)).toBe(1);
    expect(typical(fits, "noise")).toBeCloseTo(1, 0.7);
    // The search goes in steps of 2.
    expect(Math.abs(Math.log2(typical(fits, part) / variance))).toBeLessThan(0.6);
  });

  it("seldom takes white noise for motion, and then leaves less than the longest scale could show", () => {
    const fits = fitsOf({});
    expect(shareOf(fits, (fit) => fit.isMoving)).toBeLessThan(0.2);
    expect(typical(fits, "noise")).toBeCloseTo(1, 1);
    expect(typical(fits, "walk")).toBeGreaterThan(0);
    expect(typical(fits, "walk")).toBeLessThan(6 / 128 ** 2);
  });

  it("allows more motion in a plant that moves", () => {
    expect(typical(fitsOf({ expectsMotion: true }), "walk")).toBeGreaterThan(2 * typical(fitsOf({}), "walk"));
  });

  it("takes coloured noise for noise only when it is offered the colour", () => {
    const offered = fitsOf({ ρ: 0.7 });
    expect(shareOf(offered, (fit) => fit.colour === 0.7 && !fit.isMoving)).toBeGreaterThan(0.8);
    expect(typical(offered, "noise")).toBeCloseTo(1, 0.7);
    expect(shareOf(fitsOf({ ρ: 0.7, colour: 0 }), (fit) => fit.isMoving)).toBe(1);
  });

  it("declines a colour that the noise does not have", () => {
    expect(shareOf(fitsOf({ colour: 0.7 }), (fit) => fit.colour === 0)).toBe(1);
  });

  it("does not depend on the unit, or on the other streams", () => {
    const rng = random(2);
    const values = walk(COUNT, rng).map((value) => value + 3 * rng.normal());
    const spectra = spectraOf(
      values,
      values.map((value) => 1e-6 * value),
    );
    const [plain, scaled] = [0, 1].map((stream) => fitMotion(spectra, stream, 0, false));
    for (const part of ["noise", "walk"]) expect(scaled[part] / plain[part] / 1e-12).toBeCloseTo(1, 6);
  });

  it.each([
    ["too few values", [1, 3, 2, 5]],
    ["a constant", new Array(100).fill(7)],
  ])("gives no fit of %s", (_, values) => {
    expect(fitMotion(spectraOf(values), 0, 0, false)).toBeUndefined();
  });
});
