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
import { reconciled } from "../../support/reconcile";
import { namesOf } from "../../support/values";

const options = { method: "wavelet-kalman" };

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
    const reply = reconciled(request);
    expect(failing(reply)).toEqual(balances);
    expect(namesOf(reply.faults)).toEqual(namesOf([fault]));
    expect(Math.abs(reply.faults[0].size - fault.size)).toBeLessThan(3 * reply.faults[0].sizeSigma);
  });

  it("offers the leak that the balances cannot tell from the bias of case 1", () => {
    const [{ size, alternatives }] = reconciled(case1).faults;
    expect(alternatives).toEqual([{ kind: "leak", target: "tank2", size: expect.closeTo(-size, 1.5) }]);
  });
});

it("corrects the estimates unless told not to, and keeps the tests high either way", () => {
  const { truth, request } = trial(fourTank, 1, { count: 500, ...fourTank.faultCases[0] });
  const [corrected, plain] = [true, false].map((correctFaults) =>
    reconciled({ ...request, options: { ...options, correctFaults } }),
  );
  const errorIn = (reply) => errorOf(fourTank, truth, seriesOf(reply, "estimate"), 400);
  expect(errorIn(corrected)).toBeLessThan(0.0774);
  expect(errorIn(plain)).toBeGreaterThan(0.3);
  for (const { globalTest } of [corrected, plain]) expect(globalTest.pValue.at(-1)).toBeLessThan(1e-4);
  expect(corrected.variables.q2.measurementTest.statistic.at(-1)).toBeGreaterThan(29.59);
});

describe("on a junction", () => {
  const rng = random(1);
  const noise = seriesBy(600, () => rng.normal());
  const model = (variable = {}) => ({
    variables: { F1: variable, F2: variable, F3: variable },
    balances: [{ name: "split", in: ["F1"], out: ["F2", "F3"] }],
  });
  const biased = (t) => [100 + 0.2 * noise[t], 60 + 0.2 * noise[300 + t], 0.2 * noise[599 - t] + (t < 100 ? 40 : 45)];

  it("drops a meter's fault when it is recalibrated, and raises none for the jump back", () => {
    const compiled = compileModel(model({ sigma: 0.2 }));
    const method = createMethod(compiled, options);
    const [state, sample, result] = [startRun(compiled, method), createSample(compiled), createResult(compiled)];
    const reported = seriesBy(300, (t) => {
      if (t === 200) method.recalibrate(state.method, 2, { index: t, time: NaN });
      sample.readings.set(t < 200 ? biased(t) : biased(t).with(2, biased(t)[2] - 5));
      sample.elapsed = Math.sign(t);
      advance(compiled, method, state, sample, result);
      return result.faults;
    });
    expect(namesOf(reported[199])).toEqual(["bias F3"]);
    expect(reported.slice(200).flat()).toEqual([]);
    expect(result.estimate[2]).toBeCloseTo(40, 0);
  });
});
