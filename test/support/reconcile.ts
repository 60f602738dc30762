import { tableOf } from "../../src/ingest/table";
import { reconcile } from "../../src/methods/reconcile";
import { compileModel } from "../../src/model/compile";
import { Series } from "../../src/reply/json";
import { lazyReplyOf } from "../../src/reply/reconciled";
import { MeasurementsSchema } from "../../src/schema/measurements";
import { ModelSchema } from "../../src/schema/model";
import { OptionsSchema } from "../../src/schema/options";

/** A reply as JSON would carry it, but with `missing` for each number that JSON cannot hold. */
function plain(value, missing) {
  if (typeof value === "number") return Number.isFinite(value) ? value + 0 : missing;
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Series) return plain(value.toJSON(), missing);
  if (Array.isArray(value)) return value.map((entry) => plain(entry, missing));
  const entries = Object.entries(value).filter(([, entry]) => entry !== undefined);
  return Object.fromEntries(entries.map(([key, entry]) => [key, plain(entry, missing)]));
}

function replyTo(request) {
  const model = compileModel(ModelSchema.parse(request.model));
  const table = tableOf(MeasurementsSchema.parse(request.measurements), model);
  return lazyReplyOf(reconcile(model, table, OptionsSchema.parse(request.options ?? {})));
}

/** What `POST /reconcile` replies, without the HTTP. */
export const reconcileRequest = (request) => plain(replyTo(request), null);

/** The same with NaN for null. Use it for any arithmetic, which would read a null as 0 and let a lost number pass. */
export const reconciled = (request) => plain(replyTo(request), Number.NaN);
