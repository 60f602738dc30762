import { expect, test, vi } from "vitest";
import { compileModel } from "../../src/model/compile";
import { PlantFilter } from "../../src/plant/filter";
import { impossible } from "../../src/problem";

const model = compileModel({ variables: { a: { sigma: 1 }, b: { sigma: 1 } }, balances: [{ in: ["a"], out: ["b"] }] });

/** Runs a real method, which is made to throw `error` at every negative reading. */
function run(readings, error) {
  const filter = new PlantFilter(model, { method: "steady-state" });
  const step = filter.method.step.bind(filter.method);
  filter.method.step = (state, sample, result) => {
    step(state, sample, result);
    if (sample.readings[0] < 0) throw error;
  };
  const state = filter.start(0, 0);
  return readings.map((reading, t) => {
    const { estimate, warnings } = filter.step(state, {
      time: 1000 * t,
      readings: Float64Array.of(reading, reading),
    }).result;
    return { estimate: estimate[0], codes: warnings.map(({ code }) => code), start: state.start };
  });
}

const refusal = impossible("no-solution", { message: "No solution." });

test("a sample that the method refuses has no numbers, and the next is served", () => {
  expect(run([5, -1, 7], refusal)).toMatchObject([
    { estimate: 5 },
    { estimate: Number.NaN, codes: ["sample-failed"] },
    { estimate: 7, start: 0 },
  ]);
});

test("ten refusals in a row restart the filter", () => {
  const steps = run([...Array(10).fill(-1), 7], refusal);
  expect(steps.map(({ codes }) => codes.includes("filter-restarted")).indexOf(true)).toBe(9);
  expect(steps[10]).toMatchObject({ estimate: 7, start: 10 });
});

test("any other error is logged, and restarts it at once", () => {
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  expect(run([-1, 7], new RangeError("bug"))).toMatchObject([
    { codes: ["sample-failed", "filter-restarted"] },
    { estimate: 7, start: 1 },
  ]);
  expect(log).toHaveBeenCalledOnce();
});
