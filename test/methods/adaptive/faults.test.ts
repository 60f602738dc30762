import { describe, expect, it } from "vitest";
import { errorOf, seriesOf, trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { reconciled } from "../../support/reconcile";
import { lastOf, mapValues, namesOf, readings, rmsOf, run, splitter, tank } from "../support";

/** F2 stands in two balances, so that a bias on it looks like nothing else. */
const chain = (spec = {}) => ({
  variables: mapValues({ F1: 0, F2: 0, F3: 0, F4: 0, F5: 0 }, () => spec),
  balances: [
    { name: "first", in: ["F1"], out: ["F2", "F3"] },
    { name: "second", in: ["F2"], out: ["F4", "F5"] },
  ],
});
const withBias = (count, bias, sigma = 1) =>
  readings(count, { F1: 100, F2: (t) => 60 + bias(t), F3: 40, F4: 25, F5: 35 }, sigma);

describe("naming", () => {
  it.each(fourTank.faultCases.map((faultCase) => [namesOf(faultCase.faults).join(" + "), faultCase]))(
    "names, sizes and corrects %s in most runs",
    (_, { motion, faults }) => {
      const rightRuns = seriesBy(5, (seed) => trial(fourTank, seed, { count: 540, motion, faults })).filter(
        ({ truth, request }) => {
          const reply = reconciled(request);
          const fits = (found, k) =>
            Math.abs(found.size / faults[k].size - 1) < 0.3 && Math.abs(found.onsetIndex - faults[k].onset) < 15;
          return (
            namesOf(reply.faults).join() === namesOf(faults).join() &&
            reply.faults.every(fits) &&
            errorOf(fourTank, truth, seriesOf(reply, "estimate"), 440) < 0.3
          );
        },
      );
      expect(rightRuns.length).toBeGreaterThanOrEqual(4);
    },
  );

  it("lists what the data cannot tell apart", () => {
    const { faults } = run(splitter(), readings(200, { F1: 100, F2: 60, F3: 30 }));
    expect(faults).toHaveLength(1);
    expect(namesOf([faults[0], ...faults[0].alternatives]).sort()).toEqual([
      "bias F1",
      "bias F2",
      "bias F3",
      "leak split",
    ]);
  });

  it("gives a size that is within its uncertainty", () => {
    const [{ size, sizeSigma }] = run(
      chain(),
      withBias(900, (t) => (t < 300 ? 0 : 4)),
    ).faults;
    expect(Math.abs(size - 4)).toBeLessThan(3 * sizeSigma);
    // It is measured against the samples before it, which show the calibration: √(1.5/300 + 1.5/600) is 0.087.
    expect(sizeSigma).toBeLessThan(0.13);
  });

  it.each([8, 50, 1e4])("finds a bias of %d sigmas, and keeps it out of the estimates", (bias) => {
    const reply = run(
      chain(),
      withBias(500, (t) => (t < 300 ? 0 : bias)),
    );
    expect(namesOf(reply.faults)).toEqual(["bias F2"]);
    expect(rmsOf(reply, "F2", 60, 300)).toBeLessThan(0.6);
  });

  it("finds a bias that was there from the first", () => {
    const reply = run(
      chain(),
      withBias(300, () => 5),
    );
    expect(namesOf(reply.faults)).toEqual(["bias F2"]);
    expect(rmsOf(reply, "F2", 60, 150)).toBeLessThan(0.4);
  });

  it("sizes a leak that began while the level was out, and blames no gauge", () => {
    const level = (t) => (t >= 300 && t < 360 ? null : 20 - 0.03 * Math.max(t - 320, 0));
    const { faults } = run(tank(), readings(600, { fill: 5, drain: 5, level }, 0.05));
    expect(faults).toMatchObject([{ kind: "leak", size: expect.closeTo(0.3, 1) }]);
  });

  it("finds a leak from a junction", () => {
    const values = readings(500, {
      F1: 100,
      F2: 60,
      F3: 40,
      F4: (t) => (t < 300 ? 25 : 22),
      F5: (t) => (t < 300 ? 35 : 31),
    });
    const { faults } = run(chain(), values);
    expect(faults).toHaveLength(1);
    expect([faults[0], ...faults[0].alternatives]).toContainEqual(
      expect.objectContaining({ kind: "leak", target: "second", size: expect.closeTo(7, 0) }),
    );
  });
});

describe("a fault's life", () => {
  it.each([0.002, 0.02])("follows a drift of %d a sample as one bias that grows", (rate) => {
    const drift = (t) => rate * Math.max(t - 300, 0);
    const reply = run(chain(), withBias(3000, drift));
    expect(namesOf(reply.faults)).toEqual(["bias F2"]);
    expect(reply.faults[0].size / drift(2999)).toBeCloseTo(1, 0.6);
    expect(rmsOf(reply, "F2", 60, 2000)).toBeLessThan(0.4);
  });

  it("ends a fault when the meter is repaired, and opens another when it fails again", () => {
    const reply = run(
      chain(),
      withBias(1500, (t) => ((t >= 300 && t < 700) || t >= 1100 ? 4 : 0)),
    );
    expect(reply.faults).toMatchObject([
      { id: "1", target: "F2", size: expect.closeTo(4, 0), endedIndex: expect.closeTo(700, -1.3) },
      { id: "2", target: "F2", onsetIndex: expect.closeTo(1100, -1.3) },
    ]);
    expect(reply.faults[1].endedIndex).toBeUndefined();
    expect(rmsOf(reply, "F2", 60, 750, 1100)).toBeLessThan(0.3);
  });

  it("keeps one entry when a bias doubles", () => {
    const { faults } = run(
      chain(),
      withBias(1000, (t) => (t < 300 ? 0 : t < 600 ? 4 : 8)),
    );
    expect(faults).toMatchObject([{ target: "F2", size: expect.closeTo(8, 0), onsetIndex: expect.closeTo(300, -1.3) }]);
  });

  it("ends a level's bias when the gauge is repaired", () => {
    const level = (t) => (t >= 300 && t < 600 ? 21 : 20);
    const reply = run(tank(), readings(900, { fill: 5, drain: 5, level }, 0.1));
    expect(reply.faults).toMatchObject([{ kind: "bias", target: "level", endedIndex: expect.closeTo(600, -1) }]);
    expect(rmsOf(reply, "level", 20, 650)).toBeLessThan(0.08);
  });

  it("ends a frozen meter's fault when it moves again", () => {
    const values = withBias(900, () => 0);
    values.F2.fill(60.3, 300, 600);
    expect(run(chain(), values).faults).toMatchObject([
      { kind: "frozen", target: "F2", onsetIndex: 300, endedIndex: 600 },
    ]);
  });

  it("reports a fault and leaves the estimates alone under correctFaults: false", () => {
    const reply = run(
      chain(),
      withBias(900, (t) => (t < 300 ? 0 : 4)),
      { correctFaults: false },
    );
    const { F1, F2, F3 } = lastOf(reply);
    expect(namesOf(reply.faults)).toEqual(["bias F2"]);
    expect(F2).toBeGreaterThan(61);
    expect(F1 - F2 - F3).toBeCloseTo(0, 9);
  });

  it("keeps the test statistics high while a corrected fault lasts", () => {
    const reply = run(
      chain(),
      withBias(900, (t) => (t < 300 ? 0 : 6)),
    );
    expect(reply.globalTest.pValue.at(-1)).toBeLessThan(1e-6);
    expect(reply.variables.F2.measurementTest.statistic.at(-1)).toBeGreaterThan(29.59);
  });
});

describe("silence", () => {
  it.each([
    [1, []],
    [1.5, ["bias F2"]],
    [6, ["bias F2"]],
  ])("weighs a bias of %d against tolerances of 2%%", (bias, faults) => {
    const reply = run(
      chain({ tolerance: { relative: 0.02 } }),
      withBias(1500, (t) => (t < 300 ? 0 : bias), 0.1),
    );
    expect(namesOf(reply.faults)).toEqual(faults);
    for (const { size } of reply.faults) expect(size).toBeCloseTo(bias, 0);
  });

  it("stays brief on meters whose errors wander far beyond their noise", () => {
    const wandering = (value, period) => (t) =>
      value * (1 + 0.005 * Math.sin(t / period) + 0.003 * Math.sin(t / 7.3 + period));
    const truth = {
      F1: wandering(100, 40),
      F2: wandering(60, 23),
      F3: wandering(40, 61),
      F4: 25,
      F5: wandering(35, 90),
    };
    expect(run(chain(), readings(10000, truth, 0.02)).faults.length).toBeLessThanOrEqual(4);
  });
});
