import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { lowPass, lowPassMatrix } from "../../../src/signal/wavelets/dwt";
import { waveletNamed, waveletNames } from "../../../src/signal/wavelets/families";
import reference from "../../fixtures/wavelet/reference.json";
import { dwt, idwt } from "../../support/filter";
import { near } from "../../support/values";

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

describe("against PyWavelets", () => {
  it("covers every wavelet", () => {
    expect(new Set(reference.transforms.map(({ wavelet }) => wavelet))).toEqual(new Set(waveletNames()));
  });

  it.each(reference.transforms)("$wavelet, $length samples, level $level", (expected) => {
    const [wavelet, { length, level }] = [waveletNamed(expected.wavelet), expected];
    const signal = Float64Array.from(reference.signal.slice(0, length));
    const { approximation, details } = dwt(signal, wavelet, level);
    const bands = [approximation, ...details.toReversed()].map((band) => [...band]);
    expect(bands).toEqual(expected.coefficients.map((band) => near(band)));
    expect([...lowPass(signal, wavelet, level)]).toEqual(near(expected.lowPass));
    expect(lowPassMatrix(wavelet, length, level).map((row) => dot(row, signal))).toEqual(near(expected.lowPass));
  });
});

it("rebuilds a signal of any length from its coefficients", () => {
  const names = fc.constantFrom(...waveletNames().filter((name) => name !== "dmey"));
  const signals = fc.array(fc.double({ min: -1, max: 1, noNaN: true }), { minLength: 1, maxLength: 40 });
  const roundTrip = fc.property(names, signals, fc.nat(5), (name, signal, level) => {
    const wavelet = waveletNamed(name);
    expect([...idwt(dwt(Float64Array.from(signal), wavelet, level), wavelet)]).toEqual(near(signal));
  });
  fc.assert(roundTrip, { seed: 1, numRuns: 200 });
});

it("suggests a wavelet for a misspelt one", () => {
  expect(() => waveletNamed("har")).toThrow(/haar/);
});
