import { describe, expect, it } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { codesOf, finite, near } from "../../support/values";
import { estimatesOf, faultsOf, hidden, steady, uncorrected } from "./support";

const split = ["F1 = F2 + F3"];
const meters = (spec = { sigma: 1 }) => ({ F1: spec, F2: spec, F3: spec });

describe("weights", () => {
  const readings = { F1: 100, F2: 60, F3: 41 };
  it.each([
    [{ sigma: 2 }, 4],
    [{ relativeSigma: 0.03 }, 9],
    [{ sigma: 2, relativeSigma: 0.03 }, 13],
    [{ tolerance: { absolute: 0.96, relative: 0.01 } }, 1],
    [{ sigma: 2, tolerance: { absolute: 1.96 } }, 5],
    [{}, 4],
  ])("%j gives the variance %d", (spec, variance) => {
    const reply = steady({ ...meters(), F1: spec }, split, readings);
    expect(reply.variables.F1.estimate[0]).toBeCloseTo(100 + variance / (variance + 2), 9);
    expect(reply.variables.F1.variance[0]).toBeCloseTo((2 * variance) / (variance + 2), 9);
    expect(codesOf(reply)).toEqual(Object.keys(spec).length ? [] : ["sigma-assumed"]);
  });

  it("learns a sigma that is not declared", () => {
    const rng = random(1);
    const noisy = (value, sigma) => seriesBy(400, () => value + sigma * rng.normal());
    const { variables, faults } = steady(meters({}), split, {
      F1: noisy(100, 0.1),
      F2: noisy(60, 3),
      F3: noisy(40, 0.5),
    });
    const ratios = [0.1, 3, 0.5].map((sigma, i) => Math.sqrt(variables[`F${i + 1}`].noiseVariance[399]) / sigma);
    for (const ratio of ratios) expect(Math.abs(ratio - 1)).toBeLessThan(0.2);
    expect(faults).toEqual([]);
  });

  it("uses correlations in the estimates and the tests, also when a partner is missing", () => {
    const model = { correlations: [{ between: ["F2", "F3"], coefficient: 0.5 }] };
    const reply = steady(meters(), split, { F1: [102, 100], F2: [60, 60], F3: [40, null] }, { model });
    expect(estimatesOf(reply)).toEqual(near([101.5, 60.75, 40.75]));
    expect(reply.balances.balance1.nodalTest.statistic).toEqual(near([1, null]));
    expect(reply.globalTest.statistic).toEqual(near([1, null]));
    expect(reply.variables.F3.variance[1]).toBeCloseTo(2, 9);
  });

  it("gives a very coarse meter the variance of an unmeasured stream", () => {
    const { F1 } = steady({ ...meters(), F1: { sigma: 1e9 } }, split, { F1: 5e8, F2: 60, F3: 40 }).variables;
    expect([F1.estimate[0], F1.variance[0]]).toEqual(near([100, 2], 6));
  });
});

