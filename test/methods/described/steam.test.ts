import { describe, expect, it } from "vitest";
import boiler from "../../../examples/boiler.json";
import scipy from "../../fixtures/steam/boiler.json";
import { reconciled } from "../../support/reconcile";
import { codesOf } from "../../support/values";
import { hidden, steady } from "../steady-state/support";
import { mapValues, namesOf, readings, run } from "../support";

describe("the boiler example", () => {
  it("agrees with SciPy and python3-iapws, with no starts", () => {
    const reply = reconciled(boiler);
    expect([reply.faults, reply.warnings]).toEqual([[], []]);
    expect(reply.globalTest.statistic[0]).toBeCloseTo(scipy.misfit, 4);
    for (const [name, { estimate, variance }] of Object.entries(reply.variables)) {
      expect(Math.abs(estimate[0] - scipy.estimate[name]) / scipy.sigma[name], name).toBeLessThan(1e-3);
      expect(Math.sqrt(variance[0]) / scipy.sigma[name], name).toBeCloseTo(1, 3);
    }
  });

  it("is followed by adaptive, which names a flow meter that goes wrong", () => {
    const read = mapValues(boiler.measurements.values, (_, name) => scipy.estimate[name]);
    const sent = { ...read, feed: (t) => read.feed * (t > 200 ? 1.06 : 1) };
    const reply = run(
      boiler.model,
      readings(
        300,
        sent,
        mapValues(read, (value) => 0.002 * value),
      ),
    );
    expect(namesOf(reply.faults)).toEqual(["bias feed"]);
    for (const t of [190, 299])
      expect(reply.variables.efficiency.estimate[t]).toBeCloseTo(scipy.estimate.efficiency, 2);
  });
});

describe.each([{ method: "steady-state" }, { method: "adaptive" }, { method: "adaptive", smooth: true }])(
  "%j",
  (options) => {
    const variables = { flow: { sigma: 0.1 }, p: { sigma: 0.05 }, T: { sigma: 0.5 }, heat: hidden };
    const heatAt = (T, enthalpy = "steam_enthalpy(p, T)") => {
      const values = mapValues({ flow: 10, p: 10, T }, (value) => new Array(3).fill(value));
      const reply = steady(variables, [`heat = flow*${enthalpy}`], values, { options });
      const { estimate, variance } = reply.variables.heat;
      return {
        heat: estimate[2],
        sigma: Math.sqrt(variance[2]),
        codes: codesOf(reply).filter((code) => code !== "warming-up"),
      };
    };

    it("gives superheated steam its table value", () => {
      expect(heatAt(250)).toMatchObject({ heat: expect.closeTo(29432, -1), codes: [] });
    });

    it("owns up to not knowing the phase beside saturation, unless that is stated", () => {
      const doubted = heatAt(179.6);
      expect([doubted.codes, doubted.sigma > 15_000]).toEqual([["near-saturation"], true]);
      const stated = heatAt(179.6, "max(steam_enthalpy(p, T), vapour_enthalpy(p))");
      expect(stated).toMatchObject({ heat: expect.closeTo(27771, -1), codes: [] });
    });

    it("gives no number beyond the tables", () => {
      expect(heatAt(950)).toMatchObject({ heat: NaN, codes: ["steam-out-of-range"] });
    });
  },
);

it("checks steam as it was when it set out", () => {
  const variables = { p: { sigma: 0.05 }, T: { sigma: 0.5 }, h: hidden };
  const balances = [{ equation: "h = steam_enthalpy(p, T)", delays: { T: 1 } }];
  const { h } = steady(variables, balances, { p: [10, 10, 10, 10], T: [250, 950, 250, 250] }).variables;
  expect(h.estimate.slice(1)).toEqual([expect.closeTo(2943, 0), NaN, expect.closeTo(2943, 0)]);
});
