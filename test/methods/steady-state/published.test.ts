import { describe, expect, it } from "vitest";
import narasimhan from "../../fixtures/steady-state/narasimhan-bypass-6.json";
import splitter from "../../fixtures/steady-state/openmodelica-splitter-energy.json";
import scipy from "../../fixtures/steady-state/scipy.json";
import serthHeenan from "../../fixtures/steady-state/serth-heenan-steam-28.json";
import stan from "../../fixtures/steady-state/stan-cencic-transfer.json";
import vdi from "../../fixtures/steady-state/vdi2048-steam-cycle.json";
import { reconciled } from "../../support/reconcile";
import { estimatesOf, steady, uncorrected } from "./support";

// Each fixture names the source of its figures.
describe.each(Object.entries({ narasimhan, splitter, serthHeenan, stan, vdi }))("%s", (_, { request, expected }) => {
  it("gives the published estimates, sigmas and classes", () => {
    const { variables } = reconciled(request);
    for (const [name, figure] of Object.entries(expected.estimate)) {
      expect(Math.abs(variables[name].estimate[0] - figure), name).toBeLessThan(expected.tolerance);
    }
    for (const [name, figure] of Object.entries(expected.sigma)) {
      expect(Math.sqrt(variables[name].variance[0]) / figure, name).toBeCloseTo(1, 2);
    }
    for (const name of expected.unobservable ?? []) {
      expect(variables[name]).toMatchObject({ class: "unobservable", estimate: [NaN], variance: [NaN] });
    }
    for (const name of expected.nonRedundant ?? []) expect(variables[name].class).toBe("non-redundant");
  });
});

// Pai and Fisher (1988), with the readings and the solution that Edson Valle's collection gives.
it("solves Pai and Fisher's example with no first guess", () => {
  const { variables, equations } = scipy.find(({ name }) => name === "Pai and Fisher");
  const reply = steady(variables, equations, { x1: 4.4, x2: 5.5, x3: 1.7, x4: 1.6, x5: 5 }, uncorrected);
  const published = [4.5124, 5.5819, 1.926, 1.456, 4.8545, 11.07, 0.61467, 2.0504];
  expect(estimatesOf(reply).map((value) => Number(value.toPrecision(5)))).toEqual(published);
});
