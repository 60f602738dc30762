import { expect } from "vitest";
import { trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { isOpen, MAINS, mains, mapValues, metered, namesOf, readings, rmsOf, splitter, tank } from "../support";
import { forEveryMethod } from "./table";

const STEADY = { F1: 100, F2: 60, F3: 40 };
const misread = (values, name, change) => ({ ...values, [name]: values[name].map(change) });
const pump = (t) => (t % 120 < 70 ? 50 : 0);
const PUMPED = { F1: (t) => 60 + pump(t), F2: 60, F3: pump };
const ONE_SAMPLE = "It is too small to show in one sample.";

forEveryMethod([
  ...fourTank.faultCases.map((faultCase) => [
    `names and dates the four tanks' ${namesOf(faultCase.faults).join(" and ")} on most seeds`,
    (run) => {
      const right = seriesBy(10, (seed) => trial(fourTank, seed, { count: 450, ...faultCase }).request).filter(
        ({ model, measurements }) => {
          const { faults } = run(model, measurements.values);
          const areNamed = `${namesOf(faults)}` === `${namesOf(faultCase.faults)}`;
          return areNamed && faults.every(({ onsetIndex }, k) => Math.abs(onsetIndex - faultCase.faults[k].onset) < 12);
        },
      );
      // The level's offset is only 3.3 σ, and is missed up to one time in five.
      expect(right.length).toBeGreaterThanOrEqual(faultCase.faults[0].target === "h1" ? 7 : 8);
    },
    { "steady-state": ONE_SAMPLE },
  ]),
  ...[8, 50, 1e4].map((size) => [
    `names, sizes and corrects a bias of ${size}`,
    (run) => {
      const reply = run(
        mains(),
        misread(readings(600, MAINS, 0.5), "trunk", (value, t) => value + (t < 300 ? 0 : size)),
      );
      expect(reply.faults).toMatchObject([{ kind: "bias", target: "trunk", onsetIndex: expect.closeTo(300, -1) }]);
      expect(Math.abs(reply.faults[0].size - size)).toBeLessThan(0.6 + size / 1000);
      expect(reply.faults[0].relativeSize).toBeUndefined();
      expect(rmsOf(reply, "trunk", MAINS.trunk, 340)).toBeLessThan(2);
    },
  ]),
  [
    "reports a fault and leaves the estimates alone under correctFaults: false",
    (run) => {
      const values = misread(readings(500, MAINS, 0.5), "trunk", (value, t) => value + (t < 200 ? 0 : 12));
      const reply = run(mains(), values, { options: { correctFaults: false } });
      expect(namesOf(reply.faults)).toEqual(["bias trunk"]);
      expect(rmsOf(reply, "trunk", MAINS.trunk, 400)).toBeGreaterThan(2);
    },
  ],
  [
    "keeps the tests high while a corrected fault lasts",
    (run) => {
      const reply = run(
        mains(),
        misread(readings(500, MAINS, 0.5), "trunk", (value, t) => value + (t < 200 ? 0 : 12)),
      );
      const { statistic, threshold } = reply.balances.second.nodalTest;
      expect(statistic.at(-1)).toBeGreaterThan(threshold);
      expect(reply.globalTest.pValue.at(-1) ?? 1).toBeLessThan(1e-6);
    },
  ],
  [
    "gives a gain its relative size",
    (run) => {
      const reply = run(
        mains(),
        misread(metered(900, MAINS), "trunk", (value, t) => value * (t < 300 ? 1 : 1.1)),
      );
      expect(reply.faults).toMatchObject([{ kind: "bias", target: "trunk", relativeSize: expect.closeTo(0.1, 2) }]);
      expect(rmsOf(reply, "trunk", MAINS.trunk, 500)).toBeLessThan(1.5);
    },
  ],
  [
    "keeps a gain on a pump under one id, however often it stops",
    (run) => {
      const reply = run(
        splitter(),
        misread(metered(1500, PUMPED), "F3", (value, t) => value * (t < 400 ? 1 : 1.15)),
      );
      expect(reply.faults).toMatchObject([{ kind: "bias", target: "F3", relativeSize: expect.closeTo(0.15, 1.5) }]);
      expect(reply.faults.every(isOpen)).toBe(true);
      expect(rmsOf(reply, "F3", 0, 1392, 1440)).toBeLessThan(0.01);
    },
  ],
  [
    "follows a healthy pump as it starts and stops",
    (run) => {
      const reply = run(splitter(), metered(1000, PUMPED));
      expect(reply.faults).toEqual([]);
      for (const name of ["F1", "F3"]) expect(rmsOf(reply, name, PUMPED[name])).toBeLessThan(0.6);
    },
    { polynomial: "It parts its pieces at no more than one step a window, and smears the others." },
  ],
  [
    "calls a pump's meter frozen when it stays at zero through the runs",
    (run) => {
      const reply = run(
        splitter(),
        misread(metered(900, PUMPED), "F3", (value, t) => (t < 460 ? value : 0)),
      );
      expect(namesOf(reply.faults)).toEqual(["frozen F3"]);
      expect(rmsOf(reply, "F3", pump, 725, 785)).toBeLessThan(1);
    },
  ],
  ...[0, 0.5].map((sigma) => [
    `calls a stuck meter frozen while the others ramp, with noise of ${sigma}`,
    (run) => {
      const rise = (t) => 0.1 * Math.max(t - 100, 0);
      const values = readings(400, { F1: (t) => 100 + rise(t), F2: 60, F3: (t) => 40 + 0.4 * rise(t) }, sigma);
      values.F2.fill(60, 100);
      const reply = run(splitter(), values);
      expect(reply.faults).toMatchObject([{ kind: "frozen", target: "F2", size: expect.closeTo(-18, -0.6) }]);
      expect(rmsOf(reply, "F2", (t) => 60 + 0.6 * rise(t), 250)).toBeLessThan(1);
    },
  ]),
  [
    "calls a meter frozen that was stuck from the first",
    (run) => {
      const values = readings(300, { F1: (t) => 100 + 0.1 * t, F2: 60, F3: (t) => 40 + 0.04 * t }, 0.2);
      expect(namesOf(run(splitter(), { ...values, F2: values.F2.fill(60) }).faults)).toEqual(["frozen F2"]);
    },
  ],
  [
    "ends a frozen meter's fault when it moves again",
    (run) => {
      const values = readings(600, MAINS, 0.5);
      values.east.fill(values.east[200], 200, 400);
      expect(run(mains(), values).faults).toMatchObject([
        { kind: "frozen", target: "east", endedIndex: expect.closeTo(400, -1) },
      ]);
    },
  ],
  [
    "calls no meter frozen when all stand still",
    (run) => {
      expect(
        run(splitter(), readings(200, { ...STEADY, F3: 20 }, 0)).faults.map(({ kind }) => kind === "frozen"),
      ).toEqual([false]);
    },
  ],
  [
    "keeps one entry for a bias that doubles and then ends, with the size that it last had",
    (run) => {
      const errorAt = (t) => (t < 200 || t >= 500 ? 0 : t < 350 ? 6 : 12);
      const reply = run(
        splitter(),
        misread(readings(600, STEADY, 0.3), "F2", (value, t) => value + errorAt(t)),
      );
      expect(reply.faults).toMatchObject([
        { target: "F2", size: expect.closeTo(12, 0), endedIndex: expect.closeTo(500, -1) },
      ]);
      for (const from of [300, 450, 550]) expect(rmsOf(reply, "F2", 60, from, from + 45)).toBeLessThan(0.6);
    },
  ],
  [
    "follows a drift as one bias that grows",
    (run) => {
      const reply = run(
        mains(),
        misread(readings(1500, MAINS, 0.5), "trunk", (value, t) => value + Math.max(t - 500, 0) / 50),
      );
      expect(reply.faults).toMatchObject([{ kind: "bias", target: "trunk", size: expect.closeTo(20, -0.8) }]);
      expect(rmsOf(reply, "trunk", MAINS.trunk, 900)).toBeLessThan(2);
    },
  ],
  [
    "finds a bias through balances that each hold an unmeasured flow",
    (run) => {
      const { town, source, east, west } = readings(500, MAINS, 0.5);
      const values = misread({ town, source, east, west }, "east", (value, t) => value + (t < 300 ? 0 : 15));
      const [fault, ...others] = run(mains({}, { trunk: { measured: false } }), values).faults;
      expect([others, namesOf([fault, ...fault.alternatives])]).toEqual([[], expect.arrayContaining(["bias east"])]);
    },
  ],
  [
    "takes an imbalance within the tolerances for no fault, and gives one far beyond them its whole size",
    (run) => {
      const model = splitter(mapValues(STEADY, () => ({ sigma: 0.2, tolerance: { relative: 0.02 } })));
      const sizesWith = (F1) =>
        run(model, readings(1000, { ...STEADY, F1 }, 0.2)).faults.map(({ size }) => Math.abs(size));
      expect([sizesWith(102.3), sizesWith(110)]).toEqual([[], [expect.closeTo(10, 0)]]);
    },
  ],
  ...[2, 11, 25].map((length) => [
    `is not harmed by a burst of ${length} readings, and leaves no fault open`,
    (run) => {
      const values = misread(
        readings(600, MAINS, 0.5),
        "trunk",
        (value, t) => value + (t >= 300 && t < 300 + length ? 60 : 0),
      );
      const reply = run(mains(), values);
      expect(reply.faults.filter(isOpen)).toEqual([]);
      expect(rmsOf(reply, "trunk", MAINS.trunk, 295, 400)).toBeLessThan(2);
    },
  ]),
  [
    "takes a level that is splashed and comes back for no fault",
    (run) => {
      const values = readings(
        1000,
        { fill: 5, drain: 5, level: (t) => 20 + (t >= 700 && t < 740 ? (740 - t) / 20 : 0) },
        0.05,
      );
      const reply = run(tank(), values);
      expect(reply.faults).toEqual([]);
      expect(rmsOf(reply, "level", 20, 700, 740)).toBeLessThan(0.1);
    },
    { "steady-state": "It judges each period alone, and so sees a gain and then a loss." },
  ],
  [
    "keeps one entry for a level's offset that doubles and then ends",
    (run) => {
      const faults = [2, 2, -4].map((size, k) => ({ kind: "bias", target: "h1", size, onset: 200 + 150 * k }));
      const { model, measurements } = trial(fourTank, 3, { count: 600, faults }).request;
      expect(run(model, measurements.values).faults).toMatchObject([
        { target: "h1", size: expect.closeTo(4, -0.3), endedIndex: expect.closeTo(500, -1) },
      ]);
    },
    { "steady-state": "A level's offset shows to it only in the period in which it changes." },
  ],
  [
    "takes a level's spike between a gap and an outage for no fault",
    (run) => {
      const values = readings(500, { fill: 5, drain: 5, level: (t) => (t === 299 || t > 300 ? null : 20) }, 0.05);
      values.level[300] = 28;
      const reply = run(tank(), values);
      expect(reply.faults).toEqual([]);
      expect(rmsOf(reply, "level", 20, 300, 340)).toBeLessThan(0.5);
    },
    { "steady-state": "It judges each period alone, and so sees a gain." },
  ],
  [
    "takes a still level's first move, after its feed has stepped, for no offset",
    (run) => {
      const { model, measurements } = trial(fourTank, 130401, { motion: "steps", ar: 0.7 }).request;
      expect(run(model, measurements.values).faults).toEqual([]);
    },
    { "steady-state": "It takes coloured noise for white, and raises false alarms in it." },
  ],
  [
    "does not add up the jumps of a level that keeps slipping and creeping back",
    (run) => {
      const values = readings(3000, { fill: 5, drain: 5, level: (t) => 19.5 + (t % 250) / 250 }, 0.05, 3);
      const balances = [{ name: "tank", in: ["fill"], out: ["drain"], holdup: { level: 1000 } }];
      // Its eleven jumps come to 11, and the third in a row stops the correction.
      expect(rmsOf(run({ ...tank(), balances }, values), "level", 20, 2000)).toBeLessThan(1.5);
    },
  ],
  [
    "takes a level's jump from one end of its tolerance to the other for no fault",
    (run) => {
      const values = readings(900, { fill: 5, drain: 5, level: (t) => (t < 700 ? 20.4 : 19.6) }, 0.05);
      expect(run(tank(), values).faults).toHaveLength(1);
      expect(run(tank({ level: { tolerance: { absolute: 0.42 } } }), values).faults).toEqual([]);
    },
  ],
  [
    "takes meters that are each off by under 2% for healthy",
    (run) => {
      const gains = { source: 1.015, town: 0.99, trunk: 0.988, east: 1.012, west: 1 };
      const values = mapValues(metered(1500, MAINS, 0.002), (series, name) =>
        series.map((value) => value * gains[name]),
      );
      expect(run(mains(), values).faults).toEqual([]);
    },
    { "steady-state": "It allows a meter only the sigma and tolerance that are declared or learned." },
  ],
]);
