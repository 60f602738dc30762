import fc from "fast-check";
import { expect, it } from "vitest";
import { seriesBy } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { analyze } from "../../src/analyze";
import { AnalyzeReplySchema } from "../../src/schema/analysis";
import scipy from "../fixtures/steady-state/scipy.json";
import vdi from "../fixtures/steady-state/vdi2048-steam-cycle.json";
import { hidden, steady } from "../methods/steady-state/support";
import { codesOf } from "../support/values";

const meter = { sigma: 1 };
const analysed = (variables, equations, rest = {}) =>
  AnalyzeReplySchema.parse(
    analyze({ model: { variables, balances: equations.map((equation) => ({ equation })) }, ...rest }),
  );
const groupsOf = ({ lookAlikes }) => lookAlikes.map(({ faults }) => faults.map(({ target }) => target).join(" "));

it("foretells the published sigmas of VDI 2048 with no readings", () => {
  const { variables, degreesOfFreedom, warnings } = analyze({ model: vdi.request.model });
  for (const [name, sigma] of Object.entries(vdi.expected.sigma))
    expect(variables[name].estimateSigma / sigma).toBeCloseTo(1, 2);
  expect([degreesOfFreedom, warnings]).toEqual([3, []]);
  expect(variables.mD).toMatchObject({ class: "non-redundant", sigmaReduction: 0, detectableBias: null });
  expect(variables.mFD1).toMatchObject({
    class: "observable",
    sigma: null,
    sigmaReduction: null,
    detectableBias: null,
  });
});

it("linearises at the starts, and warns when there are none", () => {
  const { variables, equations, readings, sigma } = scipy.find(({ name }) => name === "flotation");
  const typical = Object.fromEntries(
    Object.entries(variables).map(([name, spec]) => [name, { ...spec, start: readings[name] }]),
  );
  const [exact, rough] = [analysed(typical, equations), analysed(variables, equations)];
  for (const name of Object.keys(sigma)) expect(exact.variables[name].estimateSigma / sigma[name]).toBeCloseTo(1, 4);
  expect([codesOf(exact), codesOf(rough)]).toEqual([[], ["no-operating-point"]]);
  expect([rough.degreesOfFreedom, rough.variables.F1.detectableBias]).toEqual([exact.degreesOfFreedom, null]);
});

it("gives a detectable bias that the method finds nine times in ten", () => {
  const [variables, equations] = [{ a: meter, b: { sigma: 2 }, c: meter }, ["a = b + c"]];
  const { detectableBias } = analysed(variables, equations).variables.c;
  const rng = random(1);
  const found = seriesBy(
    400,
    () =>
      steady(variables, equations, { a: rng.normal(), b: 2 * rng.normal(), c: detectableBias + rng.normal() }).faults
        .length,
  );
  expect(Math.abs(found.filter(Boolean).length / 400 - 0.9)).toBeLessThan(0.04);
});

it("groups the faults that look alike", () => {
  const variables = { a: meter, b: meter, c: meter, d: meter, e: meter, f: meter, u: hidden };
  const reply = analysed(variables, ["a = b + c", "b + c = d + u", "u = e + 2*f"]);
  expect(groupsOf(reply)).toEqual(["a balance1", "b c", "d e f balance2 balance3"]);
  expect(reply.balances.balance3.detectableLeak / reply.variables.f.detectableBias).toBeCloseTo(2, 10);
});

it("lists dependent and contradictory balances and bounds, and still answers", () => {
  const variables = { a: { min: 5 }, b: {}, c: { max: 1 } };
  expect(analysed(variables, ["a = b", "b = c", "a = c", "b = a + 1"])).toMatchObject({
    degreesOfFreedom: 2,
    dependentBalances: [{ balance: "balance3", others: ["balance1", "balance2"] }],
    contradictoryBalances: [{ balance: "balance4", others: ["balance1"] }],
    contradictoryBounds: [expect.stringMatching(/a|c/)],
    warnings: [{ code: "sigma-assumed" }],
  });
});

it("sees a smaller leak from a tank over a longer period, and asks for its level", () => {
  const tank = (level, interval) => analysed({ a: meter, b: meter, h: level }, ["100*der(h) = a - b"], { interval });
  const leakOver = (interval) => tank(meter, interval).balances.balance1.detectableLeak;
  expect(leakOver(1) / leakOver(100)).toBeCloseTo(Math.sqrt(20001 / 3), 6);
  expect(tank(hidden, 1).newMeters[0]).toMatchObject({
    variable: "h",
    madeObservable: ["h"],
    madeRedundant: ["a", "b"],
  });
});

