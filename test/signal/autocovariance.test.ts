import { expect, test } from "vitest";
import { colourOf } from "../../src/signal/autocovariance";
import { worstDifference } from "../support/filter";

test("a declared ARMA(1, 1) noise has the textbook autocorrelation, with Kao's minus", () => {
  const [phi, theta] = [0.8, 0.3];
  const first = ((1 - phi * theta) * (phi - theta)) / (1 + theta ** 2 - 2 * phi * theta);
  expect(worstDifference(colourOf({ ar: [phi], ma: [theta] }), [1, first, phi * first])).toBeLessThan(1e-6);
});
