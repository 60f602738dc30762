import { describe, expect, test } from "vitest";
import { errorOf, seriesOf, trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { mapValues, seriesBy, withNoise } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { reconciled } from "../../support/reconcile";
import { finite } from "../../support/values";

const bias = (target, size, onset) => ({ kind: "bias", target, size, onset });
const leak = (target, size, onset) => ({ kind: "leak", target, size, onset });

function expectFound(faults, expected) {
  expect(faults).toMatchObject(expected.map(({ kind, target }) => ({ kind, target })));
  faults.forEach((fault, k) => {
    expect(Math.abs(fault.size - expected[k].size)).toBeLessThan(3.5 * fault.sizeSigma);
    expect(fault.sizeSigma).toBeLessThan(0.15 * Math.abs(expected[k].size));
    expect(Math.abs(fault.onsetIndex - expected[k].onset)).toBeLessThanOrEqual(12);
    expect(fault.detectedIndex).toBeGreaterThanOrEqual(fault.onsetIndex);
    expect(fault.endedIndex).toEqual(expected[k].ended && expect.closeTo(expected[k].ended, -0.6));
  });
}

describe.each(["integral", "polynomial"])("%s", (method) => {
  const simulate = (faults, settings = {}, options = {}) => {
    const { truth, request } = trial(fourTank, 1, {
      count: 600,
      motion: "waves",
      faults,
      options: { method, ...options },
      ...settings,
    });
    const reply = reconciled(request);
    return { ...reply, error: errorOf(fourTank, truth, seriesOf(reply, "estimate"), 0) };
  };
  const onSplit = (truth, variable = {}, sigma = 0.5) => {
    const rng = random(2);
    const values = mapValues(truth, (clean, name) => (name === "stuck" ? clean : withNoise(clean, rng, sigma)));
    const [first, ...rest] = Object.keys(truth);
    const model = { variables: mapValues(truth, () => variable), balances: [{ name: "node", in: [first], out: rest }] };
    return reconciled({ model, measurements: { interval: 1, values }, options: { method } });
  };
  const steady = (count, flows) => mapValues(flows, (flow) => new Array(count).fill(flow));

  test("finds the report's bias of 3 σ in f1, smeared over its neighbours, in a batch of 105", () => {
    const { faults, variables } = simulate([bias("f1", 0.27, 70)], { count: 105, declareSigma: true });
    expectFound(faults, [bias("f1", 0.27, 70)]);
    const R = mapValues(variables, ({ measurementTest }) => measurementTest.statistic.at(-1));
    expect(R.f1).toBeGreaterThan(2.01);
    // A polynomial fits the step badly, so it distrusts f1 and smears less.
    if (method === "integral") expect(R.f5).toBeLessThan(-2.01);
    expect(Math.abs(R.f6)).toBeLessThan(2.01);
  });

  test("finds the report's leak from tank 3, in a batch of 105", () => {
    const { faults, variables, balances } = simulate([leak("tank3", 0.27, 50)], { count: 105, declareSigma: true });
    expectFound(faults, [leak("tank3", 0.27, 50)]);
    expect(variables.f3.measurementTest.statistic.at(-1)).toBeGreaterThan(2.01);
    expect(variables.q3.measurementTest.statistic.at(-1)).toBeLessThan(-2.01);
    expect(balances.tank3.nodalTest.statistic.at(-1)).toBeGreaterThan(3);
  });

  test.each([
    ["two at once", [bias("f3", -0.4, 300), leak("tank4", 0.25, 340)], {}],
    ["a level that jumps", [bias("h1", 5, 300)], {}],
    ["a bias of 1000 σ", [bias("f5", 90, 300)], {}],
    ["a bias that was always there", [bias("f1", 0.3, 0)], {}],
    ["a bias among gaps and spikes", [bias("f1", 0.4, 150)], { gaps: 0.1, spikes: 0.01 }],
    ["a bias in coloured noise", [bias("f1", 0.4, 300)], { ar: 0.7 }],
    ["a bias beside unmeasured flows", [bias("f3", 0.4, 300)], { unmeasured: fourTank.unmeasured }],
  ])("names, sizes and dates %s", (_, faults, settings) => expectFound(simulate(faults, settings).faults, faults));

  test.each([
    [bias("q2", 0.3, 300), { kind: "leak", target: "tank2" }],
    [leak("tank1", 0.3, 300), { kind: "bias", target: "q1" }],
  ])("tells %j from its twin by the signals, and lists the twin", (fault, twin) => {
    const { faults } = simulate([fault], { motion: "steady" });
    expectFound(faults, [fault]);
    expect(faults[0].alternatives).toEqual([{ ...twin, size: expect.closeTo(-faults[0].size, 1.5) }]);
  });

  test.each([bias("f1", 0.5, 200), leak("tank3", 0.4, 200)])(
    "corrects for %j unless told not to, and tests the raw readings either way",
    (fault) => {
      const [corrected, plain] = [simulate([fault]), simulate([fault], {}, { correctFaults: false })];
      expect(corrected.error).toBeLessThan(0.08);
      expect(plain.error).toBeGreaterThan(3 * corrected.error);
      expect(corrected.faults).toMatchObject([{ kind: fault.kind, target: fault.target }]);
      expect(plain.faults).toEqual(corrected.faults);
      finite(plain.variables.f1.measurementTest.statistic.slice(30));
      expect(seriesOf(plain, "measurementTest")).toEqual(seriesOf(corrected, "measurementTest"));
    },
  );

  test("a fault keeps one id through several batches, and ends when it ends", () => {
    const truth = steady(9000, { F1: 100, F2: 60, F3: 40 });
    truth.F2.fill(65, 3000, 7000);
    expectFound(onSplit(truth).faults, [{ ...bias("F2", 5, 3000), ended: 7000 }]);
  });

  test("a shut valve, a true step and one count of a coarse meter are neither faults nor outliers", () => {
    const stepped = mapValues({ F1: 100, F2: 60, F3: 40 }, (flow) =>
      seriesBy(200, (t) => (t < 100 ? flow : 1.5 * flow)),
    );
    const counted = {
      ...steady(200, { F1: 0, F2: 30, F3: 20 }),
      F1: seriesBy(200, (t) => (t === 3 || t > 120 ? 50.1 : 50)),
    };
    for (const { faults, variables } of [
      onSplit(steady(900, { F1: 60, F2: 60, stuck: 0 })),
      onSplit(stepped, {}, 0),
      onSplit(counted, {}, 0),
    ]) {
      expect([faults, variables.F1.outliers]).toEqual([[], []]);
    }
  });

  /** A tank that stands still, whose level reads wrong by `errorAt`. */
  const onTank = (errorAt, level = {}) => {
    const rng = random(3);
    const truth = { ...steady(1500, { feed: 5, drain: 5 }), level: seriesBy(1500, (t) => 20 + errorAt(t)) };
    const balances = [{ name: "tank", in: ["feed"], out: ["drain"], holdup: { level: 1000 } }];
    const measurements = { interval: 1, values: mapValues(truth, (clean) => withNoise(clean, rng, 0.05)) };
    return reconciled({
      model: { variables: { feed: {}, drain: {}, level }, balances },
      measurements,
      options: { method },
    });
  };

  test("a level's jump of 6 σ is found from the readings around it", () => {
    const jump = { kind: "bias", target: "level", size: expect.closeTo(0.3, 1), onsetIndex: expect.closeTo(700, -0.6) };
    expect(onTank((t) => (t < 700 ? 0 : 0.3), { tolerance: { absolute: 0.05 } }).faults).toMatchObject([jump]);
  });

  test("a level that is splashed and comes back is no fault", () => {
    const { faults, variables } = onTank((t) => (t >= 700 && t < 740 ? (740 - t) / 20 : 0));
    expect(faults).toEqual([]);
    expect(variables.level.outliers).toEqual(expect.arrayContaining(seriesBy(35, (k) => 700 + k)));
    expect(variables.level.estimate[705]).toBeCloseTo(20, 1);
  });

  test("a brief loss that does not come back is a fault, and no glitch", () => {
    const { faults, variables } = onTank((t) => -Math.max(0, Math.min(40, t - 700)) / 20);
    expect(faults).toMatchObject([{ kind: "leak", size: expect.closeTo(50, -1) }]);
    expect(variables.level.outliers).toEqual([]);
  });

  test("a held value counts as one reading, and is not frozen", () => {
    const rng = random(4);
    const values = mapValues(steady(400, { F1: 100, F2: 60 }), (clean) => withNoise(clean, rng, 0.5));
    values.F3 = seriesBy(400, (t) => (t === 0 ? 40.5 : null));
    const replyWith = (F3) => {
      const model = { variables: { F1: {}, F2: {}, F3 }, balances: [{ name: "node", in: ["F1"], out: ["F2", "F3"] }] };
      return reconciled({ model, measurements: { interval: 1, values }, options: { method } });
    };
    for (const { faults, variables } of [replyWith({ holdFor: 600, sigma: 0.5 }), replyWith({ holdFor: 600 })]) {
      expect(faults).toEqual([]);
      expect(variables.F3.estimate[200]).toBeCloseTo(40, 0.3);
    }
  });

  test("a step of 100 σ is followed at once", () => {
    const truth = mapValues({ F1: 100, F2: 60, F3: 40 }, (flow) => seriesBy(200, (t) => (t < 100 ? flow : 1.5 * flow)));
    const { estimate } = onSplit(truth).variables.F1;
    expect(Math.max(...estimate.map((value, t) => Math.abs(value - truth.F1[t])))).toBeLessThan(2);
  });
});
