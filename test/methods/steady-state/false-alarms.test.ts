import { expect, it } from "vitest";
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
