// What bounds cost a survey of assays: node bench/surveys.mjs
import { median } from "./simulation/measure.mjs";
import { requestFor } from "./simulation/networks.mjs";
import { random } from "./simulation/simulate.mjs";
import { fullAnalysis, sizeByAssay } from "./simulation/surveys.mjs";
import { cpuMicroseconds, importSource } from "./support/source.mjs";

const [SEEDS, MOST_RATIO] = [12, 4];
const SURVEYS = {
  "Seven components, half unread, one gross error": (rng, bounds) =>
    requestFor(fullAnalysis(7, 0.5, rng, bounds), rng, { errors: { feed_1: 15 } }),
  "Six sizes by four assays, healthy": (rng, bounds) => requestFor(sizeByAssay(6, 4, rng, bounds), rng),
};

const { reconcileRequest } = await importSource("test/support/reconcile");
for (const [name, requestOf] of Object.entries(SURVEYS)) {
  const [free, bounded] = [{}, { min: 0 }].map((bounds) =>
    Array.from({ length: SEEDS }, (_, seed) => {
      const request = requestOf(random(seed + 1), bounds);
      return cpuMicroseconds(() => reconcileRequest(request)) / 1000;
    }),
  );
  const ratio = median(bounded) / median(free);
  console.log(name, {
    variables: Object.keys(requestOf(random(1)).model.variables).length,
    "no bounds, median ms": Math.round(median(free)),
    "min 0, median ms": Math.round(median(bounded)),
    "min 0, worst ms": Math.round(Math.max(...bounded)),
    ratio: ratio.toFixed(1),
  });
  if (!(ratio <= MOST_RATIO)) process.exitCode = 1;
}
