import { expect, it } from "vitest";
import problems from "../../fixtures/steady-state/scipy.json";
import { codesOf } from "../../support/values";
import { steady, uncorrected } from "./support";

const cases = problems.map((problem) => ({
  ...problem,
  reply: steady(problem.variables, problem.equations, problem.readings, uncorrected),
}));

it.each(cases)("agrees with SciPy on $name, from no first guess", ({ reply, estimate, sigma }) => {
  expect(codesOf(reply).filter((code) => code !== "bound-active")).toEqual([]);
  for (const [name, result] of Object.entries(reply.variables)) {
    expect(result.class === "unobservable", name).toBe(!(name in estimate));
    if (!(name in estimate)) {
      expect(result.estimate).toEqual([NaN]);
      continue;
    }
    expect(Math.abs(result.estimate[0] - estimate[name]), name).toBeLessThan(1e-5 * sigma[name] + 1e-9);
    expect(Math.abs(Math.sqrt(result.variance[0]) - sigma[name]), name).toBeLessThan(1e-4 * sigma[name] + 1e-12);
  }
});

it.each(cases)(
  "calls a meter of $name redundant just when SciPy's sigma is below its own",
  ({ reply, variables, readings, sigma }) => {
    for (const [name, result] of Object.entries(reply.variables)) {
      if (!(name in readings)) continue;
      const isChecked = sigma[name] < (1 - 1e-6) * variables[name].sigma;
      expect([result.class === "redundant", Number.isFinite(result.measurementTest.statistic[0])], name).toEqual([
        isChecked,
        isChecked,
      ]);
    }
  },
);

it("has bounds at work in most of the networks", () => {
  const held = cases.filter(({ reply }) => codesOf(reply).includes("bound-active"));
  expect(held.length).toBeGreaterThan(20);
});
