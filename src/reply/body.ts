const CHUNK_LENGTH = 2 ** 17;

export type Body = string | ReadableStream<Uint8Array>;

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
export function bodyOf(text: Iterable<string>): Body {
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
