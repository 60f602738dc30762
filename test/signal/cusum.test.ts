import { expect, test } from "vitest";
import { mean } from "../../bench/simulation/measure.mjs";
import { seriesBy } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { PARAMETERS } from "../../src/parameters";
import { cusum } from "../../src/signal/cusum";

const { cusumAllowance, cusumLimit } = PARAMETERS;

/** Siegmund's approximation to the mean run length of one side of Page's test. */
function siegmund(shift) {
  const [drift, limit] = [shift - cusumAllowance, cusumLimit + 1.166];
  return (Math.exp(-2 * drift * limit) + 2 * drift * limit - 1) / (2 * drift ** 2);
}

test.each([0, 1, -2])("a CUSUM alarms as soon as theory says when the scores are shifted by %d", (shift) => {
  const rng = random(1);
  const lengths = seriesBy(200, () => {
    let length = 0;
    for (let sum = 0; Math.abs(sum) <= cusumLimit && length < 1e6; length++) sum = cusum(sum, shift + rng.normal());
    return length;
  });
  // Crosier's single sum runs somewhat longer in control than Page's two.
  const ratio = mean(lengths) * (1 / siegmund(shift) + 1 / siegmund(-shift));
  expect(ratio).toBeGreaterThan(0.85);
  expect(ratio).toBeLessThan(shift ? 1.15 : 2);
});
