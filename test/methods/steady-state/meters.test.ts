import { describe, expect, it } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { codesOf, near } from "../../support/values";
import { estimatesOf, faultsOf, hidden, steady } from "./support";

const split = ["F1 = F2 + F3"];
const meters = (spec = { sigma: 1 }) => ({ F1: spec, F2: spec, F3: spec });
const pump = (t) => (t % 100 < 60 ? 80 : 0);
const wave = (t) => 50 + 25 * Math.sin(t / 20);

/** Readings with a noise of 1 beside F2 = 60. F3 is `flow`, which `misread` spoils from sample 100 until `end`. */
function readings(count, flow, { misread = (y) => y, end = Infinity, isCutOff = true } = {}) {
  const rng = random(3);
  const F3 = [];
  for (let t = 0; t < count; t++) {
    const y = flow(t) === 0 && isCutOff ? 0 : flow(t) + rng.normal();
    F3.push(t >= 100 && t < end ? misread(y, F3[t - 1]) : y);
  }
  return { F1: seriesBy(count, (t) => 60 + flow(t) + rng.normal()), F2: seriesBy(count, () => 60 + rng.normal()), F3 };
}

describe("a flow that reads zero", () => {
  it("takes no share of an imbalance", () => {
    expect(estimatesOf(steady(meters(), split, { F1: 62, F2: 60, F3: 0 }))).toEqual([...near([61, 61]), 0]);
  });

  it("may trickle up to a declared cut-off", () => {
    const reply = steady({ ...meters(), F3: { sigma: 0.1, cutOff: 6 } }, split, { F1: 67, F2: 60, F3: 0 });
    expect([estimatesOf(reply), reply.faults]).toEqual([near([66.5, 60.5, 6]), []]);
  });

  it.each([{ sigma: 1 }, {}])("is zero, give or take 2%% of its size, whenever a pump stops (%j)", (spec) => {
    const { variables, faults } = steady(meters(spec), split, readings(300, pump));
    expect([variables.F3.estimate.slice(260), faults]).toEqual([seriesBy(40, () => 0), []]);
    expect(Math.sqrt(3 * variables.F3.variance[299])).toBeCloseTo(0.02 * 80, 1);
  });

  it("is not blamed for another meter's bias", () => {
    const variables = { ...meters(), F3: { sigma: 2 } };
    expect(faultsOf(steady(variables, split, { F1: 80, F2: 60, F3: 0 }))).toEqual(["bias F1"]);
  });

  it("gives way to a bound", () => {
    const reply = steady({ ...meters(), F3: { sigma: 1, min: 1 } }, split, { F1: 61, F2: 60, F3: 0 });
    expect([estimatesOf(reply), codesOf(reply)]).toEqual([near([61, 60, 1]), ["bound-active"]]);
  });

  it("is a reading like any other when it is a temperature", () => {
    const variables = { F: { sigma: 1e-6 }, T: { sigma: 1 }, duty: { sigma: 1 } };
    expect(steady(variables, ["duty = F*T"], { F: 1, T: 0, duty: 1 }).variables.T.estimate[0]).toBeCloseTo(0.5, 6);
  });

  it.each([
    ["a steady stream", () => 40],
    ["a pump", pump],
  ])("is frozen when it is the dead meter of %s", (_, flow) => {
    const { faults, variables } = steady(meters(), split, readings(450, flow, { misread: () => 0, end: 420 }));
    expect(faults).toMatchObject([{ kind: "frozen", target: "F3", onsetIndex: 100, endedIndex: 420 }]);
    expect(Math.abs(variables.F3.estimate[410] - flow(410))).toBeLessThan(5);
  });

  it("is soon believed when it only stopped a sample before the others", () => {
    const values = readings(100, pump);
    values.F3[59] = 0;
    const { faults, variables } = steady(meters(), split, values);
    expect([faults.map(({ endedIndex }) => endedIndex), variables.F3.estimate[70]]).toEqual([[60], 0]);
  });
});

