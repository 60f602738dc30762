// A sample of bench/field.mjs, held to the same bars.
import { describe, expect, it } from "vitest";
import { judgeFault, scoreHealthy, scoreRandomPlants } from "../../../bench/simulation/field/score.mjs";
import { sites } from "../../../bench/simulation/field/sites/index.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { reconciled } from "../../support/reconcile";

const missedOf = (figures) => Object.values(figures).filter(({ holds }) => !holds);

describe.each(sites.map((site, k) => [site.name, site, k]))("the %s", (_, site, k) => {
  it("meets the bars of a healthy site", () => {
    // Every other site declares its tolerances.
    const figures = scoreHealthy(reconciled, site, [1], k % 2 === 1);
    expect(missedOf(figures)).toEqual([]);
    // The bar allows one alarm, and a run with an alarm is left out of the imbalance.
    expect(figures.faults.value).toBe(0);
  });

  const [fault] = site.faultCases;
  it(`has a ${fault.form} on ${fault.target} named once, in time and to size`, () => {
    const { right, delay, sizeError, faults } = judgeFault(reconciled, site, 1, fault);
    expect(right, JSON.stringify(faults)).toBe(true);
    expect(delay).toBeLessThanOrEqual(fault.within);
    expect(sizeError).toBeLessThan(0.25);
  });
});

it.each([
  ["pump station", "gain", "tower"],
  ["blending line", "stuck", "drum"],
])("the %s's %s on its level %s is one fault in most runs", (name, form, target) => {
  const site = sites.find((site) => site.name === name);
  const fault = site.faultCases.find((fault) => fault.form === form && fault.target === target);
  const rightRuns = [1, 2, 3, 4, 5].filter((seed) => judgeFault(reconciled, site, seed, fault).right);
  expect(rightRuns.length).toBeGreaterThanOrEqual(4);
});

it("random healthy plants come to no harm", () => {
  const seeds = seriesBy(100, (seed) => seed);
  expect(missedOf(scoreRandomPlants(reconciled, seeds))).toEqual([]);
});
