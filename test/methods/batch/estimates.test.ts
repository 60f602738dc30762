import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { hindsightError } from "../../../bench/simulation/baseline.mjs";
import { differenceOf, errorOf, meanOver, median, seriesOf, trial } from "../../../bench/simulation/measure.mjs";
import { cascade, fourTank } from "../../../bench/simulation/plants.mjs";
import { mapValues, seriesBy, squaredError, withNoise } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { reconciled } from "../../support/reconcile";
import { codesOf, near, stampsOf } from "../../support/values";

const split = (F1 = {}, F2 = F1, F3 = F1) => ({
  variables: { F1, F2, F3 },
  balances: [{ in: ["F1"], out: ["F2", "F3"] }],
});
const tank = (changes = {}) => ({
  variables: { a: {}, b: {}, h: {}, ...changes },
  balances: [{ in: ["a"], out: ["b"], holdup: { h: 2 } }],
});
const noisy = (truth, seed = 1) => {
  const rng = random(seed);
  return mapValues(truth, (values) => withNoise(values, rng, 0.1));
};
const lastOf = (reply, field = "estimate") => Object.values(reply.variables).map((variable) => variable[field].at(-1));

describe.each(["integral", "polynomial"])("%s", (method) => {
  const run = (model, values, timing = { interval: 1 }) =>
    reconciled({ model, measurements: { ...timing, values }, options: { method } });

  test.each([
    ["clean readings", {}, 0.06],
    ["spikes", { spikes: 0.01 }, 0.06],
    ["gaps and outages", { gaps: 0.1 }, 0.3],
    ["coloured noise", { ar: 0.7 }, 0.3],
    ["unmeasured flows", { unmeasured: fourTank.unmeasured }, 0.07],
  ])("follows waves with %s, with honest variances and no fault", (_, settings, most) => {
    const { truth, request } = trial(fourTank, 1, { motion: "waves", options: { method }, ...settings });
    const reply = reconciled(request);
    const [x, variances] = [seriesOf(reply, "estimate"), seriesOf(reply, "variance")];
    const covered = meanOver(
      truth,
      (name, t) => Number((x[name][t] - truth[name][t]) ** 2 <= 3.84 * variances[name][t]),
      0,
    );
    expect(errorOf(fourTank, truth, x, 0)).toBeLessThan(most);
    expect(covered).toBeGreaterThan(0.88);
    expect(covered).toBeLessThan(0.99);
    expect(Math.max(...x.f5.map((value, t) => Math.abs(value - x.f1[t] - x.f4[t])))).toBeLessThan(1e-10);
    expect(reply.faults).toEqual([]);
  });

  test("lists the spikes, learns the noise and fills every test", () => {
    const { unspiked, request } = trial(fourTank, 2, {
      count: 600,
      motion: "waves",
      spikes: 0.01,
      options: { method },
    });
    const { variables, balances, globalTest } = reconciled(request);
    expect(variables.f1.outliers).toEqual(unspiked.f1.flatMap((value, t) => (value === null ? t : [])));
    expect(variables.f1.noiseVariance[300] / 0.09 ** 2).toBeCloseTo(1, 0.3);
    const tested = variables.f1.measurementTest.statistic.filter(Number.isFinite);
    expect(tested.length).toBeGreaterThan(550);
    expect(tested.filter((R) => Math.abs(R) > 2.01).length).toBeLessThan(30);
    expect(median(balances.tank1.nodalTest.statistic.slice(30).map(Math.abs))).toBeCloseTo(0.67, 0.3);
    expect(median(globalTest.degreesOfFreedom.slice(30))).toBe(6);
  });

  test("is not changed by the units, or by a balance stated twice", () => {
    const { request } = trial(fourTank, 3, {
      count: 600,
      motion: "waves",
      gaps: 0.05,
      unmeasured: ["q4"],
      options: { method },
    });
    const {
      model,
      measurements: { values },
    } = request;
    const times = (by) => (series) => series.map((value) => value && value * by);
    const plain = seriesOf(run(model, values), "estimate");
    // Where outages overlap, q4 is rightly unknown.
    for (const series of Object.values(plain)) expect(series.filter(Number.isFinite).length).toBeGreaterThan(500);
    const differenceFrom = (estimates) => differenceOf(fourTank, plain, estimates, 600);
    for (const factor of [1e-9, 1e9]) {
      const scaled = seriesOf(run(model, mapValues(values, times(factor))), "estimate");
      expect(differenceFrom(mapValues(scaled, times(1 / factor)))).toBeLessThan(1e-4);
    }
    const twice = {
      ...model,
      balances: [...model.balances, ...model.balances.map(({ name: _, ...balance }) => balance)],
    };
    expect(differenceFrom(seriesOf(run(twice, values), "estimate"))).toBeLessThan(1e-4);
    const perHour = run({ ...model, timeUnit: "hour" }, values, { interval: 3600 });
    expect(differenceFrom(seriesOf(perHour, "estimate"))).toBeLessThan(1e-4);
  });

  test("solves single samples, within bounds, and leaves the unobservable null", () => {
    const gap = run(split({ sigma: 1 }), { F1: [100], F2: [60], F3: [null] });
    expect([lastOf(gap), lastOf(gap, "variance")]).toEqual([near([100, 60, 40], 8), near([1, 1, 2], 8)]);
    expect(lastOf(run(split(), { F1: [100], F2: [60], F3: [41] }), "variance")).toEqual([NaN, NaN, NaN]);
    const bounded = run(split({ sigma: 2 }, { sigma: 2 }, { sigma: 1, min: 0 }), { F1: [100], F2: [103], F3: [0.2] });
    expect(lastOf(bounded)).toEqual(near([101.5, 101.5, 0], 8));
    expect(codesOf(bounded)).toEqual(["bound-active", "too-few-samples"]);
    expect(lastOf(run(split({}, { measured: false }, { measured: false }), { F1: [100] }))).toEqual([
      ...near([100], 8),
      NaN,
      NaN,
    ]);
  });

  test("gives a number for every reading, and closes the junction, whatever comes", () => {
    const reading = fc.oneof(fc.constant(null), fc.constantFrom(0, 50, 50.1), fc.integer({ min: -1e6, max: 1e6 }));
    const row = fc.tuple(reading, reading, reading, reading, fc.constantFrom(0.5, 1, 1, 1, 7, 3600));
    const model = split();
    model.variables.h = {};
    model.balances.push({ in: ["F2"], holdup: { h: 3 }, constant: -50 });
    let closed = 0;
    const holds = (rows) => {
      let now = 0;
      const values = mapValues({ F1: 0, F2: 1, F3: 2, h: 3 }, (k) => rows.map((cells) => cells[k]));
      const reply = run(model, values, { time: stampsOf(rows.map((cells) => (now += cells[4]))) });
      for (const [name, { estimate, outliers }] of Object.entries(reply.variables)) {
        expect(
          estimate.filter((value, t) => Number.isNaN(value) && values[name][t] !== null && !outliers.includes(t)),
        ).toEqual([]);
      }
      const x = seriesOf(reply, "estimate");
      // A junction that leaks is open by rights.
      if (reply.faults.some(({ kind, target }) => kind === "leak" && target === "balance1")) return;
      const imbalances = x.F1.map((F1, t) => Math.abs(F1 - x.F2[t] - x.F3[t])).filter(Number.isFinite);
      expect(imbalances.filter((imbalance) => imbalance > 1e-3)).toEqual([]);
      closed += imbalances.length;
    };
    fc.assert(fc.property(fc.array(row, { minLength: 1, maxLength: 101, size: "max" }), holds), {
      seed: 1,
      numRuns: 60,
      endOnFailure: true,
    });
    expect(closed).toBeGreaterThan(1000);
  });

  test("integrates over uneven times, and not over a long pause", () => {
    const rng = random(4);
    let now = 0;
    const seconds = seriesBy(600, (t) => (now += t === 400 ? 3600 : Math.round(rng.between(100, 2000)) / 1000));
    const h = seconds.map((second, t) => (t < 400 ? 30 : 90) - 15 * Math.cos(second / 30));
    const truth = { a: seconds.map((second) => 5 + Math.sin(second / 30)), b: seconds.map(() => 5), h };
    const reply = run(tank(), noisy(truth), { time: stampsOf(seconds) });
    for (const name in truth)
      expect(squaredError(reply.variables[name].estimate, truth[name])).toBeLessThan(0.35 * 0.01);
    expect(reply.faults).toEqual([]);
  });

  test("gives an unmeasured outflow from the level, and a level through its outage from the flows", () => {
    const truth = {
      a: seriesBy(600, (t) => 5 + Math.sin(t / 30)),
      b: seriesBy(600, () => 5),
      h: seriesBy(600, (t) => 30 - 15 * Math.cos(t / 30)),
    };
    const { a, b, h } = noisy(truth);
    expect(squaredError(run(tank({ b: { measured: false } }), { a, h }).variables.b.estimate, truth.b)).toBeLessThan(
      0.005,
    );
    const { estimate, variance } = run(tank(), { a, b, h: h.map((value, t) => (t > 220 && t < 340 ? null : value)) })
      .variables.h;
    expect(Math.abs(estimate[280] - truth.h[280])).toBeLessThan(Math.min(1.5, 3 * Math.sqrt(variance[280])));
    expect(variance[280]).toBeGreaterThan(10 * variance[100]);
  });

  test("takes a totaliser near 1e12 for a rate", () => {
    const values = noisy({
      a: seriesBy(300, (t) => 1e12 + 6 * t),
      b: seriesBy(300, () => 5),
      h: seriesBy(300, (t) => t / 2),
    });
    expect(run(tank({ a: { sampling: "counter" } }), values).variables.a.estimate[150]).toBeCloseTo(6, 1);
  });

  test("refuses a nonlinear balance, and too much work", () => {
    const nonlinear = { ...split(), balances: [{ equation: "F1 = F2 * F3" }] };
    expect(() => run(nonlinear, { F1: [6], F2: [2], F3: [3] })).toThrow(/nonlinear/);
    const { model } = trial(cascade(200), 1, { count: 1 }).request;
    expect(() =>
      run(
        model,
        mapValues(model.variables, () => new Array(600).fill(1)),
      ),
    ).toThrow(/batchWork/);
  });
});

