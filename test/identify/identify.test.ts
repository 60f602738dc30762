import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  binarySignal,
  colouredNoise,
  columnControllers,
  runProcess,
  WOOD_BERRY,
} from "../../bench/simulation/column.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { identify } from "../../src/identify/identify";
import { monitor } from "../../src/identify/monitor";
import { Problem } from "../../src/problem";
import { IdentifyReplySchema } from "../../src/schema/identify";
import { VariableSchema } from "../../src/schema/model";
import { codesOf } from "../support/values";
import { COLUMN, runColumn, tableOf } from "./support";

const LOOP = { timeUnit: "minute", inputs: ["u"], outputs: ["y"] };
const PLAIN = { gain: 2, timeConstant: 20, deadTime: 7 };
const single = (response) => [{ input: "u", output: "y", ...response }];

function expectNear(found, truth, share, minutes = 0.5) {
  for (const field of ["gain", "timeConstant"])
    expect(Math.abs(found[field] / truth[field] - 1), field).toBeLessThan(share);
  expect(Math.abs(found.deadTime - truth.deadTime)).toBeLessThan(minutes);
}

function expectColumn({ responses }, share) {
  for (const [k, truth] of WOOD_BERRY.entries()) expectNear(responses[k].firstOrder, truth, share);
}

function runLoop(response, { hold = 5, sigma = 0.05, ar = 0, ...rest } = {}) {
  const rng = random(1);
  const u = binarySignal(rng, hold);
  const noise = colouredNoise(rng, sigma, ar);
  return runProcess(single(response), { count: 800, skip: 300, drive: () => ({ u: u() }), noise, ...rest });
}

describe.each(["subspace", "pls"])("%s", (method) => {
  const learn = (roles, values, timing?) => identify({ ...roles, options: { method } }, tableOf(values, timing));

  it("finds the Wood and Berry column", () => {
    const reply = learn(COLUMN, runColumn(random(1)));
    expectColumn(reply, 0.05);
    for (const [k, { gain, timeConstant, deadTime }] of WOOD_BERRY.entries()) {
      const { elapsed, step, impulse, firstOrder, gainSigma } = reply.responses[k];
      const truth = elapsed.map((t) => -gain * Math.expm1(-Math.max(0, t - deadTime) / timeConstant));
      expect(Math.max(...step.map((value, t) => Math.abs((value - truth[t]) / gain)))).toBeLessThan(0.1);
      expect(impulse[deadTime + 1] / truth[deadTime + 1]).toBeCloseTo(1, 1);
      expect(Math.abs(firstOrder.gain - gain)).toBeLessThan(4 * gainSigma);
      expect(firstOrder.fit).toBeGreaterThan(0.9);
    }
    expect(reply.residuals.top).toEqual({ sigma: expect.closeTo(0.2, 1), noise: { ar: [], ma: [] } });
    expect(reply.warnings).toEqual([]);
  });

  it("finds it under two PI controllers, with an added binary signal and drifting noise", () => {
    const rng = random(2);
    const drive = columnControllers(rng);
    const reply = learn(COLUMN, runColumn(rng, { count: 1500, drive, ar: 0.9 }));
    expectColumn(reply, 0.12);
    expect(VariableSchema.parse(reply.residuals.top).noise).toEqual({ ar: [expect.closeTo(0.9, 1)], ma: [] });
  });

  it("finds it from one step in each input", () => {
    const drive = (t) => ({ reflux: +(t >= 20), steam: +(t >= 200) });
    expectColumn(learn(COLUMN, runColumn(random(3), { count: 400, sigma: 0.1, drive })), 0.05);
  });

  it("takes offsets, any units, gaps, spikes and jittered times", () => {
    const rng = random(4);
    const { u, y } = runLoop(PLAIN, { hold: 25, count: 1200 });
    const kept = [...u.keys()].filter((t) => t < 600 || t > 650);
    const values = {
      u: kept.map((t) => (rng.uniform() < 0.02 ? null : 5e-6 + 1e-7 * u[t])),
      y: kept.map((t) => (rng.uniform() < 0.1 ? null : 1e12 + 1e5 * (y[t] + (t % 150 === 75 ? 30 : 0)))),
    };
    const times = Float64Array.from(kept, (t) => 1.7e12 + 60_000 * t + 4000 * rng.uniform());
    expectNear(learn(LOOP, values, { times }).responses[0].firstOrder, { ...PLAIN, gain: 2e12 }, 0.05);
  });

  it("finds an underdamped second order", () => {
    const truth = { gain: 2, timeConstant: 10, deadTime: 4, damping: 0.3 };
    const [{ firstOrder, secondOrder }] = learn(LOOP, runLoop(truth)).responses;
    expectNear(secondOrder, truth, 0.03);
    expect(secondOrder.damping).toBeCloseTo(0.3, 1);
    expect(secondOrder.fit).toBeGreaterThan(firstOrder.fit + 0.3);
  });

  it("keeps the gain of an inverse response, and warns of its shape", () => {
    const reply = learn(LOOP, runLoop({ gain: 2, timeConstant: 10, deadTime: 2, lags: [5], lead: -10 }));
    expect(reply.responses[0].firstOrder.gain).toBeCloseTo(2, 1);
    expect(Math.min(...reply.responses[0].step)).toBeLessThan(-0.4);
    expect(codesOf(reply)).toEqual(["beyond-second-order"]);
  });
});

