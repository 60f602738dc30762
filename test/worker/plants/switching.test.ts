import { evictDurableObject } from "cloudflare:test";
import { expect, test } from "vitest";
import { pumpStation } from "../../../bench/simulation/field/sites/index.mjs";
import { visit } from "../../../bench/simulation/field/visit.mjs";
import { mapValues } from "../../../bench/simulation/signals.mjs";
import { call } from "../../support/http";
import { at, numbersOf, range } from "../../support/plant-data.mjs";
import { json, newPlant } from "../../support/plants";

const SAMPLES = 1200;
const BATCHES = [1, 2, 31, 1, 7, 150, 64, 3];

test("a site whose pumps switch, fed in uneven batches, gives the numbers and the fault of one request", async () => {
  const faults = [{ form: "gain", target: "lift", size: 0.15, onset: 600 }];
  const { model, measurements } = visit(pumpStation, 1, { faults, samples: SAMPLES }).request;
  const part = (from, to) => ({
    time: range(from, to).map((t) => at(t * pumpStation.interval)),
    values: mapValues(measurements.values, (series) => series.slice(from, to)),
  });
  const whole = await json(call("POST", "/reconcile", { model, measurements: part(0, SAMPLES) }));
  expect(whole.faults).toMatchObject([{ kind: "bias", target: "lift" }]);
  expect(measurements.values.lift.slice(whole.faults[0].detectedIndex)).toContain(0);

  const plant = await newPlant({ method: "adaptive" }, model);
  for (let [from, batch] = [0, 0]; from < SAMPLES; batch++) {
    const to = Math.min(from + BATCHES[batch % BATCHES.length], SAMPLES);
    await plant.post(part(from, to));
    if (batch % 3 === 0) await evictDurableObject(plant.stub());
    from = to;
  }
  expect(numbersOf(await plant.get("/history"))).toEqual(numbersOf(whole));
});
