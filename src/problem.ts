/** One thing wrong with a request: where it is, what came, and what was expected. */
export interface ProblemDetail {
  message: string;
  /** RFC 6901 pointer into the request's JSON. */
  pointer?: string;
  line?: number;
  column?: number;
  received?: string;
  expected?: string;
  suggestion?: string;
  /** The query or path parameter, or the part of an upload, that is at fault. */
  parameter?: string;
  /** The name of the limit that was passed. */
  limit?: string;
}

/** 400 unreadable, 413 past a limit, 422 readable but impossible; the rest as HTTP defines them. */
export type ProblemStatus = 400 | 401 | 403 | 404 | 405 | 409 | 412 | 413 | 415 | 422 | 429 | 503;

/** A refusal that the caller can act on. Any layer throws it, and HTTP turns it into a problem document. */
export class Problem extends Error {
  constructor(
    readonly status: ProblemStatus,
    readonly code: string,
    message: string,
    readonly errors: ProblemDetail[] = [],
  ) {
    super(message);
  }
}

/** A 422 with a single cause. */
export function impossible(code: string, detail: ProblemDetail): Problem {
  return new Problem(422, code, detail.message, [detail]);
}

/** A 422 for one field of the request. */
export function refusal(code: string, pointer: string, received: unknown, expected: string, message: string): Problem {
  return impossible(code, { pointer, received: String(received), expected, message });
}

/** A 400 with a single cause. */
export function unreadable(code: string, detail: ProblemDetail): Problem {
  return new Problem(400, code, detail.message, [detail]);
}

const MOST_DETAILS = 20;

/** A 422 with one cause or more. */
export function impossibleFor(code: string, details: ProblemDetail[]): Problem {
  const more = details.length > 1 ? ` (and ${details.length - 1} more)` : "";
  return new Problem(422, code, details[0].message + more, details.slice(0, MOST_DETAILS));
}

/** The user's text, cut to a length that suits a message. */
export const excerpt = (text: string, most = 60): string => (text.length > most ? `${text.slice(0, most)}…` : text);

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Names for a message: `"a", "b" and 3 more`. */
export function listOf(names: string[], most = 8): string {
  const shown = names.slice(0, most).map((name) => `"${name}"`);
  if (names.length > most) shown.push(`${names.length - most} more`);
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

export function pointerTo(...path: PropertyKey[]): string {
  return path.map((key) => `/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
}
