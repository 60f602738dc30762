import { expect, test } from "vitest";
import { seriesBy, withNoise } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { bestBasis, waveletBasis } from "../../../src/signal/wavelets/bands";
import { waveletNamed } from "../../../src/signal/wavelets/families";

test("the best basis is the wavelet basis for noise, and splits the band that holds a tone", () => {
  const wavelet = waveletNamed("db6");
  const basisOf = (values) => bestBasis([{ signal: Float64Array.from(values), noise: Float64Array.of(1) }], wavelet, 4);
  expect(basisOf(withNoise(new Array(1024).fill(0), random(8), 1))).toEqual(waveletBasis(4));
  expect(
    basisOf(
      withNoise(
        seriesBy(1024, (t) => 3 * Math.sin(2.4 * t)),
        random(8),
        1,
      ),
    )[1],
  ).not.toBeNull();
});
