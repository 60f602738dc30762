import { bodyOf } from "../reply/body";
import { jsonPieces } from "../reply/json";

export function textReply(text: Iterable<string>, contentType: string): Response {
  return new Response(bodyOf(text), { headers: { "content-type": contentType } });
}

/** Streams any JSON value. Typed arrays and `Series` in it are written as lists, with null for NaN. */
export const jsonReply = (value: unknown): Response => textReply(jsonPieces(value), "application/json");

export const csvReply = (lines: Iterable<string>): Response => textReply(lines, "text/csv; charset=utf-8");
