import type { z } from "@hono/zod-openapi";
import { jsonParser, parseJson } from "../ingest/json";
import { tableOf } from "../ingest/table";
import { asciiCompatible, decodeText, looksLikeJson } from "../ingest/text";
import { windowOfCsv } from "../ingest/upload";
import { silentMeters, type Window } from "../ingest/window";
import { checkLimit } from "../limits";
import type { Model } from "../model/types";
import { Problem, unreadable } from "../problem";
import type { Measurements } from "../schema/measurements";
import { UploadReaderSchema, type UploadSettings } from "../schema/reader";
import { validate } from "../schema/validate";
import { gunzipped, readBytes } from "./body";
import { isUpload, partsOf } from "./multipart";

export interface BodyInput<Body> {
  body: Body;
  /** Reads one of the route's `windows`, from JSON or CSV alike: in the model's order, or as sent with no model. */
  windowOf(field: string, model?: Model): Window;
}

interface Sent {
  json: unknown;
  files: Map<string, Uint8Array>;
  settings: UploadSettings;
}

/** Lines and columns mean nothing without the part that they are in. */
function inPart<T>(part: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    const errors = error.errors.map((detail) => ({ ...detail, parameter: part }));
    throw new Problem(error.status, error.code, `In "${part}": ${error.message}`, errors);
  }
}

/** Text that is not JSON stays text, so that a CSV under the wrong name is refused for its name. */
function fieldOf(name: string, bytes: Uint8Array, parse: (bytes: Uint8Array) => unknown): unknown {
  return looksLikeJson(bytes)
    ? inPart(name, () => parse(bytes))
    : decodeText(bytes.subarray(0, 200))
        .trim()
        .replace(/^"(.*)"$/, "$1");
}

/** Each part is one field of the request: JSON, a bare word such as `minute`, or for a window a CSV. */
async function readUpload(request: Request, windows: string[]): Promise<Sent> {
  const parse = jsonParser();
  const fields = new Map<string, unknown>();
  const files = new Map<string, Uint8Array>();
  let size = 0;
  for (const [name, sent] of partsOf(await readBytes(request), request.headers.get("content-type") ?? "")) {
    const unzipped = await gunzipped(sent, request);
    size += unzipped.length;
    checkLimit("bodyBytes", size);
    const bytes = inPart(name, () => asciiCompatible(unzipped));
    const isFile = windows.includes(name) && !looksLikeJson(bytes);
    if (isFile) files.set(name, bytes);
    if (isFile || bytes.length > 0) fields.set(name, isFile ? {} : fieldOf(name, bytes, parse));
  }
  const settings = validate(UploadReaderSchema, fields.get("reader") ?? {}, ["reader"]);
  fields.delete("reader");
  return { json: Object.fromEntries(fields), files, settings };
}

async function readJson(request: Request, windows: string[]): Promise<Sent> {
  const bytes = await readBytes(request);
  if (bytes.length === 0) throw unreadable("empty-body", { message: "The body is empty. Send JSON." });
  if (windows.length > 0 && /csv/i.test(request.headers.get("content-type") ?? "") && !looksLikeJson(bytes)) {
    const message = `Send a CSV as the part "${windows[0]}" of a multipart upload: curl -F ${windows[0]}=@readings.csv`;
    throw new Problem(415, "unsupported-media-type", message);
  }
  return { json: parseJson(bytes), files: new Map(), settings: {} };
}

/** Reads and validates a body: JSON whatever its Content-Type says, or an upload if the route has `windows`. */
export async function readInput<T extends z.ZodType>(
  request: Request,
  schema: T,
  windows: string[] = [],
): Promise<BodyInput<z.output<T>>> {
  const { json, files, settings } = await (isUpload(request) ? readUpload : readJson)(request, windows);
  const body = validate(schema, json);
  const sent = body as Record<string, Measurements>;
  const read = new Map<string, Window>();
  const readWindow = (field: string, model?: Model): Window => {
    const file = files.get(field);
    const window = file
      ? inPart(field, () => windowOfCsv(file, settings, model))
      : { ...tableOf(sent[field], model, field), warnings: [] };
    // The window as sent takes more memory than its table, and the results will need the room.
    files.delete(field);
    sent[field] = {};
    return { ...window, warnings: [...window.warnings, ...silentMeters(window, model)] };
  };
  const windowOf = (field: string, model?: Model): Window => {
    const window = read.get(field) ?? readWindow(field, model);
    read.set(field, window);
    return window;
  };
  return { body, windowOf };
}

/** What is posted to a plant, which knows each format by itself: the body, or the one part of an upload. */
export async function readPosted(request: Request): Promise<Uint8Array> {
  const bytes = await readBytes(request, "plantBodyBytes");
  if (!isUpload(request)) return bytes;
  const parts = partsOf(bytes, request.headers.get("content-type") ?? "");
  const [part] = parts.values();
  // A copy, since a view would take the whole body along to the plant.
  if (parts.size === 1) return gunzipped(part.slice(), request, "plantBodyBytes");
  const message = `An upload to a plant has one part, the readings; this has ${parts.size}. A PUT sets its model and options.`;
  throw unreadable("invalid-upload", { message });
}

export function readParameters(
  schema: z.ZodObject | undefined,
  values: Record<string, string>,
): Record<string, unknown> {
  try {
    return schema ? validate(schema, values) : {};
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    const errors = error.errors.map(({ pointer, ...detail }) => ({ ...detail, parameter: pointer?.slice(1) }));
    throw new Problem(422, "invalid-parameter", error.message, errors);
  }
}

/** A sheet that builds a URL from an empty cell means to leave that parameter out. */
export const givenIn = (query: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(query).filter(([, value]) => value !== ""));
