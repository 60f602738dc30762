import fc from "fast-check";
import { expect, test } from "vitest";
import { jsonPieces, Series } from "../../src/reply/json";

const values = fc.jsonValue({ maxDepth: 5, stringUnit: "binary" });

test("the pieces of a reply join up to what JSON.stringify writes", () => {
  fc.assert(
    fc.property(values, (value) => [...jsonPieces(value)].join("") === JSON.stringify(value)),
    { seed: 2, numRuns: 300 },
  );
});

test("long series come in short pieces, with null for NaN", () => {
  const numbers = Array.from({ length: 50_000 }, (_, i) => (i % 7 ? i / 3 : NaN));
  const pieces = [
    ...jsonPieces({ a: Float64Array.from(numbers), b: new Series(numbers.length, (i) => numbers[i]), c: undefined }),
  ];
  expect(pieces.join("")).toBe(JSON.stringify({ a: numbers, b: numbers }));
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(100_000);
});
