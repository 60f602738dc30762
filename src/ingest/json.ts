import { checkLimit, LIMITS } from "../limits";
import { excerpt, type Problem, unreadable } from "../problem";
import { asciiCompatible, decodeText } from "./text";

const [TAB, LINE_FEED, RETURN, SPACE, QUOTE, COMMA, COLON] = [9, 10, 13, 32, 34, 44, 58];
const [OPEN_LIST, BACKSLASH, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [91, 92, 93, 123, 125];
const SHORT_TEXT = 64;
const SCALAR = /^(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)$/;
const NO_NUMBER = /^[+-]?(?:nan|inf|infinity|none|1\.#\w+)$/i;

const endsScalar = (byte: number): boolean =>
  byte <= SPACE || byte === COMMA || byte === CLOSE_LIST || byte === CLOSE_OBJECT;

const opensMore = (byte: number): boolean => byte === QUOTE || byte === OPEN_LIST || byte === OPEN_OBJECT;

function occurrences(character: string, text: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

function parsedOrNot(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/**
 * JSON.parse cannot say on which line it failed, takes a repeated key silently, needs the whole text as a string beside
 * the bytes, and cannot be stopped at a limit. So this reads the structure, and leaves it the lists of numbers.
 */
class JsonReader {
  private at = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly counts = { items: 0, numbers: 0 },
    /** Given for a gateway, whose NaN must cost it one reading and not the message. */
    private readonly lenient?: { codePage?: string },
  ) {}

  /** The next byte that is not white space, without passing it. */
  peek(): number | undefined {
    let byte = this.bytes[this.at];
    while (byte === SPACE || byte === LINE_FEED || byte === RETURN || byte === TAB) byte = this.bytes[++this.at];
    return byte;
  }

  value(depth: number): unknown {
    const byte = this.peek();
    if (byte === QUOTE) return this.string();
    if (byte !== OPEN_LIST && byte !== OPEN_OBJECT) return this.scalar();
    checkLimit("nesting", depth + 1);
    checkLimit("jsonItems", ++this.counts.items);
    return byte === OPEN_LIST ? (this.numberList() ?? this.list(depth + 1)) : this.object(depth + 1);
  }

  fault(expected: string): Problem {
    const { bytes, at } = this;
    let [line, lineStart] = [1, 0];
    for (let i = 0; i < at; i++) if (bytes[i] === LINE_FEED) [line, lineStart] = [line + 1, i + 1];
    let column = 1;
    for (let i = lineStart; i < at; i++) if ((bytes[i] & 0xc0) !== 0x80) column++;
    const rest = decodeText(bytes.subarray(at, at + 80)).split(/[\r\n]/)[0];
    const received = at >= bytes.length ? "the end of the text" : excerpt(rest, 20) || "the end of the line";
    const message = `Invalid JSON at line ${line}, column ${column}: expected ${expected}, but found ${received}`;
    return unreadable("invalid-json", { message, line, column, expected, received });
  }

  private text(start: number, end: number): string {
    const { bytes } = this;
    // A call to the decoder costs more than a short piece of ASCII does here.
    const codes: number[] = [];
    if (end - start <= SHORT_TEXT) for (let i = start; i < end && bytes[i] < 0x80; i++) codes.push(bytes[i]);
    if (codes.length === end - start) return String.fromCharCode(...codes);
    return decodeText(bytes.subarray(start, end), this.lenient?.codePage);
  }

  private string(): string {
    checkLimit("jsonItems", ++this.counts.items);
    const { bytes, at: start } = this;
    let hasEscape = false;
    let end = start + 1;
    for (; bytes[end] !== QUOTE; end++) {
      if (bytes[end] === BACKSLASH) [hasEscape, end] = [true, end + 1];
      else if (!(bytes[end] >= SPACE)) {
        this.at = Math.min(end, bytes.length);
        throw this.fault("a closing quote");
      }
    }
    const text = hasEscape ? parsedOrNot(this.text(start, end + 1)) : this.text(start + 1, end);
    if (typeof text !== "string") throw this.fault("a string with valid escapes (a backslash is written \\\\)");
    this.at = end + 1;
    return text;
  }

  private scalar(): unknown {
    checkLimit("jsonNumbers", ++this.counts.numbers);
    let end = this.at;
    while (end < this.bytes.length && !endsScalar(this.bytes[end])) end++;
    const token = this.text(this.at, end);
    const isScalar = SCALAR.test(token);
    if (!isScalar && !NO_NUMBER.test(token)) throw this.fault("a value");
    if (!isScalar && !this.lenient) throw this.fault("a number, or null");
    this.at = end;
    return isScalar ? JSON.parse(token) : Number.NaN;
  }

  /** The list ahead, if it is valid and holds no string, list or object. */
  private numberList(): unknown[] | undefined {
    const { bytes, counts, at } = this;
    const end = bytes.indexOf(CLOSE_LIST, at) + 1;
    if (end === 0 || bytes.subarray(at + 1, Math.min(end, at + SHORT_TEXT)).some(opensMore)) return undefined;
    const text = this.text(at, end);
    if (text.includes('"') || text.includes("{") || text.includes("[", 1)) return undefined;
    // Each takes two characters or more, so they need counting beforehand only in a list this long.
    if (text.length > 2 * LIMITS.jsonNumbers.most) checkLimit("jsonNumbers", occurrences(",", text));
    const list = parsedOrNot(text) as unknown[] | undefined;
    if (!list) return undefined;
    counts.numbers += list.length;
    checkLimit("jsonNumbers", counts.numbers);
    this.at = end;
    return list;
  }

  /** Passes the opening bracket, and the closing one too if nothing lies between. */
  private opensOnEntry(close: number): boolean {
    this.at++;
    if (this.peek() !== close) return true;
    this.at++;
    return false;
  }

  private hasNextEntry(close: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== close) throw this.fault(`"," or "${String.fromCharCode(close)}"`);
    this.at++;
    if (byte === COMMA && this.peek() === close) throw this.fault("another entry after the comma");
    return byte === COMMA;
  }

  private list(depth: number): unknown[] {
    const list: unknown[] = [];
    for (let more = this.opensOnEntry(CLOSE_LIST); more; more = this.hasNextEntry(CLOSE_LIST))
      list.push(this.value(depth));
    return list;
  }

  private object(depth: number): Record<string, unknown> {
    const object: Record<string, unknown> = {};
    let keys = 0;
    for (let more = this.opensOnEntry(CLOSE_OBJECT); more; more = this.hasNextEntry(CLOSE_OBJECT)) {
      checkLimit("jsonKeys", ++keys);
      const key = this.key(object);
      const value = this.value(depth);
      if (key !== "__proto__") object[key] = value;
      else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
    }
    return object;
  }

  private key(object: object): string {
    if (this.peek() !== QUOTE) throw this.fault("a key in double quotes");
    const start = this.at;
    const key = this.string();
    if (Object.hasOwn(object, key)) {
      this.at = start;
      throw this.fault("a key that this object does not have yet");
    }
    if (this.peek() !== COLON) throw this.fault('":"');
    this.at++;
    return key;
  }
}

/** A parser for the texts of one request, which share its limits. */
export function jsonParser(): (bytes: Uint8Array) => unknown {
  const counts = { items: 0, numbers: 0 };
  return (bytes) => {
    const reader = new JsonReader(asciiCompatible(bytes), counts);
    const value = reader.value(0);
    if (reader.peek() !== undefined) throw reader.fault("the end of the text");
    return value;
  };
}

export const parseJson = (bytes: Uint8Array): unknown => jsonParser()(bytes);

/** One JSON value or several in a row, as gateways that send a message a line do. */
export function parseJsonSequence(bytes: Uint8Array, codePage?: string): unknown[] {
  const reader = new JsonReader(asciiCompatible(bytes), undefined, { codePage });
  const values: unknown[] = [];
  do values.push(reader.value(0));
  while (reader.peek() !== undefined);
  return values;
}
