import { describe, expect, it } from "vitest";
import { trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { createSample } from "../../../src/methods/intake";
import { createResult } from "../../../src/methods/method";
import { advance, createMethod, startRun } from "../../../src/methods/reconcile";
import { compileModel } from "../../../src/model/compile";
import { reconciled } from "../../support/reconcile";
import {
  harmOf,
  isOpen,
  MAINS,
  mains,
  mapValues,
  metered,
  namesOf,
  readings,
  rmsOf,
  run,
  splitter,
  tank,
} from "../support";

/** The readings of the mains, with some of them changed by a function of the reading and the sample. */
const spoiled = (count, changes) =>
  mapValues(metered(count, MAINS), (series, name) => (changes[name] ? series.map(changes[name]) : series));
const explanationsOf = (fault) => [fault, ...fault.alternatives];
const near = (value, within) => expect.closeTo(value, -Math.log10(2 * within));

describe("a meter that is wrong from the first sample", () => {
  const factors = [
    ["reversed", -1],
    ["in m³/h for l/s", 3.6],
    ["in kg for t", 1000],
    ["in t for kg", 0.001],
    ["8% low", 0.92],
  ];

  it.each(factors.flatMap((row) => ["trunk", "town"].map((name) => [name, ...row])))(
    "is named, sized and corrected when %s is %s",
    (name, _, factor) => {
      const reply = run(mains(), spoiled(700, { [name]: (reading) => factor * reading }));
      expect(reply.faults).toMatchObject([{ kind: "bias", target: name }]);
      expect(reply.faults.filter(isOpen)).toHaveLength(1);
      expect((1 + reply.faults[0].relativeSize) / factor).toBeCloseTo(1, 1.4);
      for (const other in MAINS) expect(rmsOf(reply, other, MAINS[other], 400), other).toBeLessThan(1.5);
    },
  );

  it("is named when the sigmas are declared too", () => {
    const { faults } = run(mains({ relativeSigma: 0.005 }), spoiled(400, { east: (reading) => -reading }));
    expect(faults).toMatchObject([{ kind: "bias", target: "east", relativeSize: near(-2, 0.05) }]);
  });

  it.each([1.2, 3.28])("is named when it is a level that reads %d times the truth", (factor) => {
    const truth = {
      fill: (t) => 20 + 8 * Math.cos(t / 25),
      drain: (t) => 20 + 6 * Math.cos(t / 9),
      level: (t) => factor * (60 + 20 * Math.sin(t / 25) - 5.4 * Math.sin(t / 9)),
    };
    const { faults } = run(tank(), metered(900, truth, 0.002));
    expect(faults).toMatchObject([{ kind: "bias", target: "level", relativeSize: near(factor - 1, 0.03 * factor) }]);
  });
});

describe("a pump that stops and starts", () => {
  const duty = (t) => (t % 130 < 70 ? 45 : 0);
  const assist = (t) => (t % 190 < 120 ? 30 : 0);
  const truth = { F1: (t) => duty(t) + assist(t), F2: duty, F3: assist };
  const withPump = (change) => {
    const values = metered(1700, truth);
    return { ...values, F2: values.F2.map(change) };
  };

  it.each([0.08, -0.2])("has one fault under one id when its meter's gain is off by %d", (gain) => {
    const reply = run(
      splitter(),
      withPump((reading, t) => (t < 410 ? reading : (1 + gain) * reading)),
    );
    expect(reply.faults).toMatchObject([{ id: "1", kind: "bias", target: "F2", onsetIndex: near(410, 10) }]);
    const [{ endedIndex, relativeSize, relativeSizeSigma, size }] = reply.faults;
    expect(endedIndex).toBeUndefined();
    expect(Math.abs(relativeSize - gain)).toBeLessThan(Math.min(4 * relativeSizeSigma, 0.01));
    expect(size).toBeCloseTo(45 * gain, 0);
    expect(rmsOf(reply, "F2", duty, 600)).toBeLessThan(0.3);
  });

  it.each([1, 2, 3, 4, 5])("has a gain, and no offset, when its error came while it stood: seed %i", (seed) => {
    const values = metered(1200, truth, 0.005, seed);
    values.F2 = values.F2.map((reading, t) => (t < 490 ? reading : 1.1 * reading));
    expect(run(splitter(), values).faults).toMatchObject([{ target: "F2", relativeSize: near(0.1, 0.02) }]);
  });

  it("keeps the size of its last run while it stands", () => {
    const values = withPump((reading, t) => (t < 410 ? reading : 1.1 * reading));
    const stopped = mapValues(values, (series) => series.slice(0, 1030));
    expect(stopped.F2.at(-1)).toBe(0);
    expect(run(splitter(), stopped).faults).toMatchObject([{ target: "F2", size: near(4.5, 0.5) }]);
  });

  it("is frozen when its meter stays at zero through its runs", () => {
    const reply = run(
      splitter(),
      withPump((reading, t) => (t < 500 ? reading : 0)),
    );
    expect(namesOf(reply.faults)).toEqual(["frozen F2"]);
    expect(rmsOf(reply, "F2", duty, 650)).toBeLessThan(1);
  });
});

describe("on flows that move", () => {
  it("an offset is no gain", () => {
    const values = spoiled(900, { trunk: (reading, t) => reading + (t < 300 ? 0 : 9) });
    const reply = run(mains(), values);
    expect(reply.faults).toMatchObject([
      { kind: "bias", target: "trunk", size: near(9, 0.5), onsetIndex: near(300, 15) },
    ]);
    expect(reply.faults[0].relativeSize).toBeUndefined();
    expect(rmsOf(reply, "trunk", MAINS.trunk, 400)).toBeLessThan(0.6);
  });

  it("a drifting gain is one fault that grows", () => {
    const reply = run(mains(), spoiled(2000, { trunk: (reading, t) => reading * (1 + 1e-4 * Math.max(t - 300, 0)) }));
    expect(reply.faults).toMatchObject([{ kind: "bias", target: "trunk", size: near(0.17 * MAINS.trunk(1999), 3) }]);
    expect(rmsOf(reply, "trunk", MAINS.trunk, 1000)).toBeLessThan(1.2);
  });

  it.each([
    ["gain", (reading) => 1.1 * reading],
    ["offset", (reading) => reading - 10],
    ["reversal", (reading) => -reading],
  ])("a mended %s ends, and leaves no trace", (_, spoil) => {
    const values = spoiled(1200, { trunk: (reading, t) => (t >= 300 && t < 700 ? spoil(reading) : reading) });
    const reply = run(mains(), values);
    expect(reply.faults).toMatchObject([{ target: "trunk", onsetIndex: near(300, 15), endedIndex: near(700, 15) }]);
    expect(harmOf(reply, values, "trunk", MAINS.trunk, 760)).toBeLessThan(1);
  });

  it("a fault from the first sample ends when it is mended", () => {
    const { faults } = run(mains(), spoiled(1100, { trunk: (reading, t) => reading * (t < 600 ? 1.15 : 1) }));
    expect(faults).toMatchObject([{ target: "trunk", endedIndex: near(600, 15) }]);
  });

  it.each([
    ["together", 300],
    ["one after the other", 700],
  ])("two gains that begin %s are both named", (_, second) => {
    const values = spoiled(1400, {
      town: (reading, t) => reading * (t < 300 ? 1 : 1.15),
      east: (reading, t) => reading * (t < second ? 1 : 0.8),
    });
    const reply = run(mains(), values);
    expect(reply.faults.toSorted((a, b) => a.target.localeCompare(b.target))).toMatchObject([
      { target: "east", relativeSize: near(-0.2, 0.02) },
      { target: "town", relativeSize: near(0.15, 0.02) },
    ]);
    for (const name in MAINS) expect(rmsOf(reply, name, MAINS[name], 1000), name).toBeLessThan(1.2);
  });

  it("a leak is found beside a gain in the same balance", () => {
    const values = spoiled(1400, {
      trunk: (reading, t) => reading * (t < 300 ? 1 : 1.1),
      source: (reading, t) => reading + (t < 800 ? 0 : 15),
    });
    const { faults } = run(mains(), values);
    expect(faults).toMatchObject([{ target: "trunk", relativeSize: near(0.1, 0.02) }, { onsetIndex: near(800, 10) }]);
    expect(explanationsOf(faults[1])).toContainEqual(
      expect.objectContaining({ kind: "leak", target: "first", size: near(15, 1.5) }),
    );
  });

  it.each([
    ["sticks", (series) => series[399]],
    ["dies", () => 0],
  ])("a meter that %s is frozen until it reads again, and the others stand in for it", (_, stuckAt) => {
    const values = metered(1100, MAINS);
    values.east.fill(stuckAt(values.east), 400, 800);
    const reply = run(mains(), values);
    expect(reply.faults).toMatchObject([
      { kind: "frozen", target: "east", onsetIndex: near(400, 10), endedIndex: near(800, 3) },
    ]);
    for (const name in MAINS) expect(rmsOf(reply, name, MAINS[name], 440), name).toBeLessThan(1.2);
  });
});

describe("a leak is not hidden", () => {
  const leaking = (count, more = {}) => metered(count, { F1: 200, F2: (t) => (t < 350 ? 130 : 105), ...more });

  it.each([{}, { sigma: 0.8 }])("by a held value, with %j declared", (spec) => {
    const model = splitter({ F1: spec, F2: spec, F3: { ...spec, holdFor: 3600 } });
    const { faults } = run(model, { ...leaking(700), F3: seriesBy(700, (t) => (t % 300 ? null : 70)) });
    expect(faults).toHaveLength(1);
    expect(explanationsOf(faults[0])).toContainEqual(expect.objectContaining({ kind: "leak", size: near(25, 3) }));
  });

  it("by a draw that its bounds keep small, and moves no meter", () => {
    const reply = run(splitter({ F3: { measured: false, min: 65, max: 75 } }), leaking(700));
    expect(reply.faults).toHaveLength(1);
    expect(explanationsOf(reply.faults[0])).toContainEqual(
      expect.objectContaining({ kind: "leak", size: near(23, 5) }),
    );
    expect(rmsOf(reply, "F1", 200, 400)).toBeLessThan(1);
  });

  it("but a draw that its bounds allow is none", () => {
    const reply = run(splitter({ F3: { measured: false, min: 0, max: 100 } }), leaking(700));
    expect(reply.faults).toEqual([]);
    expect(rmsOf(reply, "F3", 95, 370)).toBeLessThan(1.2);
  });
});

describe("recalibrating a meter", () => {
  /** `trunk` reads 10% high from 200 and is recalibrated at 500. From then on its gain is `after(t)`. */
  function recalibrated(after, variable = 2) {
    const values = spoiled(1200, { trunk: (reading, t) => reading * (t < 200 ? 1 : t < 500 ? 1.1 : after(t)) });
    const model = compileModel(mains());
    const method = createMethod(model, {});
    const [state, sample, result] = [startRun(model, method), createSample(model), createResult(model)];
    return seriesBy(1200, (t) => {
      if (t === 500) method.recalibrate(state.method, variable, { index: t, time: Number.NaN });
      sample.readings.set(Object.values(values).map((series) => series[t]));
      sample.elapsed = Math.sign(t);
      advance(model, method, state, sample, result);
      return { open: result.faults.filter(({ ended }) => !ended), error: result.estimate[2] - MAINS.trunk(t) };
    });
  }

  it("drops its fault at once, and the jump raises no other", () => {
    const samples = recalibrated(() => 1);
    expect(namesOf(samples[499].open)).toEqual(["bias trunk"]);
    expect(samples.slice(500).flatMap(({ open }) => open)).toEqual([]);
    expect(Math.max(...samples.slice(500).map(({ error }) => Math.abs(error)))).toBeLessThan(2.5);
  });

  it.each([
    ["it did no good", () => 1.1],
    ["the meter fails again", (t) => (t < 900 ? 1 : 1.1)],
  ])("opens a new fault if %s", (_, after) => {
    expect(recalibrated(after).at(-1).open).toMatchObject([
      { id: "2", target: "trunk", relativeSize: near(0.1, 0.02) },
    ]);
  });

  it("leaves another meter's fault open", () => {
    expect(recalibrated(() => 1.1, 1).at(-1).open).toMatchObject([{ id: "1", target: "trunk" }]);
  });
});

it.each([1, 2, 3, 4, 5])("a gain error that is only partly mended keeps its id (seed %i)", (seed) => {
  const values = metered(900, MAINS, seed % 2 ? 0.002 : 0.01, seed);
  values.trunk = values.trunk.map((reading, t) => reading * (t < 300 ? 1 : t < 600 ? 1.3 : 1.05));
  const { faults } = run(mains(), values);
  expect(namesOf(faults)).toEqual(["bias trunk"]);
  expect(faults[0].endedIndex).toBeUndefined();
  expect(faults[0].relativeSize).toBeCloseTo(0.05, 1);
});

it.each(["east", "town", "source"])("a plain step in %s is named first, ahead of its look-alikes", (name) => {
  for (const onset of [317, 351, 402, 470, 555]) {
    const { faults } = run(mains(), spoiled(onset + 200, { [name]: (reading, t) => reading + (t < onset ? 0 : 30) }));
    expect(namesOf(faults), `at ${onset}`).toEqual([`bias ${name}`]);
  }
});

it.each([
  ["at once", []],
  ["by way of one other reading", [75]],
])("a level gauge that fails to full scale %s leaves the level to its flows", (_, between) => {
  const truth = { fill: () => 20, drain: (t) => (t < 300 ? 20 : 30), level: (t) => Math.min(50, 349.5 - t) };
  const values = readings(340, truth, 0.1);
  values.level.fill(100, 300).splice(300, between.length, ...between);
  const reply = run(tank(), values);
  expect(reply.faults).toMatchObject([{ kind: "frozen", target: "level" }]);
  expect(rmsOf(reply, "level", truth.level, 300)).toBeLessThan(1.5);
});

describe("an error that never holds still", () => {
  const worstOf = (reply, from, to?) =>
    Math.max(...Object.keys(MAINS).map((name) => rmsOf(reply, name, MAINS[name], from, to)));
  const wandering = (name, end, period) =>
    spoiled(end + 100, {
      [name]: (reading, t) => reading + (t >= 300 && t < end ? 30 + 15 * Math.sin(t / period) : 0),
    });

  it.each([9, 40])("is corrected for no longer once the readings close again (period %i)", (period) => {
    expect(worstOf(run(mains(), wandering("trunk", 600, period)), 605)).toBeLessThan(3);
  });

  it("is not explained as a meter that says nothing and a leak that stands for its flow", () => {
    for (const end of [350, 360, 370]) {
      const { estimate } = run(mains(), wandering("east", end, 9)).variables.east;
      expect(Math.min(...estimate)).toBeGreaterThan(20);
    }
  });
});

it("a stock that is restated is within the band while its new readings are still doubted", () => {
  const values = readings(404, { fill: 20, drain: 20, level: (t) => (t < 400 ? 50 : 58) }, 0.1);
  const { estimate, variance } = run(tank(), values).variables.level;
  for (let t = 400; t < 404; t++) expect(Math.abs(estimate[t] - 58)).toBeLessThan(2.5 * Math.sqrt(variance[t]));
});

it("a burst on a level with a small open offset neither enlarges it nor renames it a gain", () => {
  const { truth, request } = trial(fourTank, 440301, { motion: "steps", spikes: 0.01 });
  const errors = reconciled(request).variables.h4.estimate.map((value, t) => Math.abs(value - truth.h4[t]));
  expect(Math.max(...errors.slice(100))).toBeLessThan(10 * fourTank.sigma.h4);
});
