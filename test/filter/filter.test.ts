import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  heaviSine,
  mapValues,
  relatedWaves,
  seriesBy,
  squaredError,
  withNoise,
} from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { FilterMethodSchema } from "../../src/schema/filter";
import { filterValues, worstDifference } from "../support/filter";

const waves = mapValues(relatedWaves(200, random(1)), (clean, name) =>
  withNoise(clean, random(name.charCodeAt(0)), 0.4),
);
const VARIANTS = [
  ...FilterMethodSchema.options.map((method) => ({ method })),
  { method: "threshold", basis: "packets", thresholdRule: "cross-validation", shrinkage: "soft", wavelet: "sym4" },
  { method: "multiscale", wavelet: "db4", delay: 20 },
];

describe.each(VARIANTS)("%o", (options) => {
  test("gives a number for every reading, at any length and spacing", () => {
    const reading = fc.oneof(
      fc.constant(null),
      fc.constantFrom(0, 50, 50.1),
      fc.double({ min: -1e9, max: 1e9, noNaN: true }),
    );
    const row = fc.tuple(reading, reading, fc.constantFrom(0.001, 1, 1, 1, 2.5, 3600));
    const holds = (rows) => {
      let now = 0;
      const values = { a: rows.map(([a]) => a), b: rows.map(([, b]) => b) };
      const { filtered } = filterValues(
        values,
        options,
        rows.map(([, , step]) => (now += step)),
      );
      for (const name of ["a", "b"]) {
        expect(filtered[name]).toHaveLength(rows.length);
        expect(filtered[name].filter((value, t) => values[name][t] !== null && !Number.isFinite(value))).toEqual([]);
      }
    };
    fc.assert(fc.property(fc.array(row, { minLength: 1, maxLength: 101, size: "max" }), holds), {
      seed: 1,
      numRuns: 40,
    });
  });

  test("does not depend on the units", () => {
    const { filtered } = filterValues(waves, options);
    for (const factor of [1e-9, 1e9]) {
      const scaled = filterValues({ ...waves, a: waves.a.map((value) => value * factor) }, options).filtered;
      expect(
        worstDifference(
          scaled.a.map((value) => value / factor),
          filtered.a,
        ),
      ).toBeLessThan(1e-6);
      expect(worstDifference(scaled.d, filtered.d)).toBeLessThan(1e-6);
    }
  });

  test("one gap in 64 leaves the other outputs as usable as ever", () => {
    const truth = mapValues(waves, (_, name) => seriesBy(64, (t) => 50 + (name.charCodeAt(0) * t) / 5000));
    const whole = mapValues(truth, (clean, name) => withNoise(clean, random(name.charCodeAt(0)), 0.4));
    const error = (values) =>
      squaredError(filterValues(values, options).filtered.a.toSpliced(30, 1), truth.a.toSpliced(30, 1));
    expect(error({ ...whole, a: whole.a.with(30, null) })).toBeLessThan(1.5 * error(whole));
  });

  test("warns of too few readings", () => {
    expect(filterValues({ y: [1] }, options).warnings).toMatchObject([{ code: "too-few-samples" }]);
    expect(filterValues(waves, options).warnings).toEqual([]);
  });
});

test("ewma follows its recursion, and weighs a reading by the time since the last", () => {
  expect(filterValues({ y: [8, 0, 0, null, 10] }, { method: "ewma", alpha: 0.5 }).filtered.y).toEqual([
    8,
    4,
    2,
    Number.NaN,
    8,
  ]);
});

test("median equals the median of each window", () => {
  const y = withNoise(heaviSine(60), random(2), 1).map(Math.round);
  for (const [window, delay] of [
    [5, 0],
    [5, 2],
    [4, 3],
    [100, 70],
  ]) {
    const expected = y.map((_, t) => {
      const sorted = y.slice(Math.max(0, t + delay + 1 - window), t + delay + 1).sort((a, b) => a - b);
      return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
    });
    expect(worstDifference(filterValues({ y }, { method: "median", window, delay }).filtered.y, expected)).toBe(0);
  }
});
