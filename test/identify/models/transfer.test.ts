import fc from "fast-check";
import { expect, it } from "vitest";
import { runProcess } from "../../../bench/simulation/column.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { respond } from "../../../src/identify/models/transfer";

const rng = random(1);

it("samples a second-order response as small steps of its differential equation do", () => {
  const damping = fc.constantFrom(0.1, 0.7, 1, 1.0000001, 3);
  const property = fc.property(damping, fc.integer({ min: 3, max: 30 }), fc.nat(50), (zeta, timeConstant, tenths) => {
    const truth = { input: "u", output: "y", gain: 2, timeConstant, deadTime: tenths / 10, damping: zeta };
    const { u, y } = runProcess([truth], { count: 80, drive: () => ({ u: rng.normal() }) });
    const found = respond({ ...truth, lag: 2 * zeta * timeConstant, ratio: 0.25 / zeta ** 2 }, Float64Array.from(u), 0);
    expect(Math.max(...found.map((value, t) => Math.abs(value - y[t])))).toBeLessThan(0.01);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});
