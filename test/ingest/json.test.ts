import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson } from "../../src/ingest/json";
import { bytesOf, refusalOf } from "../support/ingest";

const values = fc.jsonValue({ maxDepth: 5, stringUnit: "binary" });

test("it reads what JSON.parse reads", () => {
  const property = fc.property(values, fc.constantFrom("", " ", "\t"), (value, indent) => {
    const text = JSON.stringify(value, null, indent);
    expect(JSON.stringify(parseJson(bytesOf(text)))).toBe(JSON.stringify(JSON.parse(text)));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("it refuses what JSON.parse refuses", () => {
  const whole = '{"a":[1,-2.5e3,null,true],"bb":{"ccc":"x\\n\\u00e9"},"dddd":[[],{}]}';
  for (let at = 0; at < whole.length; at++) {
    for (const replacement of ["", ...',:"[]{}\\0.e- \n']) {
      const text = whole.slice(0, at) + replacement + whole.slice(at + 1);
      let expected: unknown;
      try {
        expected = JSON.parse(text);
      } catch {
        expect(refusalOf(() => parseJson(bytesOf(text))).code, text).toBe("invalid-json");
        continue;
      }
      expect(parseJson(bytesOf(text)), text).toEqual(expected);
    }
  }
});

test.each([
  ['{"é": [1, NaN]}', { line: 1, column: 11, expected: "a number, or null" }],
  ['{\n "a": 1,\n}', { line: 3, column: 1, expected: "another entry after the comma" }],
  ['{"a": 1,\r\n "a": 2}', { line: 2, column: 2, expected: "a key that this object does not have yet" }],
  ["{'a': 1}", { column: 2, expected: "a key in double quotes" }],
  ['{"a": [1, 2', { received: "the end of the text" }],
])("%j is refused at the fault", (text, detail) => {
  expect(refusalOf(() => parseJson(bytesOf(text)))).toMatchObject({ status: 400, ...detail });
});

test.each([
  ["a byte-order mark", bytesOf('\ufeff{"é":1}')],
  ["UTF-16", Buffer.from('\ufeff{"é":1}', "utf16le")],
  ["Latin-1", Buffer.from('{"é":1}', "latin1")],
])("%s is understood", (_, bytes) => {
  expect(parseJson(bytes)).toEqual({ é: 1 });
});

test("a key named __proto__ is a key", () => {
  const parsed = parseJson(bytesOf('{"__proto__":{"sigma":1}}'));
  expect([Object.keys(parsed), parsed.sigma]).toEqual([["__proto__"], undefined]);
});

test.each([
  ["nesting", "[".repeat(100_000)],
  ["jsonItems", `[${"{},".repeat(1_000_001)}0]`],
  ["jsonNumbers", `[${"0,".repeat(2_500_001)}0]`],
])("the limit %s stops it", (limit, text) => {
  expect(refusalOf(() => parseJson(bytesOf(text)))).toMatchObject({ status: 413, limit });
});
