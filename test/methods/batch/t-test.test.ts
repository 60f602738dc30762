import { expect, test } from "vitest";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { modelOf } from "../../../bench/simulation/simulate.mjs";
import { intersect, tLimit } from "../../../src/methods/batch/t-test";
import { compileModel } from "../../../src/model/compile";

test("Huang and Luo's (2005) limit for t is 2.01", () => {
  expect(tLimit()).toBeCloseTo(2.01, 2);
});

test.each([
  [["f5", "q1"], "f1", "f4", ["split1", "tank1"]],
  [["f2", "f3", "f6", "q1", "q3"], "q3", "f1", ["split2", "tank1", "tank2", "tank3"]],
])("the report's suspects %j intersect in %s, and clear %s", (suspects, key, cleared, units) => {
  const plant = compileModel(modelOf(fourTank));
  const found = intersect(
    plant,
    plant.variables.map(({ name }) => suspects.includes(name)),
  );
  expect([key, cleared].map((target) => found({ kind: "bias", target }))).toEqual([true, false]);
  expect(plant.balances.map(({ name }) => name).filter((target) => found({ kind: "leak", target }))).toEqual(units);
});
