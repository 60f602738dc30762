import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test } from "vitest";
import { random } from "../../bench/simulation/simulate.mjs";
import { flows, fourTankRun, numbersOf, range, reasonsOf, request, splitter } from "../support/plant-data.mjs";
import { startServer } from "./server.mjs";

let data: string;
let server: Awaited<ReturnType<typeof startServer>>;

beforeEach(async () => {
  data = await mkdtemp(join(tmpdir(), "plant-durability-"));
  server = await startServer({ data });
});

afterEach(async () => {
  await server.stop();
  await rm(data, { recursive: true });
});

const post = (id, measurements) => request(server, "POST", `/plants/${id}/reconcile`, { measurements });
const historyOf = async (id) => numbersOf(await request(server, "GET", `/plants/${id}/history`));

test("20 rounds of kill -9 under load lose no acknowledged sample and change no number", async () => {
  const { model, part } = fourTankRun(2400);
  const rng = random(3);
  const senders = ["adaptive", "wavelet-kalman", "steady-state"].map((method) => ({ method, acknowledged: 0 }));
  for (const { method } of senders) await request(server, "PUT", `/plants/${method}`, { model, options: { method } });
  let interrupted = 0;
  for (let round = 0; round < 20; round++) {
    let repliesLeft = Math.ceil(rng.between(10, 20));
    const { promise: due, resolve } = Promise.withResolvers();
    const sending = senders.map(async (sender) => {
      for (;;) {
        const end = sender.acknowledged + Math.ceil(rng.between(0, 8));
        await post(sender.method, part(range(sender.acknowledged, end)));
        sender.acknowledged = end;
        if (--repliesLeft === 0) setTimeout(resolve, rng.between(0, 5));
      }
    });
    const outcomes = Promise.allSettled(sending);
    await Promise.race([due, outcomes]);
    await server.kill();
    // fetch fails with a TypeError when the connection breaks; a refusal would be a plain Error.
    interrupted += (await outcomes).filter(({ reason }) => reason instanceof TypeError).length;
    server = await startServer({ data });
    for (const { method, acknowledged } of senders) {
      expect((await request(server, "GET", `/plants/${method}/status`)).samples).toBeGreaterThanOrEqual(acknowledged);
    }
  }
  expect(interrupted).toBe(20 * senders.length);
  for (const { method, acknowledged } of senders) {
    await post(method, part(range(acknowledged, acknowledged + 10)));
    const measurements = part(range(0, acknowledged + 10));
    const whole = await request(server, "POST", "/reconcile", { model, measurements, options: { method } });
    expect(await historyOf(method)).toEqual(numbersOf(whole));
  }
});

test.each([[undefined], [2]])(
  "16 concurrent senders end as one orderly sender does, with interval %s",
  async (interval) => {
    const [count, window] = [300, 50];
    const { model, part } = fourTankRun(count + 20);
    const rng = random(5);
    for (const id of ["orderly", "crowd"])
      await request(server, "PUT", `/plants/${id}`, { model, options: { interval } });
    for (let start = 0; start < count; start += window) {
      const { time, values } = part(range(start, start + window));
      await post("orderly", { time, values });
      const readings = Object.entries(values).flatMap(([tag, series]) =>
        series.map((value, t) => ({ tag, time: time[t], value })),
      );
      const queue = [...readings, ...readings.filter(() => rng.uniform() < 0.3)]
        .map((reading) => ({ reading, order: rng.uniform() }))
        .sort((a, b) => a.order - b.order)
        .map(({ reading }) => reading);
      const send = async () => {
        while (queue.length > 0)
          expect(reasonsOf(await post("crowd", { readings: queue.splice(0, 20) }))).not.toContain("late");
      };
      await Promise.all(Array.from({ length: 16 }, send));
    }
    // What comes next shows that the filters' states agree too.
    for (const id of ["orderly", "crowd"]) await post(id, part(range(count, count + 20)));
    const orderly = await historyOf("orderly");
    expect(orderly.faults.length).toBeGreaterThan(0);
    expect(await historyOf("crowd")).toEqual(orderly);
  },
);

test("calls to plants that do not exist, and a refused PUT, leave no file", async () => {
  await request(server, "PUT", "/plants/real", { model: splitter });
  const files = async () => (await readdir(data, { recursive: true })).filter((name) => name.endsWith(".sqlite"));
  const before = await files();
  await expect(post("a", flows([0]))).rejects.toThrow("404");
  for (const path of ["b", "c/latest", "d/export", "e/keys"])
    await expect(request(server, "GET", `/plants/${path}`)).rejects.toThrow("404");
  await expect(request(server, "DELETE", "/plants/f")).rejects.toThrow("404");
  await expect(request(server, "PUT", "/plants/g", { model: splitter, options: { smooth: true } })).rejects.toThrow(
    "422",
  );
  expect(await files()).toEqual(before);
});
