import { describe, expect, it } from "vitest";
import { compileModel } from "../../src/model/compile";
import { ModelSchema } from "../../src/schema/model";
import { parseUnit } from "../../src/units";
import { refusalOf } from "../support/ingest";
import { codesOf, near } from "../support/values";

const compile = (variables, balance = {}, rest = { convertUnits: true }) =>
  compileModel(
    ModelSchema.parse({ variables, balances: [{ name: "unit", in: ["a"], out: ["b"], ...balance }], ...rest }),
  );
const pair = (a, b, more = {}) => ({ a: { unit: a }, b: { unit: b }, ...more });

// The factors are those of NIST Special Publication 811, appendix B.
it.each([
  ["m3/h|m³/hr|m^3/h|M3/H|m³·h⁻¹|m3 per hour|cbm/h|kL/h", 2.777778e-4],
  ["l/s|L/s|lps|litres/sec", 1e-3],
  ["gpm|GPM|gal/min|US gpm", 6.30902e-5],
  ["MGD|Mgal/d|MG/day", 4.381264e-2],
  ["ML/d|Ml/d|MLD", 1.157407e-2],
  ["mL/min", 1.666667e-8],
  ["bbl/d|bpd", 1.840131e-6],
  ["cfs|ft3/s", 2.831685e-2],
  ["t/d|tonnes/day", 1.157407e-2],
  ["lb/h|pph", 1.259979e-4],
  ["short ton/h", 2.519958e-1],
  ["Nm3/h|Nm³/h", 2.777778e-4],
  ["kW|kWh/h|kJ/s", 1e3],
  ["Btu/h", 2.930711e-1],
  ["kWh", 3.6e6],
  ["acre-ft", 1.233482e3],
  ["in|inches", 2.54e-2],
  ["%|per cent", 0.01],
])("reads %s", (spellings, inSi) => {
  for (const text of spellings.split("|")) {
    const { size, per = 1 } = parseUnit(text);
    expect(size / per / inSi, text).toBeCloseTo(1, 5);
  }
});

describe("convertUnits", () => {
  it("brings streams to the first one's unit, or to the balance's", () => {
    expect([...compile(pair("m3/h", "L/s")).balances[0].terms.values]).toEqual(near([1, -3.6]));
    const [balance] = compile(pair("m3/h", "L/s"), { unit: "L/min" }).balances;
    expect([[...balance.terms.values], balance.unit]).toEqual([near([1000 / 60, -60]), "L/min"]);
  });

  it("weighs a volume by its density", () => {
    const variables = { a: { unit: "t/h" }, b: { unit: "m3/h", density: 850 } };
    expect([...compile(variables).balances[0].terms.values]).toEqual(near([1, -0.85]));
  });

  it("takes a tank in per cent, whatever the timeUnit", () => {
    const tanks = [{ level: "level", levels: [0, 100], volumes: [0, 500] }];
    const [balance] = compile(pair("m3/h", "m3/h", { level: { unit: "%" } }), { tanks }).balances;
    expect([...balance.holdup.values]).toEqual(near([5 * 3600], 6));
  });

  it.each([
    ["unknown-unit", pair("m3/h", "buckets/h"), /"buckets\/h" of "b"/],
    ["unknown-unit", pair("t/h", "ton/h"), /of "b" has more than one meaning/],
    ["unknown-unit", pair("m3/h", "ml/d"), /"ML" for megalitres/],
    ["unknown-unit", pair("m3/h"), /"b" needs a unit/],
    ["incompatible-units", pair("t/h", "m3/h"), /of "b".*density/],
    ["incompatible-units", pair("Nm3/h", "m3/h"), /of "a".*density/],
    ["incompatible-units", pair("t/h", "kW"), /write an equation/],
    ["incompatible-units", pair("m3/h", "m3"), /of "b".*is no rate/],
    ["incompatible-units", { a: { unit: "t/h" }, b: { unit: "t/d", sampling: "amount" } }, /of "b".*is a rate/],
  ])("refuses with %s: %j", (code, variables, message) => {
    expect(refusalOf(() => compile(variables))).toMatchObject({ code, message: expect.stringMatching(message) });
  });
});

describe("without convertUnits", () => {
  const warningsOf = (...parts) => codesOf(compile(parts[0], parts[1], parts[2] ?? {}));

  it("nothing is converted, and units that differ are warned of", () => {
    expect([...compile(pair("t/h", "kg/h"), {}, {}).balances[0].terms.values]).toEqual([1, -1]);
    expect(warningsOf(pair("t/h", "kg/h"))).toEqual(["mixed-units"]);
    expect([pair("m3/h", "m³/hr"), pair("m3/h", "widgets"), pair()].flatMap((units) => warningsOf(units))).toEqual([]);
  });

  it("a tank that fills per second from flows per hour is warned of", () => {
    const [variables, balance] = [pair("m3/h", "m3/h", { level: {} }), { holdup: { level: 3 } }];
    expect([warningsOf(variables, balance), warningsOf(variables, balance, { timeUnit: "hour" })]).toEqual([
      ["mixed-units"],
      [],
    ]);
  });
});

it("labels a totaliser's estimate as a rate", () => {
  const variables = { a: { unit: "m3", sampling: "counter" }, b: { unit: "m3/h", sampling: "counter" } };
  const model = compile(variables, {}, { timeUnit: "hour" });
  expect([...model.variables.map(({ estimateUnit }) => estimateUnit), model.balances[0].unit]).toEqual([
    "m3/h",
    "m3/h",
    "m3/h",
  ]);
});
