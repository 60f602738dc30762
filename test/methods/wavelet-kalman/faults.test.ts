import { describe, expect, it } from "vitest";
import { errorOf, mean, seriesOf, trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import case1 from "../../../examples/paper-case-1.json";
import case2 from "../../../examples/paper-case-2.json";
import case3 from "../../../examples/paper-case-3.json";
import { createSample } from "../../../src/methods/intake";
import { createResult } from "../../../src/methods/method";
import { advance, createMethod, startRun } from "../../../src/methods/reconcile";
import { compileModel } from "../../../src/model/compile";
import { reconcileRequest } from "../../support/reconcile";

const options = { method: "wavelet-kalman" };
const namesOf = (faults) => faults.map(({ kind, target }) => `${kind} ${target}`);
const run = (seed, settings) => reconcileRequest(trial(fourTank, seed, { count: 450, options, ...settings }).request);

/** The balances whose nodal test fires for most of the last 30 samples. */
const failing = ({ balances }) =>
  Object.entries(balances).flatMap(([name, { nodalTest }]) => {
    const share = mean(nodalTest.statistic.slice(-30).map((kappa) => Number(Math.abs(kappa) >= nodalTest.threshold)));
    return share > 0.5 ? [name] : [];
  });

describe("the cases of Huang and Luo (2007), section 4.2", () => {
  it.each([
    [1, case1, { kind: "bias", target: "q2", size: 0.3 }, ["tank2"]],
    [2, case2, { kind: "leak", target: "tank1", size: 0.2 }, ["tank1"]],
    [3, case3, { kind: "bias", target: "h1", size: 1 }, []],
  ])("case %i fails the nodal tests and gets the name that the paper gives", (_, request, fault, balances) => {
    const reply = reconcileRequest(request);
    expect(failing(reply)).toEqual(balances);
    expect(namesOf(reply.faults)).toEqual(namesOf([fault]));
    expect(Math.abs(reply.faults[0].size - fault.size)).toBeLessThan(3 * reply.faults[0].sizeSigma);
  });

  it("offers the leak that the balances cannot tell from the bias of case 1", () => {
    const [{ size, alternatives }] = reconcileRequest(case1).faults;
    expect(alternatives).toEqual([{ kind: "leak", target: "tank2", size: expect.closeTo(-size, 9) }]);
  });
});

it.each(fourTank.faultCases)("names and dates $faults.0.kind $faults.0.target, $motion, on most seeds", (faultCase) => {
  const isRight = seriesBy(6, (seed) => {
    const { faults } = run(seed, faultCase);
    const areNamed = namesOf(faults).join() === namesOf(faultCase.faults).join();
    return Number(
      areNamed && faults.every(({ onsetIndex }, i) => Math.abs(onsetIndex - faultCase.faults[i].onset) < 12),
    );
  });
  expect(mean(isRight)).toBeGreaterThan(0.6);
});

it.each([{}, { ar: 0.7 }, { spikes: 0.01, gaps: 0.1 }])("is all but silent on a healthy plant with %j", (settings) => {
  const motions = ["steady", "waves", "steps", "wander"];
  const alarms = motions.flatMap((motion, seed) => run(seed, { count: 2000, motion, ...settings }).faults);
  expect(alarms.length).toBeLessThanOrEqual(1);
});

it("finds a bias through balances that each hold an unmeasured flow", () => {
  const faults = [{ kind: "bias", target: "f5", size: 0.6, onset: 300 }];
  expect(namesOf(run(1, { faults, unmeasured: ["f1"] }).faults)).toEqual(["bias f5"]);
});

it("corrects the estimates unless told not to, and keeps the tests high either way", () => {
  const { truth, request } = trial(fourTank, 1, { count: 500, ...fourTank.faultCases[0] });
  const [corrected, plain] = [true, false].map((correctFaults) =>
    reconcileRequest({ ...request, options: { ...options, correctFaults } }),
  );
  const errorIn = (reply) => errorOf(fourTank, truth, seriesOf(reply, "estimate"), 400);
  expect(errorIn(corrected)).toBeLessThan(0.0774);
  expect(errorIn(plain)).toBeGreaterThan(0.3);
  expect(corrected.globalTest).toEqual(plain.globalTest);
  expect(corrected.globalTest.pValue.at(-1)).toBeLessThan(1e-4);
  expect(corrected.variables.q2.measurementTest.statistic.at(-1)).toBeGreaterThan(29.59);
});

it.each([
  ["q2", 0.5],
  ["h1", 2],
])("keeps one entry for a bias of %s that doubles and then ends", (target, size) => {
  const faults = [1, 1, -2].map((times, i) => ({ kind: "bias", target, size: times * size, onset: 200 + 150 * i }));
  const reply = run(1, { count: 600, faults });
  expect(namesOf(reply.faults)).toEqual([`bias ${target}`]);
  expect(reply.faults[0].size / size).toBeCloseTo(2, 0.5);
  expect(reply.faults[0].endedIndex).toBeCloseTo(500, -1.4);
});

const tank = {
  variables: { feed: {}, drain: {}, level: {} },
  balances: [{ in: ["feed"], out: ["drain"], holdup: { level: 1 } }],
};

it("invents no leak while a coarse level stands between two counts", () => {
  const rng = random(1);
  const flow = (value) => seriesBy(400, () => value + 0.001 * rng.normal());
  const values = { feed: flow(5.02), drain: flow(5), level: seriesBy(400, (t) => Math.round(60 + 0.02 * t)) };
  expect(reconcileRequest({ model: tank, measurements: { interval: 1, values }, options }).faults).toEqual([]);
});

it.each([12, 3600])("invents no fault across a pause of %i seconds in a filling tank", (pause) => {
  const rng = random(1);
  const seconds = seriesBy(300, (t) => (t < 150 ? t : t + pause));
  const flow = (value) => seconds.map(() => value + 0.01 * rng.normal());
  const values = { feed: flow(5.2), drain: flow(5), level: seconds.map((time) => 0.2 * time + 0.1 * rng.normal()) };
  const time = seconds.map((second) => new Date(1.7e12 + 1000 * second).toISOString());
  expect(reconcileRequest({ model: tank, measurements: { time, values }, options }).faults).toEqual([]);
});

describe("on a junction", () => {
  const rng = random(1);
  const noise = seriesBy(600, () => rng.normal());
  const model = (variable = {}) => ({
    variables: { F1: variable, F2: variable, F3: variable },
    balances: [{ name: "split", in: ["F1"], out: ["F2", "F3"] }],
  });
  const faultsOf = (at, variable) => {
    const values = Object.fromEntries([0, 1, 2].map((i) => [`F${i + 1}`, seriesBy(300, (t) => at(t)[i])]));
    return reconcileRequest({ model: model(variable), measurements: { interval: 1, values }, options }).faults;
  };
  const biased = (t) => [100 + 0.2 * noise[t], 60 + 0.2 * noise[300 + t], t < 100 ? 40 : 42];

  it("takes an imbalance within the tolerances for no fault", () => {
    expect(faultsOf(biased, { tolerance: { relative: 0.02 } })).toEqual([]);
    expect(faultsOf(biased, { tolerance: { relative: 0.005 } })).toMatchObject([{ size: expect.closeTo(2, 1) }]);
  });

  it.each([
    ["a flow that is exactly zero", (t) => [100 + noise[t], 100 + noise[300 + t], 0]],
    ["one count", (t) => [t < 100 ? 50 : 50.1, 30, 20]],
    ["a step of all flows", (t) => [100, 60, 40].map((flow) => (t < 100 ? flow : 1.5 * flow))],
  ])("takes %s for no fault", (_, at) => {
    expect(faultsOf(at)).toEqual([]);
  });

  it("names a meter that stands still while the others ramp", () => {
    const stuck = (t) => [100 + t / 10 + 0.2 * noise[t], t < 100 ? 60 + t / 10 + 0.2 * noise[300 + t] : 70, 40];
    expect(faultsOf(stuck)).toMatchObject([{ kind: "frozen", target: "F2", onsetIndex: 100 }]);
  });

  it("names a meter that was stuck from the start, and takes its value from the others", () => {
    const values = {
      F1: seriesBy(300, (t) => 100 + t / 10 + 0.2 * noise[t]),
      F2: seriesBy(300, () => 60),
      F3: seriesBy(300, (t) => 40 + t / 20 + 0.2 * noise[300 + t]),
    };
    const { faults, variables } = reconcileRequest({
      model: model({}),
      measurements: { interval: 1, values },
      options,
    });
    expect(namesOf(faults)).toEqual(["frozen F2"]);
    expect(variables.F2.estimate[299]).toBeCloseTo(75, -0.3);
  });

  it("drops a meter's fault when it is recalibrated, and raises none for the jump back", () => {
    const compiled = compileModel(model({ sigma: 0.2 }));
    const method = createMethod(compiled, options);
    const [state, sample, result] = [startRun(compiled, method), createSample(compiled), createResult(compiled)];
    const reported = seriesBy(300, (t) => {
      if (t === 200) method.recalibrate(state.method, 2, { index: t, time: NaN });
      sample.readings.set(t < 200 ? biased(t) : biased(t).with(2, 40));
      sample.elapsed = Math.sign(t);
      advance(compiled, method, state, sample, result);
      return result.faults;
    });
    expect(namesOf(reported[199])).toEqual(["bias F3"]);
    expect(reported.slice(200).flat()).toEqual([]);
    expect(result.estimate[2]).toBeCloseTo(40, 0);
  });
});
