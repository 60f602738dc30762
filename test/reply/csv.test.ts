import fc from "fast-check";
import Papa from "papaparse";
import { expect, test } from "vitest";
import { csvLine } from "../../src/reply/csv";
import { modelOf, uploaded } from "../support/ingest";

test("the decimal-comma form separates by semicolons, and a gap is an empty cell", () => {
  expect(csvLine(["a", -78.0166, NaN, null, 1e-7])).toBe("a,-78.0166,,,1e-7\r\n");
  expect(csvLine(["a;b", -78.0166, Infinity], "comma")).toBe('"a;b";-78,0166;\r\n');
});

test("no text becomes a formula, whichever separator the sheet splits on", () => {
  const text = fc.string({ unit: fc.constantFrom(..."=+-@,;\t\r\n\"' a1") });
  const property = fc.property(fc.array(text), fc.constantFrom("point", "comma"), (cells, decimal) => {
    for (const delimiter of [",", ";", "\t"]) {
      const read = Papa.parse(csvLine(cells, decimal), { delimiter, newline: "\r\n" }).data.flat();
      expect(read.filter((cell) => /^\s*[=+@-]/.test(cell))).toEqual([]);
    }
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});

test.each(["point", "comma"])("what is written with a decimal %s is read back exactly", (decimal) => {
  const names = ["=1+1", "FT/101;A", 'a "b"', "Température"];
  const model = modelOf(Object.fromEntries(names.map((name) => [name, {}])));
  const row = fc.array(
    fc.double({ min: -1e90, max: 1e90, noNaN: true }).map((value) => value + 0),
    { minLength: 4, maxLength: 4 },
  );
  const property = fc.property(fc.array(row, { minLength: 1 }), (rows) => {
    const csv = [["t", ...names], ...rows.map((values, t) => [t, ...values])].map((cells) => csvLine(cells, decimal));
    const { values } = uploaded(csv.join(""), {}, model);
    expect(Object.values(values)).toEqual(names.map((_, i) => rows.map((sample) => sample[i])));
  });
  fc.assert(property, { seed: 4, numRuns: 100 });
});
