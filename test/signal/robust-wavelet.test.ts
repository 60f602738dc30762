import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { mean } from "../../bench/simulation/measure.mjs";
import { heaviSine as heaviSineOf, seriesBy, squaredError, withNoise } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { robustWavelet } from "../../src/filter/robust";
import { dot } from "../../src/numeric/vector";
import { designFilter } from "../../src/signal/robust-wavelet/design";
import { lowPass } from "../../src/signal/wavelets/dwt";
import { waveletNamed, waveletNames } from "../../src/signal/wavelets/families";

const series = (count, at) => Float64Array.from(seriesBy(count, at));
const noisy = (truth, sigma, seed = 1) => withNoise(truth, random(seed), sigma);
const heaviSine = Float64Array.from(heaviSineOf(1024));

describe("the design", () => {
  it.each([1, 3, 5])("gives at level %i what iterating each translation to its end gives", (level) => {
    const y = noisy(series(36, Math.sqrt), 1);
    const outputs = Array.from({ length: 12 }, (_, s) => {
      let output = y[35];
      for (let round = 0; round < 60; round++) {
        const slid = series(36, (t) => y[t + s] ?? output);
        output = lowPass(slid, waveletNamed("db6"), level)[35 - s];
      }
      return output;
    });
    expect(dot(designFilter({}).levels[level - 1].weights, y)).toBeCloseTo(mean(outputs), 9);
  });

  it("reproduces the factors ξ of Table 1 on a long window", () => {
    const { levels } = designFilter({ window: 256, maxLevel: 3 });
    expect(levels.map(({ freedom }) => 255 / freedom)).toEqual([2, 4 / 3, 8 / 7].map((xi) => expect.closeTo(xi, 1.5)));
  });

  it("refuses more translations than the window holds", () => {
    expect(() => designFilter({ window: 16, translations: 16 })).toThrow(/at most 15 translations/);
  });
});

describe("the examples of Huang and Luo (2007)", () => {
  it("filters HeaviSine with no more than the error of Figure 4", () => {
    const options = { window: 64, translations: 20, maxLevel: 4 };
    const errors = [1, 2, 3].map((seed) => {
      const { filtered } = robustWavelet(noisy(heaviSine, Math.sqrt(0.2), seed), options);
      return squaredError(filtered, heaviSine, 64);
    });
    expect(mean(errors)).toBeLessThan(0.0623);
  });

  it("is not pulled away by a patch of outliers in coloured noise", () => {
    const rng = random(1);
    let e = 0;
    const y = heaviSine.map((value, t) => {
      e = 0.5 * (e + Math.sqrt(0.2) * rng.normal());
      return value + e + (t >= 500 && t < 503 ? 8 : 0);
    });
    const { filtered, outliers } = robustWavelet(y, { window: 32, translations: 12 });
    expect(outliers).toEqual(expect.arrayContaining([500, 501, 502]));
    for (let t = 500; t < 510; t++) expect(Math.abs(filtered[t] - heaviSine[t])).toBeLessThan(1);
  });
});

it.each(waveletNames().map((wavelet, i) => ({ wavelet, window: 8 + 3 * i })))(
  "measures white noise and removes most of it with $wavelet over $window samples",
  (options) => {
    const truth = series(2000, () => 7);
    const { filtered, noiseVariance, outliers } = robustWavelet(noisy(truth, 2), options);
    expect(Math.abs(mean([...noiseVariance.slice(300)]) / 4 - 1)).toBeLessThan(0.15);
    expect(squaredError(filtered, truth, 100) / 4).toBeLessThan(0.3);
    expect(outliers.length).toBeLessThan(20);
  },
);

it("cuts at a shallower level when the signal moves", () => {
  const levelOn = (at) => mean([...robustWavelet(noisy(series(1000, at), 1), {}).waveletLevel.slice(36)]);
  expect(levelOn(() => 0)).toBeGreaterThan(4.7);
  expect(levelOn((t) => 8 * Math.sin(t / 8))).toBeLessThan(3.2);
});

