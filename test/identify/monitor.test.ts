import { describe, expect, it } from "vitest";
import { WOOD_BERRY } from "../../bench/simulation/column.mjs";
import { mean } from "../../bench/simulation/measure.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { monitor } from "../../src/identify/monitor";
import { codesOf } from "../support/values";
import { COLUMN, runColumn, tableOf } from "./support";

const ONSET = 100;

/** As in the report, the inputs are white with a variance of 0.5. */
function run(seed, count, { move = () => 0, ...rest } = {}) {
  const rng = random(seed);
  const drive = (t) => ({ reflux: Math.SQRT1_2 * rng.normal() + move(t), steam: Math.SQRT1_2 * rng.normal() });
  return runColumn(rng, { count, drive, ...rest });
}

const reference = tableOf(run(1, 1000));
const judge = (values, options?) => monitor({ ...COLUMN, options }, reference, tableOf(values));
const sharesOf = ({ contributions }, input, band) =>
  mean(
    contributions.filter((part) => part.input === input && part.band === band).map(({ shareBeyond }) => shareBeyond),
  );

function misread(name, error) {
  const values = run(2, 400);
  return { ...values, [name]: values[name].map((value, t) => (t < ONSET ? value : value + error(t))) };
}

it("puts a bias of 5 on the first input in that input's low band", () => {
  const found = judge(misread("reflux", () => 5));
  const bias = { kind: "bias", target: "reflux", band: "low" };
  expect(found.faults).toEqual([{ ...bias, size: expect.closeTo(5, 0), onsetIndex: ONSET }]);
  expect(sharesOf(found, "reflux", "low")).toBeGreaterThan(0.85);
  expect(Math.max(sharesOf(found, "reflux", "high"), sharesOf(found, "steam", "low"))).toBeLessThan(0.05);
  expect(Math.min(found.tSquared.shareBeyond, found.predictionError.shareBeyond)).toBeGreaterThan(0.85);
});

it("puts added noise in the high band", () => {
  const found = judge(misread("reflux", random(3).normal), { method: "pls", wavelet: "dmey" });
  expect(found.faults).toMatchObject([{ kind: "noise", target: "reflux", band: "high", size: expect.closeTo(1, 0) }]);
  expect(sharesOf(found, "reflux", "high")).toBeGreaterThan(0.08);
  expect(sharesOf(found, "steam", "high")).toBeLessThan(0.03);
});

it("blames the process when the inputs are healthy and a gain has changed", () => {
  const responses = WOOD_BERRY.with(2, { ...WOOD_BERRY[2], gain: 10 });
  expect(judge(run(4, 400, { responses })).faults).toMatchObject([{ kind: "process-change", target: "bottom" }]);
});

describe("with inputs that step now and then", () => {
  const slow = (seed, count, responses?) => runColumn(random(seed), { count, hold: 10, responses });
  const past = tableOf(slow(1, 1200));
  const faultsOf = (values) => monitor(COLUMN, past, tableOf(values)).faults;
  const reading = (name, change) => {
    const values = slow(2, 600);
    return faultsOf({ ...values, [name]: values[name].map((value, t) => (t < 300 ? value : change(value, t))) });
  };

  it("names a bias that is small beside the steps", () => {
    const bias = { kind: "bias", target: "steam", size: expect.closeTo(0.3, 1), onsetIndex: expect.closeTo(300, -1) };
    expect(reading("steam", (value) => value + 0.3)).toMatchObject([bias]);
  });

  it("names noise that is small beside the steps", () => {
    const { normal } = random(3);
    expect(reading("steam", (value) => value + 0.6 * normal())).toMatchObject([{ kind: "noise", target: "steam" }]);
  });

  it("blames the process when both of an input's gains have changed", () => {
    const responses = WOOD_BERRY.map((one) => (one.input === "steam" ? { ...one, gain: 0.8 * one.gain } : one));
    expect(faultsOf(slow(2, 600, responses)).map(({ kind }) => kind)).toEqual(["process-change", "process-change"]);
  });

  it.each([
    ["a spike in an output", "top", (value, t) => (t === 400 ? value + 50 : value)],
    ["a spike in an input", "reflux", (value, t) => (t === 400 ? value + 30 : value)],
    ["an input's outage", "reflux", (value, t) => (t < 380 ? null : value)],
    ["an input's gaps", "steam", (value, t) => (t % 13 === 0 ? null : value)],
  ])("finds no fault in %s", (_, name, change) => expect(reading(name, change)).toEqual([]));
});

it("blames no one when an input truly moves", () => {
  const found = judge(run(5, 400, { move: (t) => (t > ONSET ? 5 : 0) }));
  expect([found.faults, codesOf(found)]).toEqual([[], ["outside-reference"]]);
});

it.each([0.01, 0.05])("keeps healthy data inside the limits at the rate %s", (falseAlarmRate) => {
  const replies = [10, 20, 30].map((seed) =>
    monitor({ ...COLUMN, options: { falseAlarmRate } }, tableOf(run(seed, 1200)), tableOf(run(seed + 1, 5000))),
  );
  const kinds = [
    ({ tSquared }) => [tSquared],
    ({ q }) => [q],
    ({ predictionError }) => [predictionError],
    ({ contributions }) => contributions,
  ];
  for (const chartsOf of kinds) {
    const share = mean(replies.flatMap(chartsOf).map(({ shareBeyond }) => shareBeyond));
    expect(share / falseAlarmRate).toBeGreaterThan(0.3);
    expect(share / falseAlarmRate).toBeLessThan(1.5);
  }
  expect(replies.flatMap(({ faults }) => faults)).toEqual([]);
});

it("reports in the user's units, with slow inputs and gaps", () => {
  const rng = random(6);
  const inUnits = ({ reflux, steam, top, bottom }, bias) => ({
    reflux: reflux.map((value) => 40 + 0.01 * value),
    steam: steam.map((value, t) => 9000 + 100 * value + (t >= 250 ? bias : 0)),
    top: top.map((value) => (rng.uniform() < 0.1 ? null : 96 + 0.001 * value)),
    bottom,
  });
  const healthy = inUnits(runColumn(rng, { count: 1200, hold: 15 }), 0);
  const values = inUnits(runColumn(rng, { count: 500, hold: 15 }), -400);
  const found = monitor(COLUMN, tableOf(healthy), tableOf(values));
  expect(found.faults).toMatchObject([
    { kind: "bias", target: "steam", size: expect.closeTo(-400, -1), onsetIndex: 250 },
  ]);
  const { predicted, error } = found.outputs.top;
  const t = values.top.findIndex((value, at) => at > 200 && value !== null);
  expect(predicted[t] + error.statistic[t]).toBeCloseTo(values.top[t], 10);
  expect(error.threshold / 0.0002).toBeCloseTo(2.6, 0);
});

it("judges nothing in a window that is all warm-up, and says so", () => {
  const found = judge(run(7, 20));
  expect([found.faults, codesOf(found), found.tSquared.statistic.every(Number.isNaN)]).toEqual([
    [],
    ["warming-up"],
    true,
  ]);
});

it("refuses windows at different intervals, and a reference in which nothing responds", () => {
  expect(() => monitor(COLUMN, reference, tableOf(run(8, 50), { interval: 1 }))).toThrow(/must agree/);
  const idle = tableOf(runColumn(random(9), { count: 200, drive: () => ({ reflux: 0, steam: 0 }) }));
  expect(() => monitor(COLUMN, idle, reference)).toThrow(expect.objectContaining({ code: "nothing-to-learn" }));
});
