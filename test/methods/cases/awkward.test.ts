import { expect } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { finite } from "../../support/values";
import { isOpen, lastOf, mapValues, readings, rmsOf, splitter, tank } from "../support";
import { forEveryMethod } from "./table";

const STEADY = { F1: 100, F2: 60, F3: 40 };
const near = (values, digits) => mapValues(values, (value) => expect.closeTo(value, digits));
const withSigmas = (F1, F2 = F1, F3 = F1, more = {}) =>
  splitter(mapValues({ F1, F2, F3 }, (sigma) => ({ sigma, ...more })));
const stampsOf = (seconds) => seconds.map((second) => new Date(Date.UTC(2026, 0, 1) + 1000 * second).toISOString());
const hidden = { measured: false };

forEveryMethod([
  [
    "fills a gap in one sample from the other two",
    (run) => {
      expect(lastOf(run(splitter(), { F1: [100], F2: [60], F3: [null] }))).toEqual(near(STEADY, 4));
    },
  ],
  [
    "weights one sample by its declared sigmas, as least squares does",
    (run) => {
      const reply = run(withSigmas(2, 1, 1), { F1: [103], F2: [60], F3: [40] });
      expect(lastOf(reply)).toEqual(near({ F1: 101, F2: 60.5, F3: 40.5 }, 4));
    },
  ],
  ...[1, 2, 13, 101].map((count) => [
    `answers each of ${count} samples, and warns while they are few`,
    (run) => {
      const reply = run(splitter(), readings(count, STEADY));
      for (const { estimate } of Object.values(reply.variables))
        expect(estimate.filter(Number.isFinite)).toHaveLength(count);
      if (count < 20) expect(reply.warnings).not.toEqual([]);
    },
  ]),
  [
    "leaves null what one meter cannot tell",
    (run) => {
      const reply = run(splitter({ F2: hidden, F3: hidden }), readings(100, { F1: 100 }, 0.1));
      expect(Object.values(reply.variables).map((variable) => variable.class)).toEqual([
        "non-redundant",
        "unobservable",
        "unobservable",
      ]);
      expect(lastOf(reply)).toEqual({ F1: expect.closeTo(100, 0), F2: null, F3: null });
    },
  ],
  [
    "leaves null what meters that never report cannot tell",
    (run) => {
      const reply = run(splitter(), readings(300, { F1: 100, F2: () => null, F3: () => null }, 0.1));
      expect(lastOf(reply)).toEqual({ F1: expect.closeTo(100, 0), F2: null, F3: null });
    },
  ],
  [
    "holds a bound and the balance together, and says so",
    (run) => {
      const reply = run(withSigmas(2, 2, 1, { min: 0 }), { F1: [100], F2: [103], F3: [0.2] });
      expect(lastOf(reply)).toEqual(near({ F1: 101.5, F2: 101.5, F3: 0 }, 4));
      expect(reply.warnings.map(({ code }) => code)).toContain("bound-active");
    },
  ],
  [
    "gives the same answer with the sum of two balances put first",
    (run) => {
      const values = readings(200, { ...STEADY, F4: 25, F5: 35 });
      const model = splitter({ F4: {}, F5: {} });
      model.balances.push({ name: "second", in: ["F2"], out: ["F4", "F5"] });
      const plain = run(model, values);
      model.balances.unshift({ name: "both", in: ["F1"], out: ["F3", "F4", "F5"] });
      const spare = run(model, values);
      expect(lastOf(spare)).toEqual(near(lastOf(plain), 6));
      expect(spare.globalTest.degreesOfFreedom.at(-1)).toBe(2);
    },
  ],
  ...[12, 3600].map((pause) => [
    `invents no fault across a pause of ${pause} seconds in a filling tank`,
    (run) => {
      const seconds = seriesBy(300, (t) => (t < 150 ? t : t + pause));
      const values = readings(
        300,
        { fill: 7, drain: 5, level: (t) => 20 + 0.2 * seconds[t] },
        { fill: 0.01, drain: 0.01, level: 0.1 },
      );
      expect(run(tank(), values, { time: stampsOf(seconds) }).faults).toEqual([]);
    },
  ]),
  [
    "invents no leak when the stock has changed over an hour's gap",
    (run) => {
      const values = readings(240, { fill: 5, drain: 5, level: (t) => (t < 200 ? 20 : 35) }, 0.1);
      const reply = run(tank(), values, { time: stampsOf(seriesBy(240, (t) => (t < 200 ? t : t + 3599))) });
      expect(reply.faults).toEqual([]);
      expect(rmsOf(reply, "level", 35, 205)).toBeLessThan(0.3);
    },
  ],
  [
    "blames no meter for a held value that has gone out of date",
    (run) => {
      const truth = { F1: (t) => (t < 200 ? 100 : 120), F2: 60, F3: (t) => (t === 0 ? 40 : null) };
      const reply = run(splitter({ F3: { holdFor: 30 } }), readings(300, truth, 0.5));
      expect(reply.faults).toEqual([]);
      expect(rmsOf(reply, "F3", 60, 210)).toBeLessThan(1);
    },
  ],
  [
    "names a fault when the declared sigmas are far too small",
    (run) => {
      const reply = run(withSigmas(1e-12), { F1: [100], F2: [60], F3: [41] });
      expect(reply.faults.map(({ alternatives }) => alternatives.length)).toEqual([3]);
      expect(lastOf(reply)).toEqual(near(STEADY, -0.5));
    },
  ],
  [
    "is as accurate on flows near 1e6 beside fractions near 1e-6",
    (run) => {
      const [values, factors] = [readings(300, STEADY), { F1: 1e4, F2: 1e-8, F3: 1 }];
      const terms = mapValues(factors, (factor, name) => (name === "F1" ? 1 : -1) / factor);
      const scaled = run(
        { ...splitter(), balances: [{ name: "split", terms }] },
        mapValues(values, (series, name) => series.map((value) => value * factors[name])),
      );
      expect(mapValues(lastOf(scaled), (value, name) => value / factors[name])).toEqual(
        near(lastOf(run(splitter(), values)), 6),
      );
    },
  ],
  [
    "reads a totaliser near 1e12 as one near 0",
    (run) => {
      const values = readings(300, STEADY);
      const from = (total) => ({ ...values, F1: values.F1.map((rate) => (total += rate)) });
      const model = splitter({ F1: { sampling: "counter" } });
      expect(lastOf(run(model, from(1e12)))).toEqual(near(lastOf(run(model, from(0))), 2));
    },
  ],
  ...[
    [3.4e38, 1],
    [-9999, 3],
    [1e30, 10],
    [1e30, 100],
  ].map(([code, times]) => [
    `is not moved by the error code ${code} sent ${times} times`,
    (run) => {
      const values = readings(700, STEADY, 0.3);
      values.F2.fill(code, 300, 300 + times);
      const reply = run(splitter(), values);
      expect(rmsOf(reply, "F2", 60)).toBeLessThan(0.4);
      expect(rmsOf(reply, "F1", 100)).toBeLessThan(0.4);
      expect(reply.faults.filter(isOpen)).toEqual([]);
    },
  ]),
  [
    "recovers from an error code in the very first sample",
    (run) => {
      const values = readings(300, STEADY, 0.3);
      values.F2[0] = 3.4e38;
      const reply = run(splitter(), values);
      expect(rmsOf(reply, "F2", 60)).toBeLessThan(0.4);
      expect(reply.faults.filter(isOpen)).toEqual([]);
    },
  ],
  [
    "takes a code far outside its bounds for no reading, though nothing checks it",
    (run) => {
      const values = readings(400, { F: 50 }, 0.3);
      values.F.fill(-9999, 200, 230);
      const { estimate, outliers } = run({ variables: { F: { min: 0 } }, balances: [] }, values).variables.F;
      expect(estimate.filter((value) => value !== null && Math.abs(value - 50) > 2)).toEqual([]);
      expect(outliers).toEqual(expect.arrayContaining(seriesBy(10, (k) => 200 + k)));
    },
  ],
  [
    "makes a gap of a reading outside its `range`",
    (run) => {
      const values = readings(200, STEADY, 0.3);
      const model = splitter({ F2: { range: { min: 0, max: 200 } } });
      const [coded, gapped] = [999, null].map((value) =>
        run(model, { ...values, F2: values.F2.slice().fill(value, 100, 120) }),
      );
      expect(coded).toEqual(gapped);
      finite(gapped.variables.F2.estimate);
    },
  ],
  [
    "keeps a line that is shut for an hour at zero, with no fault",
    (run) => {
      const isShut = (t) => t >= 200 && t < 3800;
      const values = readings(4000, { F1: (t) => (isShut(t) ? 60 : 100), F2: 60, F3: 40 }, 0.3);
      values.F3.fill(0, 200, 3800);
      const reply = run(splitter(), values);
      expect(reply.faults).toEqual([]);
      expect(rmsOf(reply, "F3", 0, 200, 3800)).toBeLessThan(0.01);
      expect(rmsOf(reply, "F3", 40, 3810)).toBeLessThan(0.4);
    },
  ],
  [
    "finds no fault in a line that was never open",
    (run) => {
      const reply = run(splitter(), { ...readings(1000, { F1: 60, F2: 60 }, 0.3), F3: new Array(1000).fill(0) });
      expect(reply.faults).toEqual([]);
      expect(rmsOf(reply, "F3", 0, 0)).toBeLessThan(0.01);
    },
  ],
  [
    "answers a plant that stands at zero",
    (run) => {
      const reply = run(splitter(), readings(100, { F1: 0, F2: 0, F3: 0 }, 0));
      expect([lastOf(reply), reply.faults]).toEqual([near({ F1: 0, F2: 0, F3: 0 }, 9), []]);
    },
  ],
  ...[(t) => t % 47 === 3, (t) => t === 300, (t) => t > 120].map((isUp, k) => [
    `takes one count for neither an outlier nor a fault (${k + 1})`,
    (run) => {
      const reply = run(splitter(), readings(400, { F1: 100, F2: (t) => (isUp(t) ? 50.1 : 50), F3: 50 }, 0));
      expect([reply.variables.F2.outliers, reply.faults]).toEqual([[], []]);
      expect(rmsOf(reply, "F2", 50, 0)).toBeLessThan(0.1);
    },
  ]),
  [
    "invents no leak while a coarse level stands between two counts",
    (run) => {
      const values = {
        ...readings(400, { fill: 5.2, drain: 5 }, 0.001),
        level: seriesBy(400, (t) => Math.round(60 + 0.02 * t)),
      };
      expect(run(tank(), values).faults).toEqual([]);
    },
  ],
  ...[
    [0, 5],
    [0, 200],
    [0.01, 200],
    [1, 20],
    [1, 200],
  ].map(([sigma, at]) => [
    `follows a step by half with noise of ${sigma} at sample ${at}, and blames no meter`,
    (run) => {
      const truth = mapValues(STEADY, (value) => (t) => (t < at ? value : 1.5 * value));
      const reply = run(splitter(), readings(at + 200, truth, sigma));
      expect(reply.faults).toEqual([]);
      for (const name in truth)
        expect(rmsOf(reply, name, truth[name], at + 3, at + 10)).toBeLessThan(1.3 * sigma + 0.1);
    },
    { polynomial: at < 8 && "No piece is shorter than eight samples." },
  ]),
]);
