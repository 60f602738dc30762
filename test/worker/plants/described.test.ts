import { evictDurableObject } from "cloudflare:test";
import { expect, test } from "vitest";
import { random } from "../../../bench/simulation/simulate.mjs";
import { call } from "../../support/http";
import { numbersOf, range } from "../../support/plant-data.mjs";
import { json, newPlant } from "../../support/plants";
import { stampsOf } from "../../support/values";

const model = {
  convertUnits: true,
  timeUnit: "hour",
  variables: {
    lift: { unit: "L/s", sigma: 0.1 },
    level: { unit: "%", sigma: 0.02 },
    town: { unit: "m3", sampling: "counter", sigma: 0.3 },
    tanker: { unit: "m3", sampling: "amount", blankIsZero: true, sigma: 0.02 },
  },
  balances: [
    {
      in: ["lift"],
      out: ["town", "tanker"],
      delays: { lift: 450 },
      tanks: [{ level: "level", levels: [0, 50, 100], volumes: [0, 100, 300] }],
    },
  ],
};

/** Minutes of a tower that is fed 36 m³/h and gives 30 to a town, and 2 m³ to a tanker twice an hour. It begins to leak. */
function readingsOf(count) {
  const rng = random(1);
  const volumeAt = (t) => 95 + t / 10 - 2 * Math.floor(t / 30) - Math.max(t - 150, 0) / 10;
  const levelOf = (volume) => (volume < 100 ? volume / 2 : 25 + volume / 4);
  return range(0, count).map((t) => ({
    lift: 10 + 0.1 * rng.normal(),
    level: levelOf(volumeAt(t)) + 0.02 * rng.normal(),
    town: 1000 + t / 2 + 0.003 * rng.normal(),
    tanker: t > 0 && t % 30 === 0 ? 2 : null,
  }));
}

test.each(["adaptive", "steady-state"])("a described plant gives the numbers of one call, by %s", async (method) => {
  const rows = readingsOf(260);
  const part = (from, to) => ({
    time: stampsOf(range(from, to).map((t) => 60 * t)),
    values: Object.fromEntries(
      Object.keys(model.variables).map((name) => [name, rows.slice(from, to).map((row) => row[name])]),
    ),
  });
  const plant = await newPlant({ method, interval: 60 }, model);
  for (const [from, to] of [
    [0, 5],
    [5, 6],
    [6, 155],
    [155, 260],
  ]) {
    await plant.post(part(from, to));
    await evictDurableObject(plant.stub());
  }
  const whole = await json(call("POST", "/reconcile", { model, measurements: part(0, 260), options: { method } }));
  expect(whole.faults.map(({ detectedIndex }) => detectedIndex > 150)).toEqual([true]);
  expect(numbersOf(await plant.get("/history"))).toEqual(numbersOf(whole));
  expect(await plant.text("/latest?format=csv&variables=town")).toMatch(/,m3\/h\s*$/);
});