it.each([
  ["a long dead time", { gain: 2, timeConstant: 2, deadTime: 80.5 }, {}],
  [
    "a process far slower than the sampling",
    { gain: -3, timeConstant: 300, deadTime: 60 },
    { hold: 400, count: 5000, sigma: 0.02 },
  ],
  ["a process faster than the sampling", { gain: 2, timeConstant: 0.7, deadTime: 0 }, {}],
  ["readings with no noise", PLAIN, { sigma: 0 }],
])("finds %s", (_, truth, test) => {
  expectNear(identify(LOOP, tableOf(runLoop(truth, test))).responses[0].firstOrder, truth, 0.05, 1);
});

it("takes an input reported on change, and an output read every tenth sample", () => {
  const { u, y } = runLoop(PLAIN, { hold: 30, count: 1500 });
  const values = {
    u: u.map((value, t) => (value === u[t - 1] ? null : value)),
    y: y.map((value, t) => (t % 10 ? null : value)),
  };
  expectNear(identify(LOOP, tableOf(values)).responses[0].firstOrder, PLAIN, 0.05, 1);
});

it("leaves out a patch of four spikes", () => {
  const { u, y } = runLoop(PLAIN, { count: 400 });
  const values = { u, y: y.map((value, t) => (t >= 200 && t < 204 ? value + 30 : value)) };
  expectNear(identify(LOOP, tableOf(values)).responses[0].firstOrder, PLAIN, 0.05);
});

it("gives a moving-average noise with Kao's sign", () => {
  const rng = random(5);
  const shocks = Array.from({ length: 2000 }, () => 0.1 * rng.normal());
  const noise = (_, t) => shocks[t + 301] - 0.6 * shocks[t + 300];
  const { residuals } = identify(LOOP, tableOf(runLoop(PLAIN, { count: 1500, noise })));
  expect(residuals.y.noise).toEqual({ ar: [], ma: [expect.closeTo(0.6, 1)] });
});

describe("gives a warning and no number", () => {
  const driven = (steamOf) => {
    const rng = random(6);
    const [reflux, past] = [binarySignal(rng, 4), []];
    const drive = () => {
      past.push(reflux());
      return { reflux: past.at(-1), steam: steamOf(past, rng) };
    };
    return identify({ ...COLUMN, outputs: ["top"] }, tableOf(runColumn(rng, { count: 500, drive })));
  };

  it.each([
    ["signal-still", () => 3],
    ["no-clear-response", (_, rng) => 3 + 1e-4 * rng.normal()],
  ])("%s, and still finds the other input's response", (code, steamOf) => {
    const reply = driven(steamOf);
    expect(codesOf(reply)).toEqual([code]);
    expect(reply.responses[1]).toMatchObject({ firstOrder: { gain: null }, step: [] });
    expectNear(reply.responses[0].firstOrder, WOOD_BERRY[0], 0.05);
  });

  it.each([
    ["in step", (past, rng) => 2 * past.at(-1) + 0.02 * rng.normal()],
    ["one behind the other", (past) => past.at(-4) ?? 1],
  ])("for inputs that move %s", (_, steamOf) => {
    const reply = driven(steamOf);
    expect(codesOf(reply)).toContain("inputs-move-together");
    expect(reply.responses.map(({ firstOrder }) => firstOrder.gain)).toEqual([null, null]);
  });

  it.each([
    ["too-little-movement", PLAIN, { drive: (t) => ({ u: Math.sin(t / 8) }) }],
    ["not-settled", { gain: 1e5, timeConstant: 1e6, deadTime: 2 }, {}],
    ["no-clear-response", { ...PLAIN, gain: 0 }, { ar: 0.95 }],
  ])("%s", (code, response, test) => {
    const reply = identify(LOOP, tableOf(runLoop(response, test)));
    expect(codesOf(reply)).toContain(code);
    expect(reply.responses[0].firstOrder.gain).toBeNull();
  });
});

