import { analyze } from "../../analyze";
import { jsonContent } from "../../reply/body";
import { AnalyzeReplySchema, type AnalyzeRequest, AnalyzeRequestSchema } from "../../schema/analysis";
import { defineRoute } from "../route";

const example: AnalyzeRequest = {
  model: {
    variables: {
      feed: { sigma: 2 },
      top: { sigma: 1 },
      bottom: { sigma: 1 },
      product: { measured: false },
      recycle: { measured: false },
    },
    balances: [
      { name: "column", in: ["feed"], out: ["top", "bottom"] },
      { name: "splitter", in: ["bottom"], out: ["product", "recycle"] },
    ],
  },
};

export const analyzeRoute = defineRoute({
  method: "post",
  path: "/analyze",
  operationId: "analyze",
  summary: "Tell what a model's instruments can and cannot show",
  description: "Takes no readings. Gives classes, precision, detectable faults and the best place for a new meter.",
  tag: "Stateless",
  access: "compute",
  body: { schema: AnalyzeRequestSchema, example },
  reply: { description: "The figures are those of one steady-state sample.", schema: AnalyzeReplySchema },
  handle: (_, { body }) => jsonContent(analyze(body)),
});