describe("awkward inputs", () => {
  it.each([{}, { sigma: 1 }])("fills a gap from the other readings (%j)", (spec) => {
    const reply = steady(meters(spec), split, { F1: [100, null], F2: [60, null], F3: [null, null] });
    expect([estimatesOf(reply), estimatesOf(reply, 1)]).toEqual([near([100, 60, 40]), [NaN, NaN, NaN]]);
    expect(reply.globalTest).toEqual({ statistic: [NaN, NaN], degreesOfFreedom: [0, 0], pValue: [NaN, NaN] });
  });

  it("does not split a flow that it cannot see", () => {
    const reply = steady({ F1: {}, F2: { ...hidden, min: 0 }, F3: { ...hidden, max: 30 } }, split, { F1: 100 });
    expect(estimatesOf(reply)).toEqual(near([100, null, null]));
    expect(reply.variables.F2.class).toBe("unobservable");
  });

  it("holds a bound and the balance", () => {
    const variables = { F1: { sigma: 2, min: 0 }, F2: { sigma: 2, min: 0 }, F3: { sigma: 1, min: 0 } };
    const reply = steady(variables, split, { F1: 100, F2: 103, F3: 0.2 });
    expect(estimatesOf(reply)).toEqual([...near([101.5, 101.5]), 0]);
    expect(codesOf(reply)).toEqual(["bound-active"]);
  });

  it("says so when a bound hides a gross error that no balance checks", () => {
    const variables = { ...meters(), F3: { ...hidden, min: 0 } };
    const codes = (F2) => codesOf(steady(variables, split, { F1: 100, F2 }));
    expect([codes(103), codes(130)]).toEqual([["bound-active"], ["bound-active", "bound-strained"]]);
  });

  it("gives the same answer when the sum of two balances is added", () => {
    const [variables, units] = [{ ...meters(), F4: { sigma: 2 } }, [...split, "F2 = F4"]];
    const readings = { F1: 100, F2: 61, F3: 40, F4: 59 };
    const [plain, spare] = [units, [...units, "F1 = F4 + F3"]].map((balances) => steady(variables, balances, readings));
    finite(estimatesOf(plain));
    expect(spare.variables).toEqual(plain.variables);
    expect(spare.globalTest.degreesOfFreedom).toEqual([2]);
    expect(spare.balances.balance3.nodalTest.statistic[0]).toBeCloseTo(1 / Math.sqrt(6), 9);
  });

  it.each([1e-12, 1e-40])("names one fault when sigma is %d", (sigma) => {
    const reply = steady(meters({ sigma }), split, { F1: 100, F2: 60, F3: 41 });
    expect(reply.faults).toMatchObject([{ kind: "bias" }]);
    expect(reply.faults[0].sizeSigma).toBeGreaterThanOrEqual(0);
    const [F1, F2, F3] = estimatesOf(reply);
    expect(F1 - F2 - F3).toBeCloseTo(0, 10);
  });

  it("is as accurate with flows near 1e6 beside fractions near 1e-6", () => {
    const run = (flow, fraction) => {
      const spec = { relativeSigma: 0.02 };
      const variables = { F1: spec, F2: spec, F3: hidden, x1: spec, x2: spec, x3: spec };
      const readings = { F1: flow, F2: 0.62 * flow, x1: 2 * fraction, x2: fraction, x3: 3.5 * fraction };
      const reply = steady(variables, [...split, "F1*x1 = F2*x2 + F3*x3"], readings);
      return estimatesOf(reply).map((value, i) => value / (i < 3 ? flow : fraction));
    };
    expect(run(1e6, 1e-6)).toEqual(near(run(1, 1)));
  });

  it("takes the rate of a totaliser near 1e12", () => {
    const variables = { ...meters(), F1: { sigma: 1, sampling: "counter" } };
    const reply = steady(variables, split, { F1: [1e12, 1e12 + 103], F2: [60, 60], F3: [40, 40] });
    expect(reply.variables.F1.estimate).toEqual(near([100, 102]));
  });

  it("uses a held value for as long as holdFor says, and tests nothing on it", () => {
    const variables = { F1: { sigma: 1 }, F2: hidden, F3: { sigma: 1, holdFor: 2 }, F4: { sigma: 1 } };
    const F3 = [40, null, null, null];
    const reply = steady(variables, split, { F1: [100, 101, 102, 103], F3 });
    expect(reply.variables.F2.estimate).toEqual(near([60, 61, 62, null]));
    const checked = steady(variables, [...split, "F2 = F4"], { F1: [100, 120, 120, 120], F3, F4: [60, 60, 60, 60] });
    expect([checked.globalTest.degreesOfFreedom, checked.faults]).toEqual([[1, 0, 0, 0], []]);
  });

  it.each([
    ["a shut stream", (t, rng) => [100 + t + rng.normal(), 100 + t + rng.normal(), 0]],
    ["one count", (t) => [t % 40 === 23 ? 50.1 : 50, 30, 20]],
    ["a true step", (t) => (t < 50 ? [100, 60, 40] : [150, 90, 60])],
    ["a stopped plant", () => [0, 0, 0]],
  ])("follows %s and blames nothing", (_, at) => {
    const rng = random(2);
    const rows = seriesBy(300, (t) => at(t, rng));
    const reply = steady(
      meters({}),
      split,
      Object.fromEntries([0, 1, 2].map((i) => [`F${i + 1}`, rows.map((row) => row[i])])),
    );
    expect(reply.faults).toEqual([]);
    for (const t of rows.keys()) expect(Math.abs(estimatesOf(reply, t)[0] - rows[t][0])).toBeLessThan(4);
  });

  it("works with any names", () => {
    const names = ["__proto__", "FT/101;A", "=1+1"];
    const variables = Object.fromEntries(names.map((name) => [name, { sigma: 1 }]));
    const readings = Object.fromEntries(names.map((name, i) => [name, [103, 60, 40][i]]));
    expect(estimatesOf(steady(variables, ["__proto__ = 'FT/101;A' + '=1+1'"], readings))).toEqual(near([102, 61, 41]));
  });
});

describe("nonlinear balances", () => {
  const meter = { sigma: 0.1 };

  it("names the worst equation of a solve that fails, and carries on", () => {
    const balances = ["y = 2*x", { name: "ring", equation: "u^2 + 1 = -x^2" }];
    const reply = steady({ x: meter, y: meter, u: hidden }, balances, { x: [1, 1], y: [2, 2] });
    expect(reply.warnings).toEqual([{ code: "not-converged", message: expect.stringContaining('"ring"') }]);
    expect(estimatesOf(reply, 1)).toEqual([NaN, NaN, NaN]);
  });

  it.each([
    ["exp(u) = x", undefined, 1e6, Math.log(1e6)],
    ["exp(u) = x", 300, 10, Math.log(10)],
    ["log(u) = x", 0, -5, Math.exp(-5)],
    ["u^2 = x", -1, 4, -2],
    ["u^2 = x", 0, 4, 2],
    ["sqrt(u - 273) = x", undefined, 5, 298],
  ])("solves %s from %s", (equation, start, x, u) => {
    expect(estimatesOf(steady({ x: meter, u: { ...hidden, start } }, [equation], { x }))).toEqual(near([x, u], 7));
  });

  it("keeps a level under a root from going negative", () => {
    const reply = steady({ h: meter, q: meter }, ["q = 2*sqrt(h)"], { h: [0, -0.1, 0.01, 1], q: [0, -0.05, -0.1, 2] });
    expect(reply.variables.q.estimate).toEqual(near([0, 0, 0, 2], 5));
  });

  it("finds the nearest point of a circle from far outside it", () => {
    const reply = steady({ a: meter, b: meter }, ["a^2 + b^2 = 1"], { a: 30, b: 40 }, uncorrected);
    expect(estimatesOf(reply)).toEqual(near([0.6, 0.8], 6));
  });

  it("recovers after a stop in which no composition can be known", () => {
    const flow = { sigma: 0.1, min: 0 };
    const readings = { F: [5, -0.1, 5], G: [5, 0.02, 5], y: [0.3, 0.3, 0.4] };
    const reply = steady({ F: flow, G: flow, y: meter, x: hidden }, ["F = G", "F*x = G*y"], readings);
    expect([reply.variables.x.estimate, faultsOf(reply)]).toEqual([near([0.3, null, 0.4]), []]);
  });
});
