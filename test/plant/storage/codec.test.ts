import fc from "fast-check";
import { expect, test } from "vitest";
import { chunksOf, fromChunks } from "../../../src/plant/storage/codec";

const encode = (value) => chunksOf(value)[0];
const decode = (bytes) => fromChunks([{ bytes }]);

const leaf = fc.oneof(
  fc.double(),
  fc.string({ unit: "binary" }),
  fc.boolean(),
  fc.constantFrom(null, undefined, -0, Number.NaN, Number.POSITIVE_INFINITY),
  fc.float64Array(),
  fc.float32Array(),
  fc.int32Array(),
  fc.uint16Array(),
  fc.int8Array(),
  fc.uint8Array(),
);
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 4 },
    leaf,
    fc.array(tie("tree")),
    fc.dictionary(fc.string(), tie("tree"), { noNullPrototype: true }),
  ),
}));

test("any state tree comes back as it was", () => {
  fc.assert(
    fc.property(tree, (value) => void expect(decode(encode(value))).toStrictEqual(value)),
    { seed: 1, numRuns: 300 },
  );
});

test("a typed array keeps every bit, also as a view into a larger buffer", () => {
  const bits = BigUint64Array.of(1n, 0x7ff8000000000123n, 0x8000000000000000n, 0xfff0000000000000n, 2n);
  const restored = decode(encode({ odd: Uint8Array.of(1), view: new Float64Array(bits.buffer).subarray(1, 4) }));
  expect(new BigUint64Array(restored.view.buffer)).toEqual(bits.slice(1, 4));
});

test("a key named __proto__ stays a key", () => {
  expect(Object.keys(decode(encode(JSON.parse('{"__proto__": {"a": 1}}'))))).toEqual(["__proto__"]);
});

test("what would not come back is refused, and so are cut bytes", () => {
  expect(() => encode({ seen: new Set() })).toThrow("A Set cannot be stored");
  expect(() => decode(encode(new Float64Array(4)).slice(0, -1))).toThrow("stored bytes");
});