it("follows a step from its fourth sample, and does not take it for noise", () => {
  const truth = series(400, (t) => (t < 200 ? 0 : 50));
  const { filtered, noiseVariance, outliers } = robustWavelet(noisy(truth, 1), {});
  expect(outliers.filter((t) => t >= 200 && t < 240)).toEqual([200, 201, 202]);
  expect(squaredError(filtered, truth, 203)).toBeLessThan(0.3);
  expect(Math.max(...noiseVariance.slice(200))).toBeLessThan(1.3);
});

it("takes a spike out of the first window", () => {
  const y = noisy(new Float64Array(80), 1).fill(500, 20, 21);
  const { filtered, noiseVariance, outliers } = robustWavelet(y, {});
  expect(outliers).toContain(20);
  expect(Math.max(...filtered.map(Math.abs), ...noiseVariance.slice(20))).toBeLessThan(4);
});

it.each([10, 0.1])("relearns a noise that changes by a factor of %d", (factor) => {
  const y = noisy(new Float64Array(1000), 1).map((value, t) => (t < 500 ? value : factor * value));
  const { noiseVariance, outliers } = robustWavelet(y, {});
  expect(Math.abs(Math.log(noiseVariance[700] / factor ** 2))).toBeLessThan(0.5);
  expect(outliers.filter((t) => t > 530).length).toBeLessThan(8);
});

it("passes a constant through, and takes one count for no outlier", () => {
  const y = series(200, (t) => (t % 50 === 49 ? 50.1 : 50));
  const { filtered, noiseVariance, outliers } = robustWavelet(y, {});
  expect([...filtered.slice(0, 49)]).toEqual([...y.slice(0, 49)]);
  expect(outliers).toEqual([]);
  expect(noiseVariance[199]).toBeCloseTo(0.1 ** 2 / 12, 6);
  expect(robustWavelet(y.fill(500, 120, 121), {}).outliers).toEqual([120]);
});

it("keeps the noise of a pump that is stopped half the time", () => {
  const isOn = (t) => Math.floor(t / 200) % 2 === 1;
  const truth = series(2000, (t) => (isOn(t) ? 80 : 0));
  const { filtered, noiseVariance, outliers } = robustWavelet(
    noisy(truth, 1).map((value, t) => (isOn(t) ? value : 0)),
    {},
  );
  expect([filtered[100], filtered[1390 - 100]]).toEqual([0, 0]);
  expect(Math.abs(Math.log(noiseVariance[1420]))).toBeLessThan(0.5);
  expect(outliers.filter((t) => t % 200 > 2).length).toBeLessThan(15);
});

it("carries its output through a gap, and believes the reading that ends a long one", () => {
  const y = noisy(new Float64Array(600), 1).fill(NaN, 100, 500).fill(40, 500, 501);
  const { filtered, outliers } = robustWavelet(y, {});
  expect([filtered[300], filtered[499]]).toEqual([filtered[99], NaN]);
  expect(filtered[500]).toBeCloseTo(40, -0.5);
  expect(outliers).not.toContain(500);
});

it("gives the same answer in any unit, whatever comes later", () => {
  const cases = fc.property(fc.nat(), fc.integer({ min: -12, max: 12 }), fc.nat(150), (seed, power, kept) => {
    const rng = random(seed);
    const y = series(150, (t) => (rng.uniform() < 0.1 && t > 0 ? NaN : 9 * (t >> 6) + rng.normal() / rng.uniform()));
    const whole = robustWavelet(y, {});
    const part = robustWavelet(
      y.slice(0, kept).map((value) => value * 10 ** power),
      {},
    );
    expect(part.outliers).toEqual(whole.outliers.filter((t) => t < kept));
    for (const [t, value] of part.filtered.entries()) expect(value / 10 ** power).toBeCloseTo(whole.filtered[t], 8);
  });
  fc.assert(cases, { seed: 1, numRuns: 40 });
});
