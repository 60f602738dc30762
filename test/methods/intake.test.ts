import { expect, test } from "vitest";
import { admitAll } from "../../src/methods/intake";
import { compileModel } from "../../src/model/compile";

function admitted(variable, readings, timeUnit = "second") {
  const model = compileModel({ timeUnit, variables: { flow: variable }, balances: [] });
  const table = { count: readings.length, names: ["flow"], columns: [Float64Array.from(readings)], interval: 2 };
  return [...admitAll(model, table).columns[0]];
}

test.each([
  ["counts become rates", {}, [100, 110, 122], [NaN, 5, 6]],
  ["a gap gives the mean rate across it", {}, [100, NaN, 120], [NaN, NaN, 5]],
  ["a reset loses one sample", {}, [5000, 5010, 4, 14], [NaN, 5, NaN, 5]],
  ["a rollover loses none", { rollover: 1000 }, [985, 995, 5, 15], [NaN, 5, 5, 5]],
  ["a reset is not taken for a rollover", { rollover: 1000 }, [700, 710, 4, 14], [NaN, 5, NaN, 5]],
  ["a total near 1e12 keeps its digits", {}, [1e12, 1e12 + 0.5], [NaN, 0.25]],
])("totaliser: %s", (_, fields, counts, rates) => {
  expect(admitted({ sampling: "counter", ...fields }, counts)).toEqual(rates);
});

test("a totaliser's rate is per time unit", () => {
  expect(admitted({ sampling: "counter" }, [0, 1], "minute")).toEqual([NaN, 30]);
});

test("a value is held for holdFor, then missing", () => {
  expect(admitted({ holdFor: 4 }, [7, NaN, NaN, NaN, 8])).toEqual([7, 7, 7, NaN, 8]);
});
