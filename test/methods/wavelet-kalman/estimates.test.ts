import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { differenceOf, errorOf, mean, meanOver, median, seriesOf, trial } from "../../../bench/simulation/measure.mjs";
import { cascade, fourTank } from "../../../bench/simulation/plants.mjs";
import { mapValues, seriesBy } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { tableOf } from "../../../src/ingest/table";
import { createSample, loadRow } from "../../../src/methods/intake";
import { createResult } from "../../../src/methods/method";
import { advance, createMethod, startRun } from "../../../src/methods/reconcile";
import { compileModel } from "../../../src/model/compile";
import { reconciled } from "../../support/reconcile";
import { finite, near, stampsOf } from "../../support/values";

const options = { method: "wavelet-kalman" };
const lastOf = (reply, field = "estimate") => Object.values(seriesOf(reply, field)).map((values) => values.at(-1));

function simulate(plant, settings, seed = 1) {
  const { truth, request } = trial(plant, seed, { count: 800, options, ...settings });
  const reply = reconciled(request);
  return { truth, request, reply, error: errorOf(plant, truth, seriesOf(reply, "estimate")) };
}

/** F1 = F2 + F3. */
const split = (values, variables = {}, timing = { interval: 1 }) =>
  reconciled({
    model: { variables: { F1: {}, F2: {}, F3: {}, ...variables }, balances: [{ in: ["F1"], out: ["F2", "F3"] }] },
    measurements: { ...timing, values },
    options,
  });

describe("on the four-tank plant of Huang and Luo (2007)", () => {
  it("has no more than the mean error of Table 3, and tests that mean what they say", () => {
    const { truth, reply, error } = simulate(fourTank, { count: 2000 });
    const over = (score) => meanOver(truth, (name, t) => score(reply.variables[name], t, name));
    expect(error).toBeLessThan(0.0774);
    expect(over(({ noiseVariance }, t, name) => noiseVariance[t] / fourTank.sigma[name] ** 2)).toBeCloseTo(1, 1);
    expect(over(({ measurementTest }, t) => measurementTest.statistic[t])).toBeCloseTo(10, 0);
    expect(reply.variables.q1.measurementTest.threshold).toBeCloseTo(29.59, 2);
    expect(mean(reply.globalTest.pValue.slice(100).map((p) => Number(p < 0.05)))).toBeCloseTo(0.05, 1.2);
  });

  it.each([
    [{ motion: "waves" }, 0.5],
    [{ motion: "steps" }, 0.6],
    [{ motion: "waves", spikes: 0.01, gaps: 0.1 }, 0.9],
    [{ unmeasured: ["f1", "q4"] }, 0.15],
  ])("beats the readings with %j", (settings, most) => {
    expect(median(seriesBy(5, (seed) => simulate(fourTank, settings, seed).error))).toBeLessThan(most);
  });

  it("measures the whole of a coloured noise", () => {
    const { reply } = simulate(fourTank, { ar: 0.7, count: 1500 });
    const ratios = Object.values(fourTank.sigma).map((sigma, i) => lastOf(reply, "noiseVariance")[i] / sigma ** 2);
    expect(Math.abs(mean(ratios) - 1)).toBeLessThan(0.2);
  });
});

describe("what must not change the estimates", () => {
  const { request, reply } = simulate(fourTank, { count: 350, motion: "waves", spikes: 0.01, gaps: 0.05 });
  const { model, measurements } = request;
  const differenceTo = (estimates) => differenceOf(fourTank, seriesOf(reply, "estimate"), estimates);
  const estimatesOf = (changes) => seriesOf(reconciled({ ...request, ...changes }), "estimate");

  it.each([1e-9, 1e9])("readings times %d", (factor) => {
    const scale = (all, by) => mapValues(all, (values) => values.map((value) => value && value * by));
    const scaled = estimatesOf({ measurements: { interval: 1, values: scale(measurements.values, factor) } });
    expect(differenceTo(scale(scaled, 1 / factor))).toBeLessThan(1e-6);
  });

  it("the unit of time", () => {
    const changes = { model: { ...model, timeUnit: "hour" }, measurements: { ...measurements, interval: 3600 } };
    expect(differenceTo(estimatesOf(changes))).toBeLessThan(1e-6);
  });

  it("a balance of the whole plant, and one stated twice", () => {
    const whole = { in: ["f5", "f6"], out: ["q1", "q2"], holdup: { h1: 1, h2: 1, h3: 1, h4: 1 } };
    const balances = [whole, ...model.balances, { ...model.balances[0], name: "again" }];
    const spare = reconciled({ ...request, model: { ...model, balances } });
    expect(differenceTo(seriesOf(spare, "estimate"))).toBeLessThan(1e-6);
    expect(spare.globalTest.degreesOfFreedom).toEqual(reply.globalTest.degreesOfFreedom);
  });

  it("carrying on from a copy of the state in a new instance, with a fault open", () => {
    const faulty = trial(fourTank, 1, { count: 400, gaps: 0.02, ar: 0.3, ...fourTank.faultCases[3] }).request;
    const compiled = compileModel(faulty.model);
    const table = tableOf(faulty.measurements, compiled);
    const resultsWith = (isRestart) => {
      let method = createMethod(compiled, options);
      let state = startRun(compiled, method);
      return seriesBy(table.count, (t) => {
        if (isRestart(t)) [method, state] = [createMethod(compiled, options), structuredClone(state)];
        const [sample, result] = [createSample(compiled), createResult(compiled)];
        loadRow(table, t, sample);
        advance(compiled, method, state, sample, result);
        return result;
      });
    };
    const unbroken = resultsWith(() => false);
    finite(unbroken.at(-1).estimate);
    expect(unbroken.at(-1).faults).toHaveLength(1);
    expect(resultsWith((t) => t % 7 === 1)).toEqual(unbroken);
  });
});

