/**
 * Stores any tree of plain objects, arrays, primitives and typed arrays, bit for bit.
 *
 * The bytes are the length of a JSON outline (uint32), the outline, then the contents of the typed arrays and of the
 * numbers that JSON cannot hold, in the outline's order. All is little-endian.
 */
import { concatenate } from "../../bytes";

const ARRAY_TYPES = {
  f64: Float64Array,
  f32: Float32Array,
  i32: Int32Array,
  u32: Uint32Array,
  i16: Int16Array,
  u16: Uint16Array,
  i8: Int8Array,
  u8: Uint8Array,
};

type ArrayTag = keyof typeof ARRAY_TYPES;
const ARRAY_TAGS = Object.keys(ARRAY_TYPES) as ArrayTag[];
const LENGTH_BYTES = 4;

const bytesOf = (view: ArrayBufferView): Uint8Array => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

const mapValues = (object: object, change: (value: unknown) => unknown): object =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** In an outline every JSON array starts with a tag that says what it stands for. */
function outlineOf(value: unknown, contents: Uint8Array[]): unknown {
  if (value === undefined) return ["undefined"];
  if (typeof value === "number" && (!Number.isFinite(value) || Object.is(value, -0))) {
    contents.push(bytesOf(Float64Array.of(value)));
    return ["number"];
  }
  if (value === null || ["number", "string", "boolean"].includes(typeof value)) return value;
  if (Array.isArray(value)) return ["list", Array.from(value, (item) => outlineOf(item, contents))];
  const prototype = Object.getPrototypeOf(value);
  if (prototype === null || prototype === Object.prototype) {
    return mapValues(value, (item) => outlineOf(item, contents));
  }
  const tag = ARRAY_TAGS.find((candidate) => value instanceof ARRAY_TYPES[candidate]);
  if (!tag) throw new TypeError(`A ${value.constructor.name} cannot be stored.`);
  contents.push(bytesOf(value as ArrayBufferView));
  return [tag, (value as ArrayBufferView).byteLength];
}

function encode(value: unknown): Uint8Array {
  const contents: Uint8Array[] = [];
  const outline = new TextEncoder().encode(JSON.stringify(outlineOf(value, contents)));
  return concatenate([bytesOf(Uint32Array.of(outline.length)), outline, ...contents]);
}

function decode<T>(bytes: Uint8Array): T {
  let offset = 0;
  const take = (length: number): ArrayBuffer => {
    offset += length;
    if (offset > bytes.length) throw new RangeError(`Expected ${offset} stored bytes, found ${bytes.length}.`);
    return bytes.slice(offset - length, offset).buffer;
  };
  const restore = (outline: unknown): unknown => {
    if (outline === null || typeof outline !== "object") return outline;
    if (!Array.isArray(outline)) return mapValues(outline, restore);
    const [tag, content] = outline;
    if (tag === "undefined") return undefined;
    if (tag === "number") return new Float64Array(take(Float64Array.BYTES_PER_ELEMENT))[0];
    if (tag === "list") return content.map(restore);
    return new ARRAY_TYPES[tag as ArrayTag](take(content));
  };
  const [length] = new Uint32Array(take(LENGTH_BYTES));
  return restore(JSON.parse(new TextDecoder().decode(take(length)))) as T;
}

/** A row holds 2 MB at most. */
const CHUNK_BYTES = 1_500_000;

export function chunksOf(value: unknown): Uint8Array[] {
  const bytes = encode(value);
  const count = Math.ceil(bytes.length / CHUNK_BYTES);
  return Array.from({ length: count }, (_, i) => bytes.subarray(i * CHUNK_BYTES, (i + 1) * CHUNK_BYTES));
}

export function fromChunks<T>(rows: Iterable<{ bytes: ArrayBuffer }>): T | undefined {
  const whole = concatenate(Array.from(rows, ({ bytes }) => new Uint8Array(bytes)));
  return whole.length === 0 ? undefined : decode<T>(whole);
}