describe("relay", () => {
  const RELAY = { ...LOOP, options: { method: "relay" } };
  const relayTest = (response, load?) => {
    let u = 1;
    const drive = (_, { y }) => {
      if (Math.abs(y) > 0.01) u = -Math.sign(y);
      return { u };
    };
    return identify(RELAY, tableOf(runLoop(response, { skip: 0, sigma: 0.005, drive, load })));
  };

  it.each([
    ["no load", () => 0, 0],
    ["a steady load", () => 0.4, -0.3],
    ["a load that arrives mid-test", (t) => (t > 330 ? 0.4 : 0), -0.3],
  ])("finds the ultimate point and the model with %s", (_, load, asymmetry) => {
    const truth = { gain: 2, timeConstant: 50, deadTime: 15 };
    const { relay, responses } = relayTest(truth, load);
    // 15ω + atan(50ω) = π at ω = 0.1162, where the process's gain is 1 / 2.945.
    expect(relay.ultimateGain).toBeCloseTo(2.945, 1);
    expect(relay.ultimatePeriod).toBeCloseTo(54.1, 0);
    expect(relay.apparentDeadTime).toBeCloseTo(15, 0);
    expect(relay.asymmetry).toBeCloseTo(asymmetry, 1);
    expectNear(responses[0].firstOrder, truth, 0.05);
  });

  it("finds the ultimate point of five equal lags, and doubts their gain", () => {
    const reply = relayTest({ gain: 1, timeConstant: 10, deadTime: 0, lags: [10, 10, 10, 10] });
    // Each lag gives a fifth of the half turn.
    expect(reply.relay.ultimateGain).toBeCloseTo(Math.cos(Math.PI / 5) ** -5, 1);
    expect(reply.relay.ultimatePeriod).toBeCloseTo((20 * Math.PI) / Math.tan(Math.PI / 5), 0);
    expect(reply.relay.cycleGain).toBeCloseTo(2.75, 0);
    expect(codesOf(reply)).toEqual(["rough-gain"]);
  });

  it.each([
    ["a single step", { drive: (t) => ({ u: +(t > 100) }) }],
    ["a random signal", {}],
  ])("refuses %s", (_, test) => {
    expect(() => identify(RELAY, tableOf(runLoop(PLAIN, test)))).toThrow(/no relay test/);
  });
});

it.each([
  ["unknown-variable", { inputs: ["U"] }, 100],
  ["duplicate-name", { outputs: ["u"] }, 100],
  ["too-few-samples", {}, 20],
  ["limit-exceeded", { inputs: [..."abcdefghi"] }, 100],
  ["limit-exceeded", { inputs: [..."abcdefgh"], outputs: [..."ijklmnop"] }, 5000],
])("refuses with %s", (code, roles, count) => {
  const table = tableOf(runLoop(PLAIN, { count }));
  expect(() => identify({ ...LOOP, ...roles }, table)).toThrow(expect.objectContaining({ code }));
});

it("answers any readings with finite numbers or a named refusal", () => {
  const level = fc.oneof(fc.constantFrom(0, 1, null, 1e100, -1e-300), fc.double({ min: -9, max: 9, noNaN: true }));
  const pattern = fc.tuple(fc.array(level, { minLength: 1, maxLength: 12 }), fc.integer({ min: 1, max: 25 }));
  const method = fc.constantFrom("subspace", "pls", "relay");
  let answered = 0;
  const property = fc.property(
    pattern,
    pattern,
    fc.integer({ min: 1, max: 120 }),
    method,
    fc.boolean(),
    (a, b, count, method, follows) => {
      const [u, other] = [a, b].map(([levels, hold]) =>
        Array.from({ length: count }, (_, t) => levels[Math.floor(t / hold) % levels.length]),
      );
      const table = tableOf({ u, y: follows ? u.map((_, t) => u[t - 2] ?? other[t]) : other });
      try {
        IdentifyReplySchema.parse(identify({ ...LOOP, options: { method } }, table));
        const { tSquared, q, predictionError, contributions } = monitor(LOOP, table, tableOf({ u: other, y: u }));
        for (const chart of [tSquared, q, predictionError, ...contributions])
          expect(Number.isFinite(chart.threshold)).toBe(true);
        answered++;
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 100, endOnFailure: true });
  expect(answered).toBeGreaterThan(10);
});