it("splits a plant of 200 variables into sections, and still closes every junction", () => {
  const plant = cascade(40);
  const { reply, error } = simulate(plant, { count: 200, unmeasured: ["main7", "out20"] });
  const at = (name) => reply.variables[name].estimate[150];
  expect(error).toBeLessThan(0.0774);
  for (let i = 0; i < 40; i++) expect(at(`out${i}`)).toBeCloseTo(at(`main${i}`) + at(`draw${i}`), 10);
});

describe("a junction", () => {
  it("forgets the old flows over a long pause", () => {
    const time = stampsOf([0, 1, 2, 3602]);
    const values = { F1: [100, 100, 100, 150], F2: [60, 60, 60, 90], F3: [40, 40, 40, 60] };
    const reply = split(values, { F1: { sigma: 1 }, F2: { sigma: 1 }, F3: { sigma: 1 } }, { time });
    expect(lastOf(reply)).toEqual(near([150, 90, 60], 1));
    expect(reply.variables.F1.variance[3]).toBeGreaterThan(reply.variables.F1.variance[2]);
  });

  it("trusts a held value more than a lapsed one, but never more than when it came", () => {
    const values = {
      F1: seriesBy(60, () => 100),
      F2: seriesBy(60, () => 60),
      F3: seriesBy(60, (t) => (t ? null : 40)),
    };
    const { estimate, variance } = split(values, {
      F1: { sigma: 1 },
      F2: { sigma: 1 },
      F3: { sigma: 0.1, holdFor: 30 },
    }).variables.F3;
    expect(estimate).toEqual(
      near(
        seriesBy(60, () => 40),
        6,
      ),
    );
    expect(variance[30]).toBeGreaterThan(variance[0]);
    expect(variance[59]).toBeGreaterThan(variance[30]);
  });
});

it("gives the flow out of a tank from a totaliser near 1e12 and the level", () => {
  const rng = random(1);
  const values = {
    feed: seriesBy(300, (t) => 1e12 + 5 * t + 0.05 * rng.normal()),
    level: seriesBy(300, (t) => 10 + t + 0.1 * rng.normal()),
  };
  const variables = { feed: { sampling: "counter" }, drain: { measured: false }, level: {} };
  const model = { variables, balances: [{ in: ["feed"], out: ["drain"], holdup: { level: 2 } }] };
  const reply = reconciled({ model, measurements: { interval: 1, values }, options });
  expect(mean(reply.variables.drain.estimate.slice(100))).toBeCloseTo(3, 1);
});

it("gives finite estimates that close the junctions, for any linear model at any mix of scales", () => {
  const cases = fc.property(fc.nat(), (seed) => {
    const rng = random(seed);
    const names = seriesBy(7, (i) => `x${i}`);
    const units = Object.fromEntries(names.map((name) => [name, 10 ** rng.between(-6, 6)]));
    const some = (share) =>
      Object.fromEntries(names.flatMap((name) => (rng.uniform() < share ? [[name, rng.normal() / units[name]]] : [])));
    const balances = seriesBy(3, (b) => ({
      terms: { ...some(0.4), [`x${b}`]: 1 / units[`x${b}`] },
      holdup: some(0.15),
    }));
    const values = mapValues(units, (unit) => {
      const noise = rng.uniform() < 0.2 ? 0 : 10 ** rng.between(-3, 0);
      return seriesBy(90, (t) => (t > 0 && rng.uniform() < 0.1 ? null : unit * (1 + noise * rng.normal())));
    });
    const model = { variables: mapValues(units, () => ({})), balances };
    const request = { model, measurements: { interval: 1, values }, options: { ...options, correctFaults: false } };
    const estimates = seriesOf(reconciled(request), "estimate");
    for (const name of names) finite(estimates[name]);
    for (const { terms } of balances.filter(({ holdup }) => Object.keys(holdup).length === 0)) {
      const parts = Object.entries(terms).map(([name, weight]) => weight * estimates[name][89]);
      expect(mean(parts)).toBeCloseTo(0, 6);
    }
  });
  fc.assert(cases, { seed: 1, numRuns: 60 });
});

it("refuses by name what it cannot do", () => {
  const request = trial(fourTank, 1, { count: 3, options }).request;
  const drain = { name: "drain", equation: "q1 = 1.3*sqrt(h1)" };
  const model = { ...request.model, balances: [...request.model.balances, drain] };
  expect(() => reconciled({ ...request, model })).toThrow(/"drain" is nonlinear/);
  expect(() => reconciled({ ...request, options: { ...options, smooth: true } })).toThrow(/"smooth"/);
  expect(() => reconciled({ ...request, options: { ...options, wavelet: "db66" } })).toThrow(/db6/);
});
