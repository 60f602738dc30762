import { describe, expect, it } from "vitest";
import { trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { reconciled } from "../../support/reconcile";
import { finite, near } from "../../support/values";
import {
  harmOf,
  isOpen,
  lastOf,
  MAINS,
  mains,
  mapValues,
  metered,
  readings,
  rmsOf,
  run,
  splitter,
  tank,
} from "../support";

/** The largest error of any variable from sample 100 on. */
function worstOf({ variables }, truth, from = 100) {
  const errorsOf = (name) => variables[name].estimate.map((value, t) => Math.abs(value - truth[name](t)));
  return Math.max(...Object.keys(truth).flatMap((name) => errorsOf(name).slice(from)));
}

describe("a burst", () => {
  it.each([2, 5, 11, 13, 25, 45, 120])("of %i readings does no harm, and leaves no open fault", (length) => {
    const values = metered(800, MAINS);
    for (let t = 300; t < 300 + length; t++) values.trunk[t] += 40;
    const reply = run(mains(), values);
    expect(reply.faults.filter(isOpen)).toEqual([]);
    expect(worstOf(reply, MAINS)).toBeLessThan(5);
  });

  it.each([8, 60])("of %i readings that jump about does none either", (length) => {
    for (const seed of [1, 2, 3, 4, 5, 6]) {
      const values = metered(800, MAINS, 0.005, seed);
      values.trunk.splice(300, length, ...readings(length, { wild: 200 }, 80, seed).wild);
      const reply = run(mains(), values);
      expect(reply.faults.filter(isOpen)).toEqual([]);
      // The readings are off by over 100.
      expect(worstOf(reply, MAINS)).toBeLessThan(20);
      expect(rmsOf(reply, "trunk", MAINS.trunk, 300, 400)).toBeLessThan(2.5);
    }
  });

  it.each([
    ["level", "is kept out", 0.4],
    // The tank shows only later that the flow did not step.
    ["fill", "is followed, and no further", 1],
  ])("on a tank's %s, which only the tank checks, %s", (name, _, most) => {
    const truth = { fill: () => 20, drain: () => 20, level: () => 50 };
    const values = readings(800, truth, 0.1);
    for (let t = 300; t < 310; t++) values[name][t] += 6;
    const reply = run(tank(), values);
    expect(reply.faults.filter(isOpen)).toEqual([]);
    expect(harmOf(reply, values, name, truth[name], 300, 340)).toBeLessThan(most);
  });

  it.each([
    ["a larger one", [3, 3, 3, 7, 7, 7]],
    ["a spike", [3, 3, 3, 8]],
    ["a spike the other way", [-3, -3, -3, 8]],
  ])("of a level that runs into %s is no true move", (_, errors) => {
    const truth = { fill: () => 20, drain: () => 20, level: () => 50 };
    const values = readings(800, truth, 0.1);
    for (const [k, error] of errors.entries()) values.level[300 + k] += error;
    const reply = run(tank(), values);
    expect(reply.faults).toEqual([]);
    expect(worstOf(reply, truth)).toBeLessThan(0.5);
  });

  it.each([1, 2, 3, 4, 5])(
    "that keeps coming back does no harm once it has stopped raising alarms (seed %i)",
    (seed) => {
      const truth = mapValues(
        { main: 100, mid: 60, side: 40, a: 25, b: 35 },
        (share) => (t) => share * (1 + Math.sin(t / 60) / 10),
      );
      const balances = [
        { in: ["main"], out: ["mid", "side"] },
        { in: ["mid"], out: ["a", "b"] },
      ];
      const values = readings(1500, truth, 0.5, seed);
      for (let t = 300; t < 1400; t++) if (t % 150 < 22) values.mid[t] += 10;
      const reply = run({ variables: mapValues(truth, () => ({})), balances }, values);
      expect(reply.faults.filter(isOpen)).toEqual([]);
      for (const name in truth) expect(rmsOf(reply, name, truth[name])).toBeLessThan(0.5);
    },
  );

  // Each burst is a meter, its first sample, its length and its size in σ.
  it.each([
    [
      "a level's begins inside a flow's",
      [
        ["f4", 599, 8, 15],
        ["h4", 601, 7, -24],
      ],
    ],
    [
      "a level's ends inside a flow's",
      [
        ["h3", 347, 5, 29],
        ["f3", 351, 9, -13],
      ],
    ],
    [
      "they follow a stream through a tank",
      [
        ["q1", 456, 8, -23],
        ["q1", 470, 11, -27],
        ["h3", 474, 12, -15],
        ["q3", 487, 6, 27],
      ],
    ],
  ])("leaves nothing behind when %s", (_, bursts) => {
    for (const seed of [1, 2, 3]) {
      const { truth, request } = trial(fourTank, seed, { motion: "waves", count: 900 });
      const { values } = request.measurements;
      for (const [name, from, length, size] of bursts)
        for (let t = from; t < from + length; t++) values[name][t] += size * fourTank.sigma[name];
      const reply = reconciled(request);
      expect(reply.faults.filter(isOpen)).toEqual([]);
      for (const name in truth)
        expect(rmsOf(reply, name, (t) => truth[name][t], 650)).toBeLessThan(fourTank.sigma[name]);
    }
  });
});

describe("a code", () => {
  const declarations = [
    ["bounds", { min: 0, max: 400 }],
    ["a range", { range: { min: 0, max: 400 } }],
  ];
  const cases = declarations.flatMap((row) => [-3276.8, 65535].map((code) => [code, ...row]));

  it.each(cases)("of %d outside %s is no reading, however long it lasts", (code, _, spec) => {
    const values = metered(700, MAINS);
    values.east.fill(code, 200, 500);
    const reply = run(mains(spec), values);
    expect(worstOf(reply, MAINS)).toBeLessThan(4);
    expect(reply.faults.filter(isOpen)).toEqual([]);
  });

  it.each(cases)("of %d outside %s is none when every meter sends it", (code, _, spec) => {
    const values = mapValues(metered(500, MAINS), (series) => series.fill(code, 250, 258));
    const reply = run(mains(spec), values);
    // The flows themselves move by up to 15 meanwhile.
    expect(worstOf(reply, MAINS)).toBeLessThan(15);
    expect(reply.faults).toEqual([]);
  });

  it.each(cases)("of %d outside %s drags no meter when nothing checks them", (code, _, spec) => {
    const values = metered(500, { F1: 150, F2: 90 });
    values.F1.fill(code, 200, 240);
    const reply = run(splitter({ F1: spec, F2: spec, F3: { measured: false, min: 0 } }), values);
    expect(worstOf(reply, { F1: () => 150, F2: () => 90 })).toBeLessThan(2);
  });

  it.each(cases)("of %d outside %s is none in the first samples", (code, _, spec) => {
    const values = metered(400, MAINS);
    values.east.fill(code, 0, 20);
    const reply = run(mains(spec), values);
    expect(worstOf(reply, MAINS, 0)).toBeLessThan(5);
    expect(reply.faults).toEqual([]);
  });
});

describe("`range`", () => {
  const alone = (spec, values, options?) =>
    run({ variables: { y: { sigma: 1, ...spec } }, balances: [] }, { y: values }, options).variables.y;

  it.each(["adaptive", "wavelet-kalman", "steady-state", "integral"])("makes a gap of a reading for %s", (method) => {
    const values = readings(200, { fill: 20, drain: 20, level: 50 }, 0.1);
    const withFill = (value) => ({ ...values, fill: values.fill.with(120, value) });
    const model = (range) => tank({ fill: { sigma: 0.1, range }, drain: { sigma: 0.1 }, level: { sigma: 0.1 } });
    const gapped = run(model(), withFill(null), { method });
    finite(gapped.variables.level.estimate);
    expect(run(model({ max: 21 }), withFill(21.01), { method })).toEqual(gapped);
  });

  it("includes its ends", () => {
    const range = { min: 4, max: 20 };
    const estimates = [3.99, 4, 20, 20.01].map((value) => alone({ range }, [value]).estimate[0]);
    expect(estimates).toEqual(near([null, 4, 20, null], 6));
  });

  it("does not bound the estimate", () => {
    const reply = run(splitter({ F2: { range: { max: 50 } } }), metered(200, { F1: 100, F2: 60, F3: 40 }));
    expect(reply.variables.F2.estimate.at(-1)).toBeCloseTo(60, -0.5);
  });

  it("is of a totaliser's rate, and not of its count", () => {
    const counts = seriesBy(60, (t) => 5000 + 10 * t + (t < 30 ? 0 : 900));
    const { estimate } = alone({ sampling: "counter", range: { min: 0, max: 50 } }, counts);
    expect(estimate.slice(1)).toEqual(seriesBy(59, () => expect.closeTo(10, 3)));
  });
});

describe("`cutOff`", () => {
  it("lets a trickle pass a meter that reads zero, with no fault", () => {
    const trickle = (t) => (t % 400 < 200 ? 30 : 3);
    const values = metered(1200, { F1: (t) => 20 + trickle(t), F2: 20, F3: trickle });
    values.F3 = values.F3.map((reading) => (reading < 5 ? 0 : reading));
    const reply = run(splitter({ F3: { cutOff: 5 } }), values);
    expect(reply.faults).toEqual([]);
    expect(lastOf(reply)).toEqual({ F1: expect.closeTo(23, 0), F2: expect.closeTo(20, 0), F3: expect.closeTo(3, 0) });
  });

  it("leaves a stream at zero when its junction closes without it", () => {
    const duty = (t) => (t % 400 < 200 ? 30 : 0);
    const reply = run(splitter({ F3: { cutOff: 5 } }), metered(800, { F1: (t) => 20 + duty(t), F2: 20, F3: duty }));
    expect(new Set(reply.variables.F3.estimate.slice(600))).toEqual(new Set([0]));
  });

  it("does not excuse a zero while far more flows", () => {
    const values = metered(700, { F1: 50, F2: 20, F3: 30 });
    values.F3.fill(0, 300);
    expect(run(splitter({ F3: { cutOff: 5 } }), values).faults).toMatchObject([{ kind: "frozen", target: "F3" }]);
  });
});

describe("on a plant that has only ever had spikes", () => {
  /** The error of each estimate at sample 600, in σ, after these errors in σ are given to the readings. */
  function errorsAfter(errors) {
    const { truth, request } = trial(fourTank, 1, { motion: "steady", count: 601 });
    const record = seriesBy(40, (k) => [["f1", "f2", "f5", "f6"][k % 4], 70 + 12 * k, 20]);
    for (const [name, t, error] of [...record, ...errors])
      request.measurements.values[name][t] = truth[name][t] + error * fourTank.sigma[name];
    const estimates = lastOf(reconciled(request));
    return mapValues(estimates, (value, name) => Math.abs(value - truth[name][600]) / fourTank.sigma[name]);
  }

  it.each([18, 24, 28])("a spike among the first readings, at %i, is not remembered as a step", (t) => {
    // A level happens to agree with each spike, so at the second one the meter's record decides.
    const { q3 } = errorsAfter([
      ["q3", t, -20],
      ["h3", t, 4],
      ["q3", 600, -28],
      ["h1", 600, -3],
    ]);
    expect(q3).toBeLessThan(1);
  });

  it("a level's spike is not excused by a flow's at the same sample", () => {
    expect(
      errorsAfter([
        ["q3", 600, -30],
        ["h1", 600, 8],
      ]).h1,
    ).toBeLessThan(1);
  });
});
