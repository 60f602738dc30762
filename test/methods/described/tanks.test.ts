import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { TankCurve } from "../../../src/model/curve";
import { bisect } from "../../../src/numeric/search";
import { refusalOf } from "../../support/ingest";
import { codesOf } from "../../support/values";
import { namesOf, readings, rmsOf, run } from "../support";
import { scoreOf } from "./support";

/** The volume below a level, by slices. */
const sliced = (areaAt) => (level) =>
  seriesBy(4000, (k) => (areaAt(((k + 0.5) * level) / 4000) * level) / 4000).reduce((sum, slice) => sum + slice);
const table = { levels: [0, 1, 2, 4], volumes: [0, 2, 10, 14] };
const SHAPES = [
  [{ shape: "vertical-cylinder", diameter: 4 }, sliced(() => 4 * Math.PI)],
  [{ shape: "horizontal-cylinder", diameter: 4, length: 7 }, sliced((h) => 14 * Math.sqrt(h * (4 - h)))],
  [{ shape: "sphere", diameter: 4 }, sliced((h) => Math.PI * h * (4 - h))],
  [table, (h) => 2 * h + 6 * Math.min(Math.max(h - 1, 0), 1)],
];
const drawnFrom = (tanks, variables = {}) => ({
  variables: { level: { sigma: 1e-6 }, fill: { measured: false, sampling: "average" }, ...variables },
  balances: [{ name: "tank", in: ["fill"], tanks }],
});
const filled = (tank, level) => run(drawnFrom([{ level: "level", ...tank }]), { level }, { method: "steady-state" });

it.each(SHAPES)("%j holds what its slices do", (tank, volumeAt) => {
  const levels = [0.05, 0.7, 1.5, 2.9, 3.95];
  const reply = filled(tank, levels);
  for (let t = 1; t < levels.length; t++)
    expect(reply.variables.fill.estimate[t]).toBeCloseTo(volumeAt(levels[t]) - volumeAt(levels[t - 1]), 3);
  expect(reply.variables.level.estimate[4]).toBeCloseTo(3.95, 6);
  expect(Math.sqrt(reply.variables.level.variance[4]) / 1e-6).toBeCloseTo(1, 1);
});

it("extrapolates a level beyond the table, with a warning", () => {
  const reply = filled(table, [3, 5]);
  expect([reply.variables.fill.estimate[1], codesOf(reply)]).toEqual([
    expect.closeTo(4, 6),
    ["tank-not-closed", "level-extrapolated"],
  ]);
});

it("adds up several tanks, and takes a table of ullages", () => {
  const ullage = { level: "ullage", levels: [0, 10], volumes: [500, 0] };
  const model = drawnFrom([{ level: "level", ...table }, ullage], { ullage: { sigma: 1e-6 } });
  const reply = run(model, { level: [1, 2], ullage: [6, 5] }, { method: "steady-state" });
  expect(reply.variables.fill.estimate[1]).toBeCloseTo(8 + 50, 6);
});

it("turns any table's levels to straight ones and back", () => {
  const rises = fc.array(fc.tuple(fc.integer({ min: 1, max: 100 }), fc.integer({ min: 0, max: 100 })), {
    minLength: 1,
  });
  const property = fc.property(rises, fc.integer({ min: -100, max: 1100 }), (steps, level) => {
    const [levels, volumes] = [[0], [0]];
    for (const [up, more] of [[1, 1], ...steps])
      [levels[levels.length], volumes[volumes.length]] = [levels.at(-1) + up, volumes.at(-1) + more];
    const curve = new TankCurve(Float64Array.from(levels), Float64Array.from(volumes));
    expect(curve.levelAt(curve.straighten(level))).toBeCloseTo(level, 2);
  });
  fc.assert(property, { seed: 14, numRuns: 300 });
});

it.each([
  [{ levels: [0, 1, 1], volumes: [0, 1, 2] }, /level 1 after 1/],
  [{ levels: [0, 1, 2], volumes: [0, 3, 2] }, /volume 2 after 3/],
  [{ levels: [0, 1, 2], volumes: [0, 3] }, /3 levels and 2 volumes/],
  [{ shape: "horizontal-cylinder", diameter: 2 }, /lacks "length"/],
  [{ shape: "sphere", diameter: 2, ...table }, /no use for "levels"/],
])("refuses %j", (tank, message) => {
  expect(refusalOf(() => filled(tank, [1]))).toMatchObject({
    code: "invalid-tank",
    message: expect.stringMatching(message),
  });
});

describe("a sphere that fills and empties", () => {
  const volumeAt = (h) => Math.PI * h * h * (2 - h / 3);
  const swing = (share) => (t) => volumeAt(4) * (0.5 + share * Math.sin(t / 90));
  const truthOf = (held) => ({
    fill: (t) => 0.5 + (held(t + 0.01) - held(t - 0.01)) / 0.02,
    drain: () => 0.5,
    level: (t) => bisect((h) => volumeAt(h) > held(t), 0, 4, 1e-9)[0],
  });
  const sphere = (spec = {}) => ({
    variables: { fill: spec, drain: spec, level: spec },
    balances: [
      { name: "tank", in: ["fill"], out: ["drain"], tanks: [{ level: "level", shape: "sphere", diameter: 4 }] },
    ],
  });

  it.each([
    [{}, {}],
    [{ sigma: 0.005 }, { smooth: true }],
    [{ sigma: 0.005 }, { method: "steady-state" }],
  ])("has no fault and honest intervals with %j and %j", (spec, options) => {
    const truth = truthOf(swing(0.495));
    const reply = run(sphere(spec), readings(1200, truth, 0.005), options);
    expect(reply.faults).toEqual([]);
    for (const name of Object.keys(truth)) expect(scoreOf(reply, name, truth[name]), name).toBeLessThan(1.3);
  });

  it("has its gauge's offset named, and sized in metres at every level", () => {
    const truth = truthOf(swing(0.4));
    const level = (t) => truth.level(t) - (t > 640 ? 0.5 : 0);
    const reply = run(sphere({ sigma: 0.005 }), readings(1500, { ...truth, level }, 0.005));
    expect([namesOf(reply.faults), reply.faults[0].size]).toEqual([["bias level"], expect.closeTo(-0.5, 1)]);
    expect(rmsOf(reply, "level", truth.level, 700)).toBeLessThan(0.02);
  });

  it("is refused by name where a method cannot follow it", () => {
    const values = readings(50, truthOf(swing(0.4)), 0.005);
    expect(refusalOf(() => run(sphere(), values, { method: "integral" }))).toMatchObject({
      code: "unsupported-variable",
      pointer: "/model/variables/level",
    });
  });
});
