import type { z } from "@hono/zod-openapi";
import { filter } from "../../filter/filter";
import type { FilteredVariable } from "../../filter/filtered";
import type { SampleTable } from "../../model/samples";
import { csvContent, jsonContent } from "../../reply/body";
import { csvLine } from "../../reply/csv";
import { isoOf, isoSeries } from "../../reply/time";
import { FilterReplySchema, FilterRequestSchema } from "../../schema/filter";
import { type DecimalMark, FormatQuerySchema } from "../../schema/format";
import { defineRoute } from "../route";

const example: z.input<typeof FilterRequestSchema> = {
  measurements: { interval: 1, values: { flow: [5.02, 4.97, 5.01, 9.4, 4.99, null, 5.03, 4.98] } },
  options: { method: "median", window: 3 },
};

const from = (first: number, variable: FilteredVariable): FilteredVariable => ({
  filtered: variable.filtered.subarray(first),
  waveletLevel: variable.waveletLevel?.subarray(first),
  noiseVariance: variable.noiseVariance?.subarray(first),
  outliers: variable.outliers?.filter((t) => t >= first),
});

function* csvOf(
  { names, times, count }: SampleTable,
  variables: FilteredVariable[],
  first: number,
  decimal?: DecimalMark,
): Generator<string> {
  yield csvLine([times ? "time" : "index", ...names], decimal);
  for (let t = first; t < count; t++) {
    yield csvLine([times ? isoOf(times[t]) : t, ...variables.map(({ filtered }) => filtered[t])], decimal);
  }
}

export const filterRoute = defineRoute({
  method: "post",
  path: "/filter",
  operationId: "filter",
  summary: "Clean signals with no model",
  description: "Takes the noise out of each signal. The PCA methods also find linear relations between them.",
  tag: "Stateless",
  access: "compute",
  query: FormatQuerySchema,
  body: { schema: FilterRequestSchema, example, windows: ["measurements"] },
  reply: { description: "One entry a sample in every series.", schema: FilterReplySchema, text: ["text/csv"] },
  handle: (_, { query, body: { options = {} }, windowOf }) => {
    const window = windowOf("measurements");
    const { names, times, count } = window;
    const { method, variables, components, balances = [], warnings } = filter(window, options);
    const firstIndex = options.output === "last" ? count - 1 : 0;
    if (query.format === "csv") return csvContent(csvOf(window, variables, firstIndex, query.decimal));
    return jsonContent({
      method,
      firstIndex,
      time: times && isoSeries(times.subarray(firstIndex)),
      variables: Object.fromEntries(names.map((name, i) => [name, from(firstIndex, variables[i])])),
      components,
      balances,
      warnings: [...window.warnings, ...warnings],
    });
  },
});
