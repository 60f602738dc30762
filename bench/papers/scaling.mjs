// Time and memory at 10,000 and at 100,000 samples of the four-tank plant's 14 variables.
import { trial } from "../simulation/measure.mjs";
import { fourTank } from "../simulation/plants.mjs";
import { heapOf } from "../support/heap.mjs";
import { secondsOf } from "../support/server.mjs";

/** Each with the functions on entering which it holds the most. */
const METHODS = [
  ["/reconcile", "integral", ["reckonHoldups", "correctionsOf"]],
  ["/reconcile", "polynomial", ["reckonHoldups", "correctionsOf"]],
  ["/filter", "threshold", ["noiseIn", "bodyOf"]],
  ["/filter", "multiscale", ["bodyOf"]],
  ["/filter", "pca", ["relationsOf", "bodyOf"]],
  ["/filter", "multiscale-pca", ["noiseIn", "relationsOf"]],
];

async function send(server, path, body) {
  const reply = await fetch(server.url + path, { method: "POST", headers: { connection: "close" }, body });
  if (!reply.ok) throw new Error(`${path} answered ${reply.status}: ${await reply.text()}`);
  await reply.body.pipeTo(new WritableStream());
}

export async function scaling(server) {
  const requests = [10_000, 100_000].map((count) => trial(fourTank, 1, { count, motion: "waves" }).request);
  const sendersOf = (path, method) =>
    requests.map(({ model, measurements }) => {
      const body = JSON.stringify({ ...(path === "/reconcile" && { model }), measurements, options: { method } });
      return () => send(server, path, body);
    });
  const withRatio = ([short, long], digits) => [short.toFixed(digits), long.toFixed(digits), (long / short).toFixed(1)];
  const rows = [];
  for (const [path, method] of METHODS) {
    const [short, long] = sendersOf(path, method);
    const timeOf = async (work, rounds) => {
      const start = secondsOf(server.pid);
      for (let round = 0; round < rounds; round++) await work();
      return (secondsOf(server.pid) - start) / rounds;
    };
    // The first calls go to compiling.
    await timeOf(short, 2);
    rows.push([`\`${method}\``, ...withRatio([await timeOf(short, 5), await timeOf(long, 1)], 2)]);
  }
  const heap = await heapOf(server);
  for (const [k, [path, method, stops]] of METHODS.entries()) {
    const megabytes = [];
    for (const work of sendersOf(path, method)) {
      const idle = await heap.live();
      megabytes.push((await heap.peak(work, stops)) - idle);
    }
    rows[k].push(...withRatio(megabytes, 1));
  }
  heap.close();
  const columns = ["Method", "CPU s, 10,000", "100,000", "Ratio", "MB, 10,000", "100,000", "Ratio"];
  return { title: "Time and memory against samples, for 14 variables", columns, rows };
}
