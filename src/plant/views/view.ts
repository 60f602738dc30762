import { type Body, bodyOf } from "../../reply/body";
import { jsonPieces } from "../../reply/json";

/** A reply, in a form that can pass between objects. */
export interface View {
  type: string;
  body: Body;
  /** The cursor of the next page. */
  next?: string;
}

/** The reply to one sample is the common one, and is written several times faster in one piece. */
export function jsonView(value: unknown, samples = 0): View {
  return { type: "application/json", body: samples > 1 ? bodyOf(jsonPieces(value)) : JSON.stringify(value) };
}

export const csvView = (lines: Iterable<string>): View => ({ type: "text/csv; charset=utf-8", body: bodyOf(lines) });
