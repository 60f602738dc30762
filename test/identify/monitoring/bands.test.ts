import { expect, it } from "vitest";
import { mean } from "../../../bench/simulation/measure.mjs";
import { splitBands } from "../../../src/identify/monitoring/bands";
import { waveletNamed } from "../../../src/signal/wavelets/families";

it.each([
  ["low", 300],
  ["middle", 22],
  ["high", 3],
])("puts in the %s band a wave of %s samples", (band, period) => {
  const wave = Float64Array.from({ length: 1200 }, (_, t) => Math.sin((2 * Math.PI * t) / period));
  const part = splitBands(wave, waveletNamed("db5"))[band];
  expect(mean([...part].map((value, t) => (value - wave[t]) ** 2))).toBeLessThan(0.01);
});
