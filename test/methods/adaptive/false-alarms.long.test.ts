import { expect, it } from "vitest";
import skid from "../../../bench/simulation/dosing-skid.mjs";
import { trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { motions } from "../../../bench/simulation/simulate.mjs";
import { reconciled } from "../../support/reconcile";

it.each([
  [{}, fourTank],
  [{ ar: 0.85 }, fourTank],
  [{ spikes: 0.01, gaps: 0.1 }, fourTank],
  [{ spikes: 0.01 }, skid],
])("raises at most one alarm in 12,000 samples with %j", (instruments, plant) => {
  const alarms = Object.keys(motions).flatMap(
    (motion) => reconciled(trial(plant, 11, { count: 3000, motion, ...instruments }).request).faults,
  );
  expect(alarms.length).toBeLessThanOrEqual(1);
});