it("proposes the meter that trying every one shows to be best", () => {
  const stream = fc.tuple(fc.nat(7), fc.nat(7), fc.constantFrom(0, 1, 1, 3)).filter(([from, to]) => from !== to);
  const property = fc.property(fc.array(stream, { minLength: 14, maxLength: 20 }), (streams) => {
    const variables = Object.fromEntries(
      streams.map(([, , sigma], i) => [`s${i}`, { sigma: sigma || 2, measured: sigma > 0 }]),
    );
    const ends = (unit, end) => Object.keys(variables).filter((_, i) => streams[i][end] === unit);
    const balances = seriesBy(7, (k) => ({ in: ends(k + 1, 1), out: ends(k + 1, 0) })).filter(
      (b) => b.in.length + b.out.length,
    );
    const before = analyze({ model: { variables, balances } });
    const merits = Object.keys(variables).map((name) => {
      const model = {
        variables: { ...variables, twin: { sigma: variables[name].sigma } },
        balances: [...balances, { in: [name], out: ["twin"] }],
      };
      const after = analyze({ model }).variables;
      const pairs = Object.entries(before.variables).map(([other, was]) => [was, after[other]]);
      const count = (kind) => pairs.filter(([was, is]) => was.class === kind && is.class !== kind).length;
      const shares = pairs
        .filter(([was]) => was.estimateSigma > 1e-9)
        .map(([was, is]) => 1 - (is.estimateSigma / was.estimateSigma) ** 2);
      return (
        1e4 * count("unobservable") +
        100 * count("non-redundant") +
        shares.reduce((sum, share) => sum + share / shares.length, 0)
      );
    });
    const [{ madeObservable, madeRedundant, varianceReduction }] = before.newMeters;
    expect(1e4 * madeObservable.length + 100 * madeRedundant.length + varianceReduction).toBeCloseTo(
      Math.max(...merits),
      6,
    );
  });
  fc.assert(property, { seed: 2, numRuns: 15 });
});

it("names the equation that leaves the starts no solution", () => {
  const variables = { a: { sigma: 1, start: 1 }, b: { sigma: 1, start: 1 } };
  const { warnings } = analyze({ model: { variables, balances: [{ name: "odd", equation: "a^2 + b^2 = -1" }] } });
  expect(warnings).toEqual([{ code: "no-operating-point", message: expect.stringContaining('"odd"') }]);
});

it("speaks of a described plant in its own units, and in plain words", () => {
  const flow = { unit: "m3/h", sigma: 2 };
  const model = {
    convertUnits: true,
    variables: {
      lift: flow,
      level: { unit: "m", sigma: 0.01 },
      main: { unit: "L/s", sigma: 0.5 },
      sold: { unit: "m3", sampling: "amount", sigma: 1 },
      far: flow,
      east: { ...hidden, unit: "m3/h" },
      west: { ...hidden, unit: "m3/h" },
    },
    balances: [
      {
        name: "tower",
        in: ["lift"],
        out: ["main", "sold"],
        tanks: [{ level: "level", shape: "sphere", diameter: 10 }],
      },
      { name: "pipe", in: ["main"], out: ["far"], delays: { main: 2700 } },
      { name: "split", in: ["far"], out: ["east", "west"] },
    ],
  };
  const { variables, balances, summary } = AnalyzeReplySchema.parse(analyze({ model, interval: 900 }));
  expect(["level", "sold"].map((name) => variables[name].sigma)).toEqual([
    expect.closeTo(0.01, 9),
    expect.closeTo(1, 9),
  ]);
  // A quarter of an hour, and the sphere's cross-section at half height.
  const { detectableLeak, statement } = balances.tower;
  expect(variables.sold.detectableBias / detectableLeak).toBeCloseTo(0.25, 6);
  expect((variables.level.detectableBias * 25 * Math.PI) / detectableLeak).toBeCloseTo(0.25, 3);
  expect(statement).toMatch(
    /goes out \("main" and "sold"\) plus the rise .* "level"\. One sample would show a loss of [\d.]+ m3\/h\.$/,
  );
  expect(balances.pipe.statement).toContain('"main" counts as it was 45 min earlier.');
  expect(summary).toEqual([
    "The balances make 2 independent checks, on 5 of 5 meters.",
    'The meters cannot give "east" and "west".',
    'One sample cannot tell these apart: an error in "lift", "level" or "sold", or a leak at "tower".',
    'One sample cannot tell these apart: an error in "far", or a leak at "pipe".',
    'One more meter, on "east", would give "west".',
  ]);
});
