import { expect, it } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import cases from "../../fixtures/steady-state/scipy.json";
import { codesOf } from "../../support/values";
import { faultsOf, hidden, steady, uncorrected } from "./support";

/** A problem whose meters read SciPy's solution exactly, but for one that reads `factors` times as much. */
function misread(problem, meter, factors, extras?) {
  const { variables, equations, readings, estimate } = cases.find(({ name }) => name === problem);
  const values = Object.keys(readings).map((name) => [
    name,
    factors.map((f) => estimate[name] * (name === meter ? f : 1)),
  ]);
  return { reply: steady(variables, equations, Object.fromEntries(values), extras), truth: estimate[meter] };
}

it.each([
  ["Pai and Fisher", "x1", 0],
  ["Pai and Fisher", "x3", 10],
  ["Swartz", "FA6", 10],
  ["exchangers", "F", 10],
  ["exchangers", "Ta", 10],
  ["flotation", "zn6", 10],
  ["pipes", "qa", 10],
])("blames one meter when in %s %s reads %d times the truth", (problem, meter, factor) => {
  const { reply, truth } = misread(problem, meter, [factor]);
  expect(faultsOf(reply)).toEqual([`bias ${meter}`]);
  expect(reply.variables[meter].estimate[0] / truth).toBeCloseTo(1, 5);
  expect(reply.globalTest.pValue[0]).toBeLessThan(1e-9);
});

it("keeps estimates and one fault for as long as a reading leaves the balances no solution", () => {
  const { reply, truth } = misread(
    "exchangers",
    "Ta",
    seriesBy(20, (t) => (t >= 5 && t < 12 ? 10 : 1)),
  );
  expect(reply.faults).toMatchObject([{ target: "Ta", onsetIndex: 5, endedIndex: 12 }]);
  expect(reply.variables.Ta.estimate).toEqual(seriesBy(20, () => expect.closeTo(truth, 4)));
  expect(reply.warnings).toEqual([]);
});

it("says when the best fit shuts off a branch", () => {
  // The feed's assay is that of the bypass, so nothing can have gone through the separator.
  const assay = { sigma: 0.1 };
  const variables = { F: { sigma: 1 }, bypass: hidden, feed: hidden, top: hidden, bottom: hidden };
  const assays = { x: assay, xBypass: assay, xFeed: assay, xTop: assay, xBottom: assay };
  const balances = [
    "F = bypass + feed",
    "F*x = bypass*xBypass + feed*xFeed",
    { name: "separator", in: ["feed"], out: ["top", "bottom"] },
    "feed*xFeed = top*xTop + bottom*xBottom",
  ];
  const readings = { F: 100, x: 2, xBypass: 2, xFeed: 5, xTop: 9, xBottom: 1 };
  const reply = steady({ ...variables, ...assays }, balances, readings, uncorrected);
  expect(codesOf(reply)).toEqual(["no-flow"]);
  expect(reply.warnings[0].message).toContain('"separator"');
});
