import { describe, expect, it } from "vitest";
import { mean } from "../../bench/simulation/measure.mjs";
import { seriesBy } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import {
  cut,
  longRunFactor,
  noiseSpectrum,
  OCTAVES,
  pushValue,
  TREND_SPECTRUM,
  WALK_SPECTRUM,
} from "../../src/signal/allan";
import { noise, spectraOf, summed, trend, walk } from "./support";

const ofStream = ({ variance }, stream) => [...variance.subarray(stream * OCTAVES, (stream + 1) * OCTAVES)];

/** The weights of A − 2B + C on three blocks of 2ʲ values. */
const kernelOf = (j) => seriesBy(3 * 2 ** j, (t) => (t >> j === 1 ? -2 : 1) / 2 ** j);
const hadamardOf = (j, values, from) => kernelOf(j).reduce((sum, w, t) => sum + w * values[from + t], 0) ** 2 / 6;

describe("a Hadamard spectrum", () => {
  it("is the mean square of each octave's kernel, moved a block at a time", () => {
    const count = 3 * 2 ** (OCTAVES - 1);
    const streams = [noise(count, random(1)), walk(count, random(2))];
    const spectra = spectraOf(...streams);
    for (const [stream, values] of streams.entries()) {
      const direct = seriesBy(OCTAVES, (j) => mean(seriesBy((count >> j) - 2, (k) => hadamardOf(j, values, k << j))));
      expect(ofStream(spectra, stream)).toEqual(direct.map((value) => expect.closeTo(value, 9)));
    }
  });

  it("is blind to an offset and a ramp", () => {
    const values = noise(1000, random(1));
    const spectra = spectraOf(
      values,
      values.map((value, t) => value + 500 + 3 * t),
    );
    expect(ofStream(spectra, 1)).toEqual(ofStream(spectra, 0).map((value) => expect.closeTo(value, 8)));
  });

  it("compares nothing across a cut, and cuts no other stream", () => {
    const before = new Array(501).fill(0);
    const spectra = spectraOf(before, before);
    cut(spectra, 0);
    for (let t = 0; t < 500; t++) for (const stream of [0, 1]) pushValue(spectra, stream, 100);
    expect(Math.max(...ofStream(spectra, 0))).toBe(0);
    expect(Math.min(...ofStream(spectra, 1))).toBeGreaterThan(0.1);
  });

  it("forgets a rough past", () => {
    const rng = random(1);
    const values = [...noise(5000, rng).map((value) => 10 * value), ...noise(5000, rng)];
    expect(spectraOf(values).variance[0]).toBeCloseTo(1, 0.4);
  });
});

describe("the spectrum of", () => {
  it.each([
    ["white noise", noiseSpectrum(0), noise],
    ["AR(1) noise", noiseSpectrum(0.7), (count, rng) => noise(count, rng, 0.7)],
    ["a random walk", WALK_SPECTRUM, walk],
    ["a trend", TREND_SPECTRUM, trend],
  ])("%s is what its simulations give", (_, spectrum, simulate) => {
    const rng = random(1);
    const runs = seriesBy(100, () => spectraOf(simulate(4096, rng)).variance);
    // The longest octave has 3,000 overlapping squares, which leave it about 4% in doubt.
    const ratios = seriesBy(OCTAVES, (j) => mean(runs.map((run) => run[j])) / spectrum[j]);
    expect(ratios).toEqual(ratios.map(() => expect.closeTo(1, 0.6)));
  });

  it.each([0, 0.3, 0.8])("noise of colour %d is the kernel's quadratic form in its covariance", (ρ) => {
    for (let j = 0; j < OCTAVES; j++) {
      const kernel = kernelOf(j);
      let form = 0;
      for (const [s, u] of kernel.entries())
        for (const [t, v] of kernel.entries()) form += u * v * ρ ** Math.abs(s - t);
      expect((6 * noiseSpectrum(ρ)[j]) / form).toBeCloseTo(1, 9);
    }
  });

  it("a walk, and of a trend, is the energy of the kernel summed once, and twice", () => {
    const energyOf = (weights) => weights.reduce((sum, weight) => sum + weight * weight, 0) / 6;
    for (let j = 0; j < OCTAVES; j++) {
      expect(WALK_SPECTRUM[j] / energyOf(summed(kernelOf(j)))).toBeCloseTo(1, 9);
      expect(TREND_SPECTRUM[j] / energyOf(summed(summed(kernelOf(j))))).toBeCloseTo(1, 9);
    }
  });
});

it("the long-run factor is the sum of the autocorrelations", () => {
  expect(longRunFactor(0.6)).toBeCloseTo(summed(seriesBy(201, (k) => 0.6 ** Math.abs(k - 100))).at(-1), 9);
});
