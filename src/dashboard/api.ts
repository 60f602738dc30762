import type { ProblemDocument } from "../schema/problem";
import { askForKey, currentKey } from "./key";

/** The server's problem document, or a stand-in for one when no reply came. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly errors: ProblemDocument["errors"] = [],
    readonly code = "",
  ) {
    super(message);
  }
}

export interface Progress {
  stage: "sending" | "working" | "receiving";
  bytes: number;
  total?: number;
}

export interface Call {
  method?: "POST" | "PUT";
  body?: string | Blob | FormData;
  headers?: Record<string, string>;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
}

export const isCancelled = (error: unknown): boolean => error instanceof DOMException && error.name === "AbortError";

export const causesOf = (error: unknown): ProblemDocument["errors"] =>
  error instanceof Refusal && error.errors.length > 0 ? error.errors : [{ message: (error as Error).message }];

async function refusalOf(status: number, body: Blob): Promise<Refusal> {
  try {
    const { code, detail, errors }: ProblemDocument = JSON.parse(await body.text());
    return new Refusal(status, detail, errors, code);
  } catch {
    return new Refusal(status, `The server answered ${status} with no explanation.`);
  }
}

/** `fetch` cannot report an upload's progress. */
function exchange(path: string, { method, body, headers = {}, signal, onProgress }: Call): Promise<XMLHttpRequest> {
  const request = new XMLHttpRequest();
  request.open(method ?? "GET", path);
  request.responseType = "blob";
  if (currentKey()) request.setRequestHeader("authorization", `Bearer ${currentKey()}`);
  for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
  if (typeof body === "string") request.setRequestHeader("content-type", "application/json");
  request.upload.onprogress = ({ loaded, total }: ProgressEvent): void =>
    onProgress?.({ stage: loaded < total ? "sending" : "working", bytes: loaded, total });
  request.onprogress = ({ loaded }: ProgressEvent): void => onProgress?.({ stage: "receiving", bytes: loaded });
  const abort = (): void => request.abort();
  signal?.addEventListener("abort", abort);
  return new Promise<XMLHttpRequest>((resolve, reject) => {
    request.onload = (): void => resolve(request);
    request.onabort = (): void => reject(signal?.reason);
    request.onerror = (): void => reject(new Refusal(0, "The server did not answer."));
    request.send(body);
  }).finally(() => signal?.removeEventListener("abort", abort));
}

/** Paths are relative, so the dashboard also works behind a proxy that adds a prefix. */
export async function send(path: string, call: Call = {}): Promise<Blob> {
  call.signal?.throwIfAborted();
  const { status, response } = await exchange(path, call);
  if (status < 400) return response;
  const refusal = await refusalOf(status, response);
  if (status === 401) askForKey(refusal.message);
  throw refusal;
}

export async function sendForJson<Reply>(path: string, call: Call = {}): Promise<Reply> {
  const text = await (await send(path, call)).text();
  call.signal?.throwIfAborted();
  return JSON.parse(text);
}
