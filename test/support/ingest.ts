import { readBatch } from "../../src/ingest/read";
import { windowOfCsv } from "../../src/ingest/upload";
import { compileModel } from "../../src/model/compile";
import { Problem } from "../../src/problem";
import { ModelSchema } from "../../src/schema/model";

export const NOW = Date.parse("2026-03-01T12:00:00Z");

export const bytesOf = (body) =>
  body instanceof Uint8Array ? body : new TextEncoder().encode(typeof body === "string" ? body : JSON.stringify(body));

export const modelOf = (variables, balances = []) => compileModel(ModelSchema.parse({ variables, balances }));

export const split = modelOf({ F1: { tag: "Ch.Dev.FT101" }, F2: { tag: "ns=2;s=A/B" }, F3: { measured: false } }, [
  { in: ["F1"], out: ["F2", "F3"] },
]);

const iso = (time) => new Date(time).toISOString().replace(".000", "");

/** What a plant takes from a body: `[name, time, value]` in order of time and name, and `[reason, tag, count]`. */
export function received(body, settings = {}, { model = split, ...clock } = {}) {
  const batch = readBatch(bytesOf(body), model, settings, { receivedAt: NOW, ...clock });
  const order = [...batch.times.keys()].sort(
    (a, b) => batch.times[a] - batch.times[b] || batch.variables[a] - batch.variables[b],
  );
  const readings = order.map((i) => [
    model.variables[batch.variables[i]].name,
    batch.isUntimed ? batch.times[i] : iso(batch.times[i]),
    batch.values[i],
  ]);
  return { readings, skipped: batch.skipped.map(({ reason, tag, count }) => [reason, tag, count]) };
}

/** A table as plain data. */
export const plain = ({ names, columns, times, interval, warnings }) => ({
  values: Object.fromEntries(names.map((name, i) => [name, [...columns[i]]])),
  time: times && Array.from(times, iso),
  interval,
  warnings: warnings?.map(({ message }) => message),
});

export const uploaded = (csv, settings = {}, model?) => plain(windowOfCsv(bytesOf(csv), settings, model));

/** The refusal that `read` throws. Anything else fails the test. */
export function refusalOf(read) {
  try {
    read();
  } catch (error) {
    if (error instanceof Problem)
      return { status: error.status, code: error.code, ...error.errors[0], detail: error.message };
    throw error;
  }
  throw new Error("It was accepted.");
}
