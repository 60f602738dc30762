import { describe, expect, it } from "vitest";
import { mean } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { modelOf, random, readingsOf, truthOf } from "../../../bench/simulation/simulate.mjs";
import { reconciled } from "../../support/reconcile";
import { codesOf, near, stampsOf } from "../../support/values";
import { estimatesOf, faultsOf, hidden, steady } from "./support";

const tank = [{ name: "tank", in: ["feed"], out: ["draw"], holdup: { level: 10 } }];
const daily = { model: { timeUnit: "day" }, interval: 86400 };
const metered = (sampling) => ({ feed: { sigma: 2, sampling }, draw: { sigma: 2, sampling }, level: { sigma: 0.1 } });

it("closes the books: each day opens with the stock reported the day before", () => {
  const readings = { feed: [100, 120, 90, 105], draw: [100, 98, 111, 99], level: [50, 52, 50.1, 50.4] };
  const reply = steady(metered("average"), tank, readings, daily);
  for (const t of [1, 2, 3]) {
    const [feed, draw, level] = estimatesOf(reply, t);
    expect(10 * (level - estimatesOf(reply, t - 1)[2])).toBeCloseTo(feed - draw, 9);
  }
  expect(reply.balances.tank.nodalTest.statistic.slice(0, 2)).toEqual(near([null, 2 / Math.sqrt(10)]));
  expect([codesOf(reply), reply.faults]).toEqual([["tank-not-closed"], []]);
});

it("integrates instant readings by the trapezoid rule, through an unmeasured stream too", () => {
  const variables = { ...metered(), feed: hidden, a: { sigma: 1 }, b: { sigma: 1 } };
  const readings = { a: [60, 64, 66], b: [40, 40, 44], draw: [100, 100, 100], level: [50, 50.2, 50.9] };
  const reply = steady(variables, [...tank, "a + b = feed"], readings, daily);
  expect(reply.variables.feed.estimate).toEqual(near([100, 104, 110]));
  expect(reply.globalTest.statistic).toEqual(near([null, 0, 0]));
});

it("gives an unmeasured draw as its mean over the period", () => {
  const reply = steady({ ...metered(), draw: hidden }, tank, { feed: [100, 100, 100], level: [50, 51, 53] }, daily);
  expect(reply.variables.draw.estimate).toEqual(near([null, 90, 80]));
  expect(reply.variables.draw.variance[2]).toBeCloseTo(4 / 2 + 2, 8);
});

it("carries a level through a gap with growing variance, and leaves one with no instrument unknown", () => {
  const flows = { feed: [100, 110, 110, 110], draw: [100, 100, 100, 100] };
  const { level } = steady(metered("average"), tank, { ...flows, level: [50, null, null, 53] }, daily).variables;
  expect(level.estimate).toEqual(near([50, 51, 52, 53]));
  expect(level.variance.slice(0, 3)).toEqual(near([0.01, 0.09, 0.17]));
  const unseen = steady({ ...metered(), level: hidden }, tank, flows, daily).variables.level;
  expect(unseen).toMatchObject({ class: "unobservable", estimate: [NaN, NaN, NaN, NaN] });
});

it("invents no leak across a long gap or a step", () => {
  const time = stampsOf([0, 1, 2, 3602, 3603]);
  const readings = {
    feed: [100, 100, 100, 100, 300],
    draw: [100, 100, 100, 100, 100],
    level: [50, 50, 50, 9000, 9019],
  };
  const reply = steady(metered(), tank, readings, { time });
  expect([reply.faults, reply.globalTest.degreesOfFreedom]).toEqual([[], [0, 1, 1, 0, 1]]);
});

it("does not blame a totaliser for the days that a missed count spans", () => {
  const rng = random(4);
  const feed = seriesBy(200, () => 100 + 20 * rng.normal());
  const total = feed.map((_, t) => feed.slice(0, t + 1).reduce((sum, rate) => sum + rate));
  const readings = {
    feed: total.map((count, t) => (t % 10 === 8 ? null : count)),
    draw: seriesBy(200, () => 100),
    level: total.map((count, t) => (count - 100 * t) / 10),
  };
  const reply = steady({ ...metered("average"), feed: { sigma: 2, sampling: "counter" } }, tank, readings, daily);
  expect([reply.faults, reply.variables.feed.outliers]).toEqual([[], []]);
  for (let t = 9; t < 200; t += 10) expect(Math.abs(reply.variables.feed.estimate[t] - feed[t])).toBeLessThan(2);
});

it("finds a leak from a tank whose meters are vouched for", () => {
  const variables = { ...metered("average"), before: { sigma: 2 }, after: { sigma: 2 } };
  const flow = seriesBy(8, () => 100);
  const readings = {
    feed: flow,
    draw: flow,
    before: flow,
    after: flow,
    level: seriesBy(8, (t) => 50 - 3 * Math.max(0, t - 3)),
  };
  const reply = steady(variables, [...tank, "before = feed", "draw = after"], readings, daily);
  expect(faultsOf(reply)).toEqual(["leak tank"]);
  expect(reply.faults[0]).toMatchObject({ size: expect.closeTo(30, 8), onsetIndex: 4 });
  expect(reply.variables.level.estimate).toEqual(near(readings.level));
});

