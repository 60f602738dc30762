import { z } from "@hono/zod-openapi";
import { checkLimit, STATE_SAMPLES } from "../../limits";
import { admitAll } from "../../methods/intake";
import { VARIABLE_FIELDS } from "../../methods/method";
import { reconcile } from "../../methods/reconcile";
import { compileModel } from "../../model/compile";
import type { SampleTable } from "../../model/samples";
import { isTotaliser } from "../../model/sampling";
import type { Model } from "../../model/types";
import { csvContent, jsonContent } from "../../reply/body";
import { reconciledCsv } from "../../reply/csv";
import { lazyReplyOf } from "../../reply/reconciled";
import { formatFields } from "../../schema/format";
import { MeasurementsSchema } from "../../schema/measurements";
import { ModelSchema } from "../../schema/model";
import { OptionsSchema } from "../../schema/options";
import { ReconcileReplySchema } from "../../schema/reply";
import { defineRoute } from "../route";
import { takeTurn } from "../turns";

const ReconcileRequestSchema = z
  .strictObject({ model: ModelSchema, measurements: MeasurementsSchema, options: OptionsSchema.optional() })
  .openapi("ReconcileRequest");

const example: z.input<typeof ReconcileRequestSchema> = {
  model: {
    variables: { feed: { sigma: 2 }, top: { sigma: 1 }, bottom: { sigma: 1 } },
    balances: [{ name: "column", in: ["feed"], out: ["top", "bottom"] }],
  },
  measurements: {
    interval: 1,
    values: { feed: [101.9, 99.2, 100.4], top: [60.3, null, 59.1], bottom: [39.5, 40.8, 40.2] },
  },
};

const QuerySchema = z.object({
  ...formatFields,
  readings: z
    .enum(["true", "false"])
    .optional()
    .describe("`true` adds each variable's `reading`, as it was understood."),
});

const LARGE_REPLY = 1_000_000;

/** The results are all in memory before the first is sent. */
async function makeRoom(request: Request, { variables, balances }: Model, samples: number): Promise<void> {
  const numbers = (samples + STATE_SAMPLES) * (VARIABLE_FIELDS.length * variables.length + balances.length + 4);
  checkLimit("replyNumbers", numbers, 'Send fewer samples at a time, or set options.output to "last".');
  if (numbers > LARGE_REPLY) await takeTurn(request);
}

/** As sent, but with a totaliser's counts turned into its rate, and zeros for the blanks that mean zero. */
function understoodReadings(model: Model, table: SampleTable): Float64Array[] {
  const admitted = admitAll(model, table);
  return model.variables.map(
    (variable, i) => (isTotaliser(variable) || variable.blankIsZero ? admitted : table).columns[i],
  );
}

export const reconcileRoute = defineRoute({
  method: "post",
  path: "/reconcile",
  operationId: "reconcile",
  summary: "Reconcile a window of measurements",
  description: "Gives estimates that obey the model's balances, their variances, tests and faults. Stores nothing.",
  tag: "Stateless",
  access: "compute",
  query: QuerySchema,
  body: { schema: ReconcileRequestSchema, example, windows: ["measurements"] },
  reply: { description: "One entry a sample in every series.", schema: ReconcileReplySchema, text: ["text/csv"] },
  handle: async (c, { query, body, windowOf }) => {
    const model = compileModel(body.model);
    const window = windowOf("measurements", model);
    if (body.options?.output !== "last") await makeRoom(c.req.raw, model, window.count);
    const results = reconcile(model, window, body.options ?? {});
    if (query.format === "csv") return csvContent(reconciledCsv(results, query.decimal));
    const reply = lazyReplyOf(results, query.readings === "true" ? understoodReadings(model, window) : undefined);
    return jsonContent({ ...reply, warnings: [...window.warnings, ...results.warnings.values()] });
  },
});
