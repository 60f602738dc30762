import { expect, it } from "vitest";
import { trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { reconciled } from "../../support/reconcile";

const options = { method: "wavelet-kalman" };
const run = (seed, settings) => reconciled(trial(fourTank, seed, { options, ...settings }).request);

it.each([{}, { ar: 0.7 }, { spikes: 0.01, gaps: 0.1 }])("is all but silent on a healthy plant with %j", (settings) => {
  const motions = ["steady", "waves", "steps", "wander"];
  const alarms = motions.flatMap((motion, seed) => run(seed, { count: 2000, motion, ...settings }).faults);
  expect(alarms.length).toBeLessThanOrEqual(settings.spikes ? 2 : 0);
});