describe("integral", () => {
  const levelsOf = (request) => mapValues(seriesOf(reconciled(request), "waveletLevel"), (levels) => levels[200]);
  const options = { method: "integral" };

  test.each([fourTank, cascade(2)])("beats the best Kalman filter on $name", (plant) => {
    const { truth, unspiked, request } = trial(plant, 5, { count: 600, motion: "waves", options });
    const error = (estimates) => errorOf(plant, truth, estimates);
    expect(error(seriesOf(reconciled(request), "estimate"))).toBeLessThan(0.4 * hindsightError(plant, unspiked, error));
  });

  test("cuts just above a stream's own frequency, and no deeper than maxLevel", () => {
    const wave = (period) => seriesBy(1024, (t) => Math.sin((2 * Math.PI * t) / period));
    const request = {
      model: { variables: { fast: {}, slow: {} }, balances: [] },
      measurements: { interval: 1, values: noisy({ fast: wave(24), slow: wave(200) }) },
    };
    expect(levelsOf({ ...request, options })).toEqual({ fast: 2, slow: 5 });
    expect(levelsOf({ ...request, options: { ...options, maxLevel: 3 } }).slow).toBe(3);
  });

  test("cuts deeper for a longer time constant, in the model's unit", () => {
    const { request } = trial(fourTank, 6, { count: 600, options });
    const { values } = request.measurements;
    values.f3 = values.f3.map((value, t) => value + Math.sin(t / 80) + Math.sin(t / 2));
    const levelAt = (timeConstant, timeUnit = "second", interval = 1) => {
      const model = { ...request.model, timeUnit, variables: { ...request.model.variables, h3: { timeConstant } } };
      return levelsOf({ model, measurements: { ...request.measurements, interval }, options }).h3;
    };
    expect(levelAt(300)).toBeGreaterThan(levelAt(3));
    expect(levelAt(300, "minute", 60)).toBe(levelAt(300));
  });

  test("does not take a steady feed's noise for what drives a tank with a time constant", () => {
    const { truth, request } = trial(fourTank, 3, { options: { method: "integral" } });
    for (const name of ["h1", "h2", "h3", "h4", "q1", "q2", "q3", "q4"]) request.model.variables[name].timeConstant = 7;
    expect(errorOf(fourTank, truth, seriesOf(reconciled(request), "estimate"))).toBeLessThan(0.02);
  });

  test("shows no seam between batches", () => {
    const truth = mapValues({ F1: 10, F2: 6, F3: 4 }, (share) =>
      seriesBy(9000, (t) => share * (1 + 0.2 * Math.sin(t / 40))),
    );
    const { F1 } = reconciled({
      model: split(),
      measurements: { interval: 1, values: noisy(truth) },
      options,
    }).variables;
    expect(squaredError(F1.estimate.slice(4490, 4510), truth.F1.slice(4490, 4510))).toBeLessThan(0.002);
  });
});
