import { jsonPieces } from "./json";

const CHUNK_LENGTH = 2 ** 17;

/** A reply's body with its media type, in a form that can pass between objects. */
export interface Content {
  type: string;
  body: string | ReadableStream<Uint8Array>;
}

function nextChunk(pieces: Iterator<string>): { text: string; isLast: boolean } {
  let text = "";
  while (text.length < CHUNK_LENGTH) {
    const { done, value } = pieces.next();
    if (done) return { text, isLast: true };
    text += value;
  }
  return { text, isLast: false };
}

/** A short text comes whole. A long one is made as the client takes it, so it is never in memory at once. */
function bodyOf(text: Iterable<string>): Content["body"] {
  const pieces = text[Symbol.iterator]();
  let chunk = nextChunk(pieces);
  if (chunk.isLast) return chunk.text;
  const encoder = new TextEncoder();
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
    controller.enqueue(encoder.encode(chunk.text));
    if (chunk.isLast) controller.close();
    else chunk = nextChunk(pieces);
  };
  return new ReadableStream({ pull });
}

/** Typed arrays and `Series` in the value are written as lists, with null for NaN. */
export const jsonContent = (value: unknown): Content => ({ type: "application/json", body: bodyOf(jsonPieces(value)) });

export const csvContent = (lines: Iterable<string>): Content => ({
  type: "text/csv; charset=utf-8",
  body: bodyOf(lines),
});
