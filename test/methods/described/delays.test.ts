import { describe, expect, it } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { enter, startLine, valueBefore } from "../../../src/methods/translation/delay-line";
import { refusalOf } from "../../support/ingest";
import { near } from "../../support/values";
import { mapValues, namesOf, readings, rmsOf, run } from "../support";
import { scoreOf } from "./support";

const [COUNT, TRAVEL, meter] = [1100, 30.4, { sigma: 1 }];
const wave = (t) => 100 + 20 * Math.sin(t / 70) + 8 * Math.sin(t / 23);
const steps = (t) => 60 + 40 * (Math.floor((t + 137) / 137) % 3);
const pipe = { name: "pipe", in: ["a"], out: ["b"], delays: { a: TRAVEL } };
const bare = (variables = {}) => ({ variables: { a: meter, b: meter, ...variables }, balances: [pipe] });
/** A second meter at each end. */
const vouched = (variables = {}) => ({
  variables: { x: meter, a: meter, b: meter, y: meter, ...variables },
  balances: [{ name: "inlet", in: ["x"], out: ["a"] }, pipe, { name: "outlet", in: ["b"], out: ["y"] }],
});
const truthOf = (flow) => ({ x: flow, a: flow, b: (t) => flow(t - TRAVEL), y: (t) => flow(t - TRAVEL) });

function reply(model, flow, method, errors = {}, seed = 1) {
  const truth = truthOf(flow);
  const read = Object.entries(model.variables).filter(([, { measured }]) => measured !== false);
  const sent = mapValues(
    Object.fromEntries(read),
    (_, name) => (t) => truth[name](t) + (t > 600 ? (errors[name] ?? 0) : 0),
  );
  return run(model, readings(COUNT, sent, 1, seed), { method });
}

it.each(["adaptive", "steady-state", "integral", "polynomial"])(
  "%s closes a pipeline across its travel time",
  (method) => {
    const found = reply(bare(), wave, method);
    expect([found.faults, found.variables.a.class, Object.keys(found.variables)]).toEqual([
      [],
      "redundant",
      ["a", "b"],
    ]);
    expect(rmsOf(found, "b", truthOf(wave).b)).toBeLessThan(0.7);
    expect(scoreOf(found, "b", truthOf(wave).b)).toBeLessThan(1.3);
  },
);

describe.each(["adaptive", "steady-state"])("%s", (method) => {
  it("sees no fault in steps that fall between samples", () => {
    expect(reply(bare(), steps, method).faults).toEqual([]);
  });

  it.each([1, 2])("reports once a meter that stands in two balances at different times (seed %i)", (seed) => {
    const { faults } = reply(vouched(), wave, method, { a: 8 }, seed);
    expect(faults).toHaveLength(1);
    const cause = [faults[0], ...faults[0].alternatives].find(({ target }) => target === "a");
    expect(Math.abs(cause.size - 8)).toBeLessThan(1);
  });

  it("lays a loss between vouched meters at the pipe", () => {
    expect(namesOf(reply(vouched(), wave, method, { b: -8, y: -8 }).faults)).toEqual(["leak pipe"]);
  });

  it("dates a bias at its meter, and corrects the present reading and what follows from it", () => {
    const found = reply(vouched({ a: { measured: false } }), wave, method, { x: 8 });
    expect([namesOf(found.faults), Math.abs(found.faults[0].onsetIndex - 601) < 6]).toEqual([["bias x"], true]);
    for (const name of ["x", "a"]) expect(rmsOf(found, name, wave, 700)).toBeLessThan(1.3);
  });

  it("foretells an unmetered outlet", () => {
    expect(rmsOf(reply(bare({ b: { measured: false } }), wave, method), "b", truthOf(wave).b, 200)).toBeLessThan(0.9);
  });
});

it("delivers all of a totaliser's count, split between the periods that it falls in", () => {
  const model = {
    variables: { a: { sigma: 0.01, sampling: "counter" }, b: { measured: false, sampling: "average" } },
    balances: [{ in: ["a"], out: ["b"], delays: { a: 1.25 } }],
  };
  const counts = seriesBy(30, (t) => t * t);
  const { b } = run(model, { a: counts }, { method: "steady-state" }).variables;
  expect(b.estimate.slice(20)).toEqual(near(seriesBy(10, (k) => 2 * (20 + k - 1.25) - 1)));
});

it("keeps a bounded number of readings, however long the travel time", () => {
  const line = startLine();
  let last = 0;
  for (let t = 0; t < 30_000; t++) {
    enter(line, { start: t - 1, end: t, value: t, isHeld: false }, 10_000, true);
    last = valueBefore(line, t, 10_000, 1).value;
  }
  expect([line.blocks.length < 600, last]).toEqual([true, expect.closeTo(19_999, 6)]);
});

it("refuses a delay on what is no member of the balance", () => {
  const model = { variables: { a: {}, b: {}, c: {} }, balances: [{ ...pipe, delays: { c: 5 } }] };
  expect(refusalOf(() => run(model, { a: [1], b: [1], c: [1] }))).toMatchObject({ code: "invalid-delay" });
});
