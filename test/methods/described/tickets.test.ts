import { describe, expect, it } from "vitest";
import { refusalOf } from "../../support/ingest";
import { near, stampsOf } from "../../support/values";
import { faultsOf, hidden, steady } from "../steady-state/support";

describe("amounts", () => {
  const ticket = { sampling: "amount", blankIsZero: true, sigma: 1, unit: "t" };
  const farm = {
    model: { convertUnits: true, timeUnit: "day" },
    time: stampsOf([0, 1, 2, 5].map((day) => 86400 * day)),
  };
  const variables = {
    delivered: ticket,
    burnt: { sampling: "average", sigma: 10, unit: "kg/h" },
    stock: { sigma: 1, unit: "t" },
  };
  const tank = [{ name: "tank", in: ["delivered"], out: ["burnt"], tanks: [{ level: "stock" }] }];

  it.each(["steady-state", "adaptive"])("close a tank over uneven periods in %s, and a blank is none", (method) => {
    const values = { delivered: [null, 30, null, 60], burnt: [500, 500, 500, 500], stock: [100, 118, 106, 130] };
    const reply = steady(variables, tank, values, { ...farm, options: { method } });
    expect([reply.faults, reply.variables.delivered.estimate]).toEqual([[], near([0, 30, 0, 60], 0)]);
    expect(reply.variables.delivered.noiseVariance[3]).toBeCloseTo(1, 6);
  });

  it("have a wrong ticket sized as a quantity", () => {
    const model = { bought: ticket, weighed: ticket, received: ticket };
    const values = { bought: [0, 30, 30, 60], weighed: [0, 30, 30, 75], received: [0, 30, 30, 60] };
    const reply = steady(model, ["bought = weighed", "weighed = received"], values, farm);
    expect([faultsOf(reply), reply.faults[0].size]).toEqual([["bias weighed"], expect.closeTo(15, 6)]);
  });

  it("need to know their period where they meet a rate", () => {
    const lone = () =>
      steady(
        variables,
        [{ in: ["delivered"], out: ["burnt"] }],
        { delivered: 12, burnt: 500, stock: 1 },
        { time: stampsOf([0]) },
      );
    expect(refusalOf(lone).code).toBe("missing-time");
  });
});

describe("components", () => {
  const assays = { "feed.Cu": 2, "con.Cu": 25, "tail.Cu": 0.2 };
  const variablesOf = (units = {}) => ({
    feed: { sigma: 1, unit: "t/h" },
    con: { ...hidden, unit: "t/h" },
    tail: { ...hidden, unit: "t/h" },
    ...Object.fromEntries(Object.keys(assays).map((name) => [name, { relativeSigma: 0.03, unit: units[name] ?? "%" }])),
  });
  const cell = [{ name: "cell", in: ["feed"], out: ["con", "tail"], components: ["Cu"] }];

  it("give the two-product formula, and a balance of their own name", () => {
    const reply = steady(variablesOf(), cell, { feed: 100, ...assays });
    expect(reply.variables.con.estimate).toEqual(near([(100 * (2 - 0.2)) / (25 - 0.2)], 6));
    expect(Object.keys(reply.balances)).toEqual(["cell", "cell.Cu"]);
  });

  it("are converted, where assays come in different units", () => {
    const values = { feed: 100, ...assays, "tail.Cu": 2000 };
    const reply = steady(variablesOf({ "tail.Cu": "g/t" }), cell, values, { model: { convertUnits: true } });
    expect(reply.variables.con.estimate).toEqual(near([(100 * 1.8) / 24.8], 6));
  });

  it("are held in a tank with its heel", () => {
    const exact = { sigma: 1e-6 };
    const variables = { fill: exact, "fill.salt": hidden, level: exact, "level.salt": exact };
    const tanks = [{ level: "level", levels: [0, 10], volumes: [20, 120] }];
    const values = { fill: [10, 10], level: [1, 2], "level.salt": [2, 3] };
    const reply = steady(variables, [{ in: ["fill"], tanks, components: ["salt"] }], values);
    expect(reply.variables["fill.salt"].estimate[1]).toBeCloseTo((40 * 3 - 30 * 2) / 10, 5);
  });

  it("name an assay that is missing", () => {
    const { "tail.Cu": _, ...variables } = variablesOf();
    expect(refusalOf(() => steady(variables, cell, { feed: 1 }))).toMatchObject({
      code: "unknown-variable",
      received: "tail.Cu",
    });
  });
});
