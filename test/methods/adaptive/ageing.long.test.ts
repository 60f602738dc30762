import { expect, it } from "vitest";
import { random } from "../../../bench/simulation/simulate.mjs";
import { createSample } from "../../../src/methods/intake";
import { createResult } from "../../../src/methods/method";
import { advance, createMethod, startRun } from "../../../src/methods/reconcile";
import { compileModel } from "../../../src/model/compile";
import { splitter } from "../support";

it("keeps its variances positive and its state bounded over a million samples", () => {
  const model = compileModel(splitter());
  const method = createMethod(model, {});
  const [state, sample, result, rng] = [startRun(model, method), createSample(model), createResult(model), random(1)];
  const sizeOf = (value) =>
    typeof value === "object" ? Object.values(value).reduce((sum, part) => sum + sizeOf(part), 0) : 1;
  let [early, least] = [0, Infinity];
  for (let t = 0; t < 1e6; t++) {
    sample.readings.set([100, 60, 40].map((flow) => flow + rng.normal()));
    sample.elapsed = Math.sign(t);
    advance(model, method, state, sample, result);
    least = Math.min(least, ...result.variance);
    if (t === 1000) early = sizeOf(state);
  }
  expect(least).toBeGreaterThan(0);
  expect(sizeOf(state)).toBeLessThan(1.05 * early);
  expect(result.estimate[0]).toBeCloseTo(100, 0);
  expect(state.method.supervisor.faults.ledger.opened).toBeLessThanOrEqual(10);
});
