import { describe, expect, it } from "vitest";
import { mean, trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { codesOf } from "../../support/values";
import {
  coverageOf,
  harmOf,
  MAINS,
  mains,
  mapValues,
  metered,
  namesOf,
  pipe,
  readings,
  rmsOf,
  run,
  splitter,
  tank,
} from "../support";

const swing = (t) => 250 + 50 * Math.sin(t / 9) + 30 * Math.sin(t / 31);
const totalOver = (reply, values, name) => mean(reply.variables[name].estimate) / mean(values[name]);

describe("a stopped pump", () => {
  it.each([
    ["for a sample or two", (t) => t % 23 === 9 || t % 37 < 2],
    ["for hours", (t) => t % 200 >= 120],
  ])("is estimated at zero when it stops %s, and its total is kept", (_, isStopped) => {
    const fill = (t) => (isStopped(t) ? 0 : 40);
    let held = 1500;
    const level = (t) => (held += (fill(t) - (isStopped(121) ? 24 : 36) - 4 * Math.sin(t / 4)) / 10);
    const values = { ...metered(800, { fill }, 0.01), ...readings(800, { level }, 0.05, 2) };
    const reply = run(tank({ fill: { sampling: "average" }, drain: { measured: false, sampling: "average" } }), values);
    const stopped = reply.variables.fill.estimate.filter((_, t) => isStopped(t));
    expect(stopped).toEqual(stopped.map(() => expect.closeTo(0, 1)));
    expect(harmOf(reply, values, "fill", fill)).toBeLessThan(1);
    expect(totalOver(reply, values, "fill")).toBeCloseTo(1, 2);
  });

  it.each([false, true])("takes no share of its junction's imbalance, with smooth: %s", (smooth) => {
    const pump = (t) => (t % 90 < 50 ? 35 : 0);
    const values = metered(900, { F1: (t) => 1.01 * (60 + pump(t)), F2: 60, F3: pump }, 0.01);
    const { faults, variables } = run(splitter(), values, { smooth });
    const stopped = variables.F3.estimate.filter((_, t) => t >= 100 && pump(t) === 0);
    expect(stopped).toEqual(stopped.map(() => expect.closeTo(0, 1)));
    expect(faults).toEqual([]);
  });
});

describe("true motion", () => {
  it.each([
    ["nothing declared", {}, false],
    ["its noise and tolerance declared", { relativeSigma: 0.015, tolerance: { relative: 0.05 } }, false],
    ["an unmetered side stream", {}, true],
  ])("is followed through storm peaks, with %s", (_, spec, hasSide) => {
    const rng = random(4);
    let [runoff, stored] = [0, 900];
    const days = seriesBy(700, () => {
      runoff = 0.55 * runoff + (rng.uniform() < 0.06 ? 60 * Math.exp(rng.normal()) : 0);
      const [fill, drain] = [8 + runoff, stored / 50];
      stored += (hasSide ? 1.3 : 1) * fill - drain;
      return { fill, drain, level: stored / 10 };
    });
    const truth = mapValues(days[0], (_, name) => (t) => days[t][name]);
    const values = { ...metered(700, truth, 0.015), ...readings(700, { level: truth.level }, 0.2, 2) };
    const model = tank(mapValues({ fill: 0, drain: 0 }, () => ({ ...spec, sampling: "average" })));
    if (hasSide) {
      model.variables.side = { measured: false, min: 0, sampling: "average" };
      model.balances[0].in.push("side");
    }
    const reply = run(model, values);
    const misses = reply.variables.fill.estimate.map((value, t) => Math.abs(value / days[t].fill - 1));
    expect(Math.max(...misses)).toBeLessThan(0.1);
    expect(totalOver(reply, values, "fill")).toBeCloseTo(1, 1.7);
    expect(reply.faults).toEqual([]);
  });

  it("is followed when the loads jump at every sample", () => {
    const rng = random(2);
    const [F2, F3] = seriesBy(2, () => seriesBy(800, () => rng.between(10, 100)));
    const truth = { F1: (t) => F2[t] + F3[t], F2: (t) => F2[t], F3: (t) => F3[t] };
    const values = metered(800, truth, 0.01);
    const reply = run(splitter(), values);
    for (const name in truth) expect(harmOf(reply, values, name, truth[name]), name).toBeLessThan(1.05);
    expect(reply.faults).toEqual([]);
  });

  it("is followed on a line drawn between a historian's points", () => {
    const drawn = (t) => 120 + 0.4 * Math.abs((t % 120) - 60);
    const values = readings(700, { up: drawn, down: drawn }, { up: 0, down: 1.5 });
    const reply = run(pipe({ tolerance: { relative: 0.02 } }), values);
    expect(rmsOf(reply, "down", drawn, 0)).toBeLessThan(0.75);
  });
});

it("a soft sensor's equation moves no meter", () => {
  const rng = random(3);
  const heat = seriesBy(700, (t) => (t % 96 < 40 ? 900 : 200) * (1 + 0.1 * rng.normal()));
  const values = metered(700, { heat: (t) => heat[t], water: (t) => 30 + 3 * Math.sin(t / 40) }, 0.01);
  const meters = { heat: {}, water: {} };
  const alone = run({ variables: meters, balances: [] }, values);
  const reply = run(
    { variables: { ...meters, rise: { measured: false } }, balances: [{ equation: "heat = 4.19*water*rise" }] },
    values,
  );
  for (const name in meters)
    expect(rmsOf(reply, name, (t) => alone.variables[name].estimate[t], 0) / mean(values[name]), name).toBeLessThan(
      0.002,
    );
  expect(rmsOf(reply, "rise", (t) => heat[t] / (4.19 * (30 + 3 * Math.sin(t / 40))))).toBeLessThan(0.1);
});

describe("healthy meters", () => {
  it("may each be off by nearly 2% with nothing declared", () => {
    const gains = { source: 1.018, town: 0.985, trunk: 0.99, east: 1.015, west: 1.01 };
    const values = metered(
      2500,
      mapValues(MAINS, (flow, name) => (t) => gains[name] * flow(t)),
    );
    const reply = run(mains(), values);
    expect([reply.faults, codesOf(reply)]).toEqual([[], ["warming-up"]]);
    expect(mean(Object.keys(MAINS).map((name) => harmOf(reply, values, name, MAINS[name])))).toBeLessThan(1);
  });

  it("may serve a tank whose area is a little off", () => {
    const truth = {
      fill: (t) => 20 + 8 * Math.cos(t / 25),
      drain: 20,
      level: (t) => 60 + (20 * Math.sin(t / 25)) / 1.015,
    };
    const values = metered(1500, truth, 0.002);
    const reply = run(tank(), values);
    expect(reply.faults).toEqual([]);
    expect(harmOf(reply, values, "level", truth.level)).toBeLessThan(1);
  });

  it("have their noise learned as it grows with the reading", () => {
    const flow = (t) => (t % 200 < 100 ? 40 : 400);
    const { noiseVariance } = run(pipe(), metered(2000, { up: flow, down: flow }, 0.01)).variables.up;
    for (const t of [1890, 1990]) expect(Math.sqrt(noiseVariance[t]) / (0.01 * flow(t))).toBeCloseTo(1, 0);
  });

  it("may be rounded, damped or stored by exception", () => {
    const values = metered(1500, MAINS);
    let [damped, stored] = [values.trunk[0], values.east[0]];
    values.town = values.town.map((reading) => 2 * Math.round(reading / 2));
    values.trunk = values.trunk.map((reading) => (damped += 0.4 * (reading - damped)));
    values.east = values.east.map((reading) => (stored = Math.abs(reading - stored) > 1.5 ? reading : stored));
    const reply = run(mains(), values);
    expect(reply.faults).toEqual([]);
    for (const name in MAINS) expect(harmOf(reply, values, name, MAINS[name]), name).toBeLessThan(1.3);
  });

  it("count a held reading once when smoothing", () => {
    const model = { variables: { y: { sigma: 2, holdFor: 400 } }, balances: [] };
    const { variance } = run(model, { y: seriesBy(300, (t) => (t ? null : 75)) }, { smooth: true }).variables.y;
    expect(Math.min(...variance)).toBeGreaterThan(0.9 * 2 ** 2);
  });
});

describe("a tolerance of 5%", () => {
  const model = pipe({ tolerance: { relative: 0.05 } });

  it.each([25, 37, 86])("keeps to the middle of two steady meters, though one of them wanders (seed %i)", (seed) => {
    const rng = random(seed);
    let wander = 0;
    const up = seriesBy(5000, () => {
      wander = 0.98 * wander + 0.04 * rng.normal();
      return 104 + wander;
    });
    const { estimate } = run(model, { up, down: seriesBy(5000, () => 100 + 0.3 * rng.normal()) }).variables.up;
    expect(Math.max(...estimate.slice(100).map((value) => Math.abs(value - 102)))).toBeLessThan(1);
  });

  it.each([0, 2])("does not shrink two meters that agree, %i samples apart", (delay) => {
    const values = readings(1500, { up: swing, down: (t) => swing(t - delay) });
    const reply = run(model, values);
    for (const name in values) expect(totalOver(reply, values, name)).toBeCloseTo(1, 2);
    expect(reply.faults).toEqual([]);
  });

  it("keeps the estimate between two that differ by 6%, with both inside its band", () => {
    const reply = run(model, readings(3000, { up: 206, down: 194 }, 0.4));
    const estimates = reply.variables.up.estimate.slice(100);
    expect(Math.min(...estimates)).toBeGreaterThan(194);
    expect(Math.max(...estimates)).toBeLessThan(206);
    for (const truth of [195, 205]) expect(coverageOf(reply, "up", () => truth)).toBeGreaterThan(0.95);
    expect(reply.faults).toEqual([]);
  });

  it("does not excuse a meter that goes 15% high", () => {
    const { faults } = run(model, readings(700, { up: (t) => swing(t) * (t < 300 ? 1 : 1.15), down: swing }));
    expect(faults).toHaveLength(1);
  });
});

describe("a model that does not fit", () => {
  it.each([
    ["a travel time", (t) => swing(t - 12)],
    ["a stream that is left out", (t) => swing(t) + 45 * Math.sin(t / 5.3)],
  ])("for %s is said so, and keeps to the readings with wider bands", (_, down) => {
    const truth = { up: swing, down };
    const reply = run(pipe(), readings(900, truth));
    const sound = run(pipe(), readings(900, { up: swing, down: swing }));
    expect(reply.warnings).toContainEqual({ code: "poor-fit", message: expect.stringContaining('"pipe"') });
    expect(codesOf(sound)).not.toContain("poor-fit");
    for (const name in truth) {
      expect(rmsOf(reply, name, truth[name]), name).toBeLessThan(2);
      expect(coverageOf(reply, name, truth[name]), name).toBeGreaterThan(0.9);
    }
    expect(reply.variables.up.variance.at(-1)).toBeGreaterThan(4 * sound.variables.up.variance.at(-1));
  });

  it.each([1, 2, 3, 4])("is blamed on its own balance or meter alone (seed %i)", (seed) => {
    const values = metered(900, { ...MAINS, town: (t) => MAINS.town(t) + 30 * Math.sin(t / 5.3) }, 0.005, seed);
    const warnings = run(mains(), values).warnings.filter(({ code }) => code === "poor-fit");
    expect(warnings.length).toBeGreaterThan(0);
    for (const { message } of warnings) expect(message).toMatch(/"first"|"town"/);
  });
});

describe("with no `start`", () => {
  const level = (t) => 12 + 3 * Math.sin(t / 40);
  const rise = (t) => (3 / 40) * Math.cos(t / 40);
  const [V, c] = [(t) => 200 + 40 * Math.sin(t / 50), (t) => 3 + Math.sin(t / 30)];
  const salt = (t) => 0.8 * Math.cos(t / 50) * c(t) + (V(t) * Math.cos(t / 30)) / 30;

  it.each([
    ["der(5*level^2) = fill - drain", { level: 30, fill: 8, drain: 8 }],
    ["der(5*level^2) = fill - drain", { level, fill: (t) => 25 + 10 * level(t) * rise(t), drain: 25 }],
    ["der(level^3/3) = fill - drain", { level, fill: (t) => 25 + level(t) ** 2 * rise(t), drain: 25 }],
    ["der(V*c) = F*cIn - F*c", { V: 250, c: 4, F: 12, cIn: 4 }],
    ["der(V*c) = F*cIn - F*c", { V, c, F: 12, cIn: (t) => c(t) + salt(t) / 12 }],
  ])("%s does no harm (case %#)", (equation, truth) => {
    const values = metered(700, truth);
    const reply = run({ variables: mapValues(truth, () => ({})), balances: [{ equation }] }, values);
    for (const name in truth) expect(harmOf(reply, values, name, truth[name]), name).toBeLessThan(1);
    expect(reply.faults).toEqual([]);
  });

  it("a curved basin gives its unmetered inflow, which is far from 1", () => {
    const inflow = (t) => 9000 + 3000 * level(t) * rise(t);
    const model = {
      variables: { level: {}, outflow: {}, inflow: { measured: false } },
      balances: [{ equation: "der(1500*level^2) = inflow - outflow" }],
    };
    const reply = run(model, readings(600, { level, outflow: 9000 }, { level: 0.005, outflow: 50 }));
    expect(rmsOf(reply, "inflow", inflow) / 9000).toBeLessThan(0.03);
  });
});

describe("two meters that are damped unequally", () => {
  /** A steady flow runs down from sample `trip`, before anything has shown how late either meter is. */
  function rundown(trip, seed) {
    const flow = (t) => 110 * Math.exp(-Math.max(t - trip, 0) / 28);
    let late = flow(0);
    return metered(trip + 90, { up: (t) => (late += (flow(t) - late) / 3), down: flow }, 0.01, seed);
  }

  it.each([60, 100, 180])("raise no fault when the flow first runs down, at sample %i", (trip) => {
    const faults = seriesBy(30, (seed) => namesOf(run(pipe(), rundown(trip, seed)).faults));
    expect(faults.flat()).toEqual([]);
  });
});

it("coloured noise that is still being learned is no fault at the usual odds", () => {
  for (const seed of [7040, 7074]) {
    const { request } = trial(fourTank, seed, { motion: "steady", count: 2500, ar: 0.7 });
    const values = mapValues(request.measurements.values, (series) => series.slice(0, 200));
    expect(run(request.model, values).faults).toEqual([]);
  }
});