it.each([
  ["leak tank", (t) => [100, 50 - 3 * Math.max(0, t - 3)]],
  ["bias draw", (t) => [t > 3 ? 130 : 100, 50]],
])("tells %s from its look-alikes by which readings moved", (fault, at) => {
  const readings = {
    feed: seriesBy(8, () => 100),
    draw: seriesBy(8, (t) => at(t)[0]),
    level: seriesBy(8, (t) => at(t)[1]),
  };
  expect(faultsOf(steady(metered(), tank, readings, daily))).toEqual([fault]);
});

it("estimates a drain coefficient from a nonlinear tank", () => {
  const variables = { feed: { sigma: 0.01 }, level: { sigma: 0.01 }, k: hidden };
  const level = seriesBy(20, (t) => (4 - 0.05 * t) ** 2);
  const reply = steady(variables, ["2*der(level) = feed - k*sqrt(level)", "der(k) = 0"], {
    feed: seriesBy(20, () => 0),
    level,
  });
  expect(reply.variables.k).toMatchObject({
    class: "observable",
    estimate: [NaN, ...seriesBy(19, () => expect.closeTo(0.2, 4))],
  });
});

it.each([[[]], [fourTank.unmeasured]])("has honest variances and tests on four tanks, without %j", (unmeasured) => {
  const [rng, count] = [random(3), 800];
  const truth = truthOf(fourTank, { count, motion: "waves", rng });
  const simulated = readingsOf(fourTank, truth, { rng, unmeasured, gaps: 0.02 });
  const reply = reconciled({
    model: modelOf(fourTank, { declareSigma: true, unmeasured }),
    measurements: { interval: 1, values: simulated.readings },
    options: { method: "steady-state" },
  });
  for (const [name, { estimate, variance }] of Object.entries(reply.variables)) {
    const squares = estimate.flatMap((value, t) =>
      Number.isNaN(value) ? [] : (value - truth[name][t]) ** 2 / variance[t],
    );
    expect(squares.length).toBeGreaterThan(0.85 * count);
    expect(Math.abs(mean(squares) - 1), name).toBeLessThan(0.4);
  }
  expect(mean(reply.globalTest.pValue.map((p) => Number(p < 0.05)))).toBeCloseTo(0.05, 1.5);
  expect(reply.faults.length).toBeLessThanOrEqual(1);
});

describe("a loss too slow for any one period", () => {
  const books = [{ name: "tank", out: ["sales"], holdup: { stock: 1 } }];
  const gauged = { stock: { sigma: 8 }, sales: { relativeSigma: 0.0015, sampling: "average" } };
  const leftAfter = (t, drawAt) => seriesBy(t + 1, drawAt).reduce((stock, draw) => stock - draw, 1e5);
  function month(lossAt, { seed = 1, days = 32, salesAt = () => 0, variables = gauged, gain = 1 } = {}) {
    const rng = random(seed);
    const readings = {
      sales: seriesBy(days, (t) => gain * salesAt(t) * (1 + 0.0015 * rng.normal())),
      stock: seriesBy(days, (t) => leftAfter(t, (k) => salesAt(k) + lossAt(k)) + 8 * rng.normal()),
    };
    return steady(variables, books, readings, daily);
  }
  const everyThirdDay = (t) => (t % 3 ? 0 : 900);

  it.each([
    [15, () => 0],
    [15, everyThirdDay],
    [5, everyThirdDay],
    [60, () => 0],
    [60, everyThirdDay],
  ])("is one leak of %i a day, and none of it is sold on idle days", (loss, salesAt) => {
    for (const seed of [1, 2, 3]) {
      const reply = month(() => loss, { seed, salesAt, days: 40 });
      expect(faultsOf(reply)).toEqual(["leak tank"]);
      const [{ size, sizeSigma, endedIndex }] = reply.faults;
      expect([Math.abs(size - loss) < 3 * sizeSigma, endedIndex]).toEqual([true, undefined]);
      expect(reply.variables.sales.estimate.filter((sold, t) => salesAt(t) === 0 && sold !== 0)).toEqual([]);
    }
  });

  it("is found after a healthy year, and ends when it is mended", () => {
    const { faults } = month((t) => (t >= 365 && t < 425 ? 12 : 0), { days: 500, salesAt: everyThirdDay });
    expect(faults).toHaveLength(1);
    expect(Math.abs(faults[0].onsetIndex - 365)).toBeLessThan(16);
    expect(Math.abs(faults[0].endedIndex - 425)).toBeLessThan(16);
  });

  it("keeps its id when it bursts", () => {
    const { faults } = month((t) => (t < 30 ? 12 : 300), { days: 40 });
    expect(faults).toHaveLength(1);
    expect(Math.abs(faults[0].size - 300)).toBeLessThan(15);
  });

  it("is not seen in a spill that has been reported", () => {
    const { faults } = month((t) => (t === 21 ? 500 : 0), { days: 140 });
    expect(faults.map(({ onsetIndex, endedIndex }) => [onsetIndex, endedIndex])).toEqual([[21, 22]]);
  });

  it("is not seen in a meter that is always two sigmas high, or in a pump's steps", () => {
    expect(month(() => 0, { days: 600, salesAt: () => 100, gain: 1.003 }).faults).toEqual([]);
    const pump = (t) => (Math.floor(t / 7) % 2 ? 100 : 0);
    // It starts just after a reading, and stops just before one.
    const stock = seriesBy(600, (t) => leftAfter(t, (k) => Math.max(pump(k), pump(k - 1))));
    const reply = steady(
      { stock: { sigma: 8 }, sales: { sigma: 0.1 } },
      books,
      { stock, sales: seriesBy(600, pump) },
      daily,
    );
    expect(reply.faults).toEqual([]);
  });
});