describe("a stuck meter", () => {
  const stuck = () => readings(250, () => 40, { misread: (_, last) => last, end: 200 });

  it("is frozen though the balance closes, until it moves", () => {
    const values = stuck();
    const { faults, variables } = steady(meters(), split, values);
    expect(faults).toMatchObject([
      { kind: "frozen", target: "F3", onsetIndex: 99, detectedIndex: 111, endedIndex: 200 },
    ]);
    expect(variables.F3.estimate[150]).toBeCloseTo(values.F1[150] - values.F2[150], 9);
  });

  it("has no estimate when nothing checks it", () => {
    const { F1, F3 } = stuck();
    const { estimate } = steady({ ...meters(), F2: hidden }, split, { F1, F3 }).variables.F3;
    expect([estimate[150], estimate[200]]).toEqual([NaN, F3[200]]);
  });

  it("is one of at most 40 when a whole plant's readings stand still", () => {
    const [rng, names] = [random(1), seriesBy(60, (i) => `m${i}`)];
    const byName = (make) => Object.fromEntries(names.map((name) => [name, make()]));
    const values = byName(() => seriesBy(80, (t) => (t < 60 ? 50 + rng.normal() : 50)));
    const reply = steady(
      byName(() => ({ sigma: 1 })),
      ["m0 = m1"],
      values,
    );
    expect([reply.faults.length, codesOf(reply)]).toEqual([40, ["too-many-faults"]]);
  });
});

it.each([{}, { holdFor: 5 }])("takes an error code for no reading, and does not hold it (%j)", (spec) => {
  const variables = { ...meters(), F3: { sigma: 1, min: 0, max: 100, ...spec } };
  const reply = steady(variables, split, { F1: [100, 101, 102], F2: [60, 60, 60], F3: [40, 65535, null] });
  expect(reply.variables.F3).toMatchObject({ estimate: near([40, 41, 42]), outliers: [1] });
  expect([reply.faults, reply.warnings]).toEqual([[], []]);
});

describe("a proportional error", () => {
  it.each([
    ["a flow that swings", wave, 0.3, true],
    ["a reversed meter", wave, -2, true],
    ["a pump", pump, 0.15, true],
    ["a pump whose meter reads noise at rest", pump, 0.15, false],
  ])("is one fault with its relative size on %s", (_, flow, gain, isCutOff) => {
    const values = readings(580, flow, { misread: (y) => (1 + gain) * y, isCutOff });
    const { faults } = steady(meters(), split, values);
    expect(faults).toMatchObject([{ kind: "bias", target: "F3", relativeSize: expect.closeTo(gain, 1.5) }]);
    expect(faults[0].endedIndex).toBeUndefined();
    expect(faults[0].size / (gain * (flow(579) || 80))).toBeCloseTo(1, 0.5);
  });

  it("leaves the stopped pump at zero, and ends when it next runs true", () => {
    const { faults, variables } = steady(meters(), split, readings(450, pump, { misread: (y) => 1.15 * y, end: 380 }));
    expect([faults.map(({ endedIndex }) => endedIndex), variables.F3.estimate[270]]).toEqual([[400], 0]);
  });

  it("is corrected in proportion while a gap leaves it unchecked", () => {
    const values = readings(400, wave, { misread: (y) => 1.3 * y });
    values.F1.fill(null, 300);
    const { estimate } = steady(meters(), split, values).variables.F3;
    for (let t = 300; t < 400; t++) expect(Math.abs(estimate[t] - wave(t))).toBeLessThan(4);
  });

  it.each([
    ["an offset on a flow that swings", wave, (y) => y + 15],
    ["a gain on a steady flow", () => 40, (y) => 1.4 * y],
  ])("is not claimed for %s", (_, flow, misread) => {
    const { faults } = steady(meters(), split, readings(1000, flow, { misread }));
    expect(faults.map(({ target, relativeSize }) => [target, relativeSize])).toEqual([["F3", undefined]]);
  });
});
