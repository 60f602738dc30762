import { describe, expect, it } from "vitest";
import { mean } from "../../bench/simulation/measure.mjs";
import { seriesBy } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { beyondNoise, learnScatter, quieten, scatterAt, startScatter } from "../../src/signal/noise";

/** A meter that is shown batches of squares, each χ² times `varianceAt` one of `levels`. */
function learner(seed, levels = [100], least = 1e-12) {
  const [rng, scatter] = [random(seed), startScatter(1)];
  return {
    at: (reading) => scatterAt(scatter, 0, reading),
    learn(batches, varianceAt) {
      for (let batch = 0; batch < batches; batch++) {
        const readings = seriesBy(32, (k) => levels[k % levels.length]);
        const squares = readings.map((reading, k) => varianceAt(reading, k) * rng.normal() ** 2);
        learnScatter(scatter, 0, squares, readings, least);
      }
      return this;
    },
  };
}
const overSeeds = (figure) => mean(seriesBy(20, figure));

describe("learnScatter", () => {
  it.each([1e-8, 1, 1e6])("learns a variance of %d without bias", (variance) => {
    const learned = (seed) =>
      learner(seed)
        .learn(30, () => variance)
        .at(100);
    expect(overSeeds(learned) / variance).toBeCloseTo(1, 1);
  });

  it.each([
    ["a floor", () => 4],
    ["a share of the reading", (reading) => (0.02 * reading) ** 2],
    ["both", (reading) => 0.25 + (0.02 * reading) ** 2],
  ])("learns noise that is %s, at low flow and at high", (_, varianceAt) => {
    const meters = seriesBy(20, (seed) => learner(seed, [20, 60, 200]).learn(150, varianceAt));
    for (const reading of [20, 200]) {
      const ratio = mean(meters.map((meter) => meter.at(reading))) / varianceAt(reading);
      expect(ratio).toBeGreaterThan(0.85);
      // EM is slow to take an absent part to zero. The wrong part alone would be off by 100.
      expect(ratio).toBeLessThan(1.5);
    }
  });

  it("trims away a step in every eight readings", () => {
    const learned = (seed) =>
      learner(seed)
        .learn(30, (_, k) => (k % 8 ? 1 : 1e6))
        .at(100);
    expect(overSeeds(learned)).toBeCloseTo(1, 0.6);
  });

  it("takes one rough batch for motion, and three for the meter", () => {
    const meter = learner(1).learn(30, () => 1);
    expect(meter.learn(1, () => 400).at(100)).toBeLessThan(1.5);
    expect(meter.learn(2, () => 400).at(100) / 400).toBeCloseTo(1, 0);
  });

  it("believes one quiet batch at once", () => {
    const meter = learner(1).learn(30, () => 1e4);
    expect(meter.learn(1, () => 1).at(100)).toBeLessThan(2);
  });

  it("stays near its least, and above zero, when the readings never change", () => {
    const meter = learner(1, [100], 0.01).learn(200, () => 0);
    expect(meter.at(100)).toBeGreaterThan(0.001);
    expect(meter.at(100)).toBeLessThan(0.011);
  });
});

describe("taking noise out", () => {
  it("drops a change within 3 σ, and leaves a large one nearly whole", () => {
    const changes = [-5.9, 0, 6, 12, -12, 600];
    expect(changes.map((change) => beyondNoise(change, 4))).toEqual([0, 0, 0, 9, -9, 599.94]);
  });

  it("quietens a steady signal, and follows its step at once", () => {
    const [rng, means] = [random(1), Float64Array.of(Number.NaN)];
    const quiet = seriesBy(1001, (t) => quieten(means, 0, (t < 1000 ? 50 : 150) + rng.normal(), 1));
    expect(mean(quiet.slice(0, 1000).map((value) => (value - 50) ** 2))).toBeLessThan(0.12);
    expect(Math.abs(quiet[1000] - 150)).toBeLessThan(3);
  });
});
