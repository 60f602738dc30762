import { tableOf } from "../../src/ingest/table";
import { reconcile } from "../../src/methods/reconcile";
import { compileModel } from "../../src/model/compile";
import { lazyReplyOf } from "../../src/reply/reconciled";
import { MeasurementsSchema } from "../../src/schema/measurements";
import { ModelSchema } from "../../src/schema/model";
import { OptionsSchema } from "../../src/schema/options";

/** The reply as a client receives it. */
export const replyOf = (results) => JSON.parse(JSON.stringify(lazyReplyOf(results)));

/** What `POST /reconcile` replies, without the HTTP. */
export function reconcileRequest(request) {
  const model = compileModel(ModelSchema.parse(request.model));
  const table = tableOf(MeasurementsSchema.parse(request.measurements), model);
  return replyOf(reconcile(model, table, OptionsSchema.parse(request.options ?? {})));
}
