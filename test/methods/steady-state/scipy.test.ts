import { expect, it } from "vitest";
import cases from "../../fixtures/steady-state/scipy.json";
import { codesOf, steady, uncorrected } from "./support";

it.each(cases)(
  "agrees with SciPy on $name, from no first guess",
  ({ variables, equations, readings, estimate, sigma }) => {
    const reply = steady(variables, equations, readings, uncorrected);
    expect(codesOf(reply).filter((code) => code !== "bound-active")).toEqual([]);
    for (const [name, result] of Object.entries(reply.variables)) {
      expect(result.class === "unobservable", name).toBe(!(name in estimate));
      if (!(name in estimate)) {
        expect(result.estimate).toEqual([null]);
        continue;
      }
      expect(Math.abs(result.estimate[0] - estimate[name]), name).toBeLessThan(1e-5 * sigma[name] + 1e-9);
      expect(Math.abs(Math.sqrt(result.variance[0]) - sigma[name]), name).toBeLessThan(1e-4 * sigma[name] + 1e-12);
    }
  },
);

it.each(cases)(
  "calls a meter of $name redundant just when SciPy's sigma is below its own",
  ({ variables, equations, readings, sigma }) => {
    for (const [name, result] of Object.entries(steady(variables, equations, readings, uncorrected).variables)) {
      if (!(name in readings)) continue;
      const isChecked = sigma[name] < (1 - 1e-6) * variables[name].sigma;
      expect([result.class === "redundant", result.measurementTest.statistic[0] !== null], name).toEqual([
        isChecked,
        isChecked,
      ]);
    }
  },
);

it("has bounds at work in most of the networks", () => {
  const held = cases.filter(({ variables, equations, readings }) =>
    codesOf(steady(variables, equations, readings, uncorrected)).includes("bound-active"),
  );
  expect(held.length).toBeGreaterThan(20);
});
