import { estimate } from "../../prewhiten/estimate";
import { jsonContent } from "../../reply/body";
import { Series } from "../../reply/json";
import { EstimateReplySchema, type EstimateRequest, EstimateRequestSchema } from "../../schema/estimate";
import { defineRoute } from "../route";

const example: EstimateRequest = {
  system: { A: [[0.9]], B: [[0.5]], H: [[1]], Q: [[0.01]], R: [[0.04]], measurementNoise: { ar: [[[0.8]]] } },
  inputs: [[1], [1], [1], [0], [0]],
  outputs: [[0.1], [0.7], [null], [1.5], [1.3]],
};

const bySample = (columns: Float64Array[]): Series<number[]> =>
  new Series(columns[0].length, (t) => columns.map((column) => column[t]));

export const estimateRoute = defineRoute({
  method: "post",
  path: "/estimate",
  operationId: "estimate",
  summary: "Filter a state-space system with ARMA noises",
  description: "Prewhitens the readings, runs a Kalman filter, and tests its innovations. Stores nothing.",
  tag: "Stateless",
  access: "compute",
  body: { schema: EstimateRequestSchema, example },
  reply: { description: "One row a sample in every series.", schema: EstimateReplySchema },
  handle: (_, { body }) => {
    const { states, variances, innovations, ...tests } = estimate(body);
    const rows = { states: bySample(states), variances: bySample(variances), innovations: bySample(innovations) };
    return jsonContent({ ...rows, ...tests });
  },
});
