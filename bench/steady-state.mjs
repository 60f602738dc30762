// A 2,000-stream network against the dense textbook formula, and its memory on workerd: node bench/steady-state.mjs
import { CholeskyDecomposition, Matrix } from "ml-matrix";
import { startServer } from "../test/system/server.mjs";
import { median } from "./simulation/measure.mjs";
import { network, requestFor } from "./simulation/networks.mjs";
import { random } from "./simulation/simulate.mjs";
import { heapOf } from "./support/heap.mjs";
import { cpuMicroseconds, importSource } from "./support/source.mjs";

const STREAMS = 2000;
const [LEAST_RATIO, MOST_MEGABYTES] = [10, 128];
/** Where the most is in memory: with the elimination's rows at hand, and with all results made. */
const STOPS = ["minimumDegree", "patternOf", "findSignatures", "rivalsOf", "lookAlikes", "bodyOf"];

/** x = y − ΣAᵀ(AΣAᵀ)⁻¹Ay with its variances. It is spared the products with Σ and the off-diagonal covariances. */
function dense({ model, measurements }) {
  const names = Object.keys(model.variables);
  const variances = names.map((name) => model.variables[name].sigma ** 2);
  const y = names.map((name) => measurements.values[name][0]);
  const a = new Matrix(
    model.balances.map((unit) => names.map((name) => unit.in.includes(name) - unit.out.includes(name))),
  );
  const weighted = a.clone().mulRowVector(variances);
  const gain = new CholeskyDecomposition(weighted.mmul(a.transpose())).solve(weighted);
  const adjustments = gain.transpose().mmul(a.mmul(Matrix.columnVector(y)));
  const reductions = gain.mul(weighted).sum("column");
  return names.map((_, i) => ({ estimate: y[i] - adjustments.get(i, 0), variance: variances[i] - reductions[i] }));
}

async function megabytesFor(path, request) {
  const server = await startServer({ inspector: true });
  const post = async () => {
    const reply = await fetch(server.url + path, { method: "POST", body: JSON.stringify(request) });
    if (!reply.ok) throw new Error(await reply.text());
    await reply.arrayBuffer();
  };
  try {
    await post();
    const heap = await heapOf(server);
    return await heap.peak(post, STOPS).finally(heap.close);
  } finally {
    await server.stop();
  }
}

const { reconcileRequest, analyze } = await importSource("test/support/reconcile", "src/analyze");
const milliseconds = (work) => median([1, 2, 3, 4, 5].map(() => cpuMicroseconds(work))) / 1000;

for (const [name, reach] of Object.entries({ "A site": 30, "A random graph": STREAMS })) {
  const rng = random(1);
  const request = requestFor(network(STREAMS, reach, rng), rng, {
    errors: { s100: 20, s1500: -20 },
    correctFaults: false,
  });
  let expected;
  const slow = cpuMicroseconds(() => (expected = dense(request))) / 1000;
  const fast = milliseconds(() => reconcileRequest(request));
  const { variables, faults } = reconcileRequest(request);
  const differences = Object.values(variables).flatMap(({ estimate, variance }, i) => [
    Math.abs(estimate[0] - expected[i].estimate) / Math.sqrt(expected[i].variance),
    Math.abs(variance[0] / expected[i].variance - 1),
  ]);
  const megabytes = await megabytesFor("/reconcile", request);
  const study = { model: request.model };
  console.log(name, {
    "sparse, ms": Math.round(fast),
    "dense, ms": Math.round(slow),
    ratio: Math.round(slow / fast),
    "largest difference": Math.max(...differences).toPrecision(1),
    faults: faults.map(({ target }) => target).join(),
    "live MB": Math.round(megabytes),
    "/analyze, ms": Math.round(milliseconds(() => analyze(study))),
    "/analyze, live MB": Math.round(await megabytesFor("/analyze", study)),
  });
  if (!(slow / fast >= LEAST_RATIO && megabytes <= MOST_MEGABYTES && Math.max(...differences) < 1e-6))
    process.exitCode = 1;
}
