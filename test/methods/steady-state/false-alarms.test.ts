import { describe, expect, it } from "vitest";
import { requestFor, scoreFaults } from "../../../bench/simulation/networks.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { request } from "../../fixtures/steady-state/serth-heenan-steam-28.json";
import { reconciled } from "../../support/reconcile";

const flows = Object.entries(reconciled(request).variables).map(([name, { estimate }]) => [name, estimate[0]]);
const plant = { model: request.model, truth: Object.fromEntries(flows) };

it("raises false alarms on Serth and Heenan's network at the stated 5%", () => {
  const rates = scoreFaults(reconciled, plant, random(7), { trials: 1500, errorCount: 0 });
  // Three standard errors are 1.7%. Šidák's correction errs on the safe side, since the tests of a family are correlated.
  expect(Math.abs(rates.global - 0.05)).toBeLessThan(0.017);
  for (const rate of [rates.measurement, rates.nodal, rates.alarm]) {
    expect(rate).toBeLessThan(0.05 + 0.01);
    expect(rate).toBeGreaterThan(0.02);
  }
}, 60_000);

it.each([1, 2])("finds %d gross errors of 10 sigmas on its main streams", (errorCount) => {
  const names = Object.keys(plant.truth).filter((name) => plant.truth[name] > 50);
  const score = scoreFaults(reconciled, plant, random(8), { trials: 100, errorCount, size: 10, names });
  // Two equal biases on streams in series can pass for one fault elsewhere, whatever the method.
  expect(score.listed).toBeGreaterThan(errorCount === 1 ? 0.95 : 0.8);
  expect(score.wrong).toBeLessThan(0.2);
});

it.each([
  ["F10", "F12"],
  ["F13", "F6"],
  ["F15", "F26"],
  ["F26", "F5"],
])("names %s and %s alone, though one fault at a time leads elsewhere", (...pair) => {
  const errors = Object.fromEntries(pair.map((name) => [name, 20]));
  const { faults } = reconciled(requestFor(plant, { normal: () => 0 }, { errors }));
  expect(faults.map(({ target }) => target).sort()).toEqual(pair);
});

describe("significance", () => {
  const monthWith = (day, options) => {
    const request = requestFor({ ...pair, truth: { a: 100, b: 100 } }, { normal: () => 0 }, { count: 30 });
    request.measurements.values.a[day] += 4.5;
    return reconciled({ ...request, options: { method: "steady-state", ...options } });
  };
  const pair = { model: { variables: { a: { sigma: 1 }, b: { sigma: 1 } }, balances: [{ in: ["a"], out: ["b"] }] } };
  const spansOf = ({ faults }) => faults.map(({ detectedIndex, endedIndex }) => [detectedIndex, endedIndex]);

  it("makes an error the same fault on the twentieth day as on the first", () => {
    expect([0, 19].map((day) => monthWith(day).faults.length)).toEqual([1, 0]);
    const [first, later] = [0, 19].map((day) => monthWith(day, { significance: 0.05 }));
    expect([first, later].map(spansOf)).toEqual([[[0, 1]], [[19, 20]]]);
    expect(later.faults[0].size).toBeCloseTo(first.faults[0].size, 9);
    expect(monthWith(0, { significance: 1e-4 }).faults).toEqual([]);
  });

  it("sets the thresholds", () => {
    expect(monthWith(0, { significance: 0.01 }).balances.balance1.nodalTest.threshold).toBeCloseTo(2.5758, 4);
  });

  it("is the rate of false alarms all through a long run", () => {
    const request = requestFor(plant, random(5), { count: 3000 });
    const { faults } = reconciled({ ...request, options: { method: "steady-state", significance: 0.02 } });
    for (const half of [0, 1]) {
      const rate = faults.filter(({ detectedIndex }) => Math.floor(detectedIndex / 1500) === half).length / 1500;
      expect(Math.abs(rate - 0.02)).toBeLessThan(0.011);
    }
  });

  it("is refused by a method that would ignore it", () => {
    expect(() => monthWith(0, { method: "adaptive", significance: 0.05 })).toThrow(/choose steady-state/);
  });
});
