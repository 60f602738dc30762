import fc from "fast-check";
import { expect, test } from "vitest";
import { quantile } from "../../src/numeric/statistics";

test("selection gives the quantiles that sorting gives", () => {
  const holds = (values, share) => {
    const sorted = values.toSorted((a, b) => a - b);
    const place = share * (values.length - 1);
    const expected = sorted[Math.floor(place)] * (1 - (place % 1)) + sorted[Math.ceil(place)] * (place % 1);
    expect(quantile(Float64Array.from(values), share)).toBeCloseTo(expected, 9);
  };
  const values = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 1, maxLength: 80 });
  fc.assert(fc.property(values, fc.constantFrom(0, 0.25, 0.5, 1), holds), { seed: 1 });
});
