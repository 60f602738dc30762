import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { PARAMETERS } from "../../../src/parameters";
import { AREA, LEVEL, lossOf, recorded, sumOver } from "./support";

describe("the periods", () => {
  it("cover every sample once, and keep the sums of those that they hold", () => {
    const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 1500 }), (seed, count) => {
      const { past, state, readings, checks } = recorded(count, { seed });
      const { layout } = past;
      const ofLevel = layout.inventory + checks.entriesOf[LEVEL][0];
      let next = 0;
      for (const period of state.periods) {
        expect(period.start).toEqual({ index: next, time: 1000 * next });
        next += period.samples;
        const direct = (valueAt) => expect.closeTo(sumOver(period, valueAt), 5);
        const { sums, ends } = period;
        expect([sums[layout.imbalance], sums[layout.imbalance + 1], sums[layout.total], sums[layout.square]]).toEqual([
          ...[0, 1].map((b) => direct((t) => lossOf(b, t, (s, i) => readings[s][i]))),
          direct((t) => readings[t][0]),
          direct((t) => readings[t][0] ** 2),
        ]);
        expect(ends[ofLevel]).toBeCloseTo(AREA * readings[next - 1][LEVEL], 9);
      }
      expect(next).toBe(count);
    });
    fc.assert(property, { seed: 1, numRuns: 15 });
  });

  it("stay few, reach back about as far as the horizon, and are short beside their age", () => {
    const count = 3 * PARAMETERS.horizon;
    const { state, mostPeriods } = recorded(count);
    expect(mostPeriods).toBe(PARAMETERS.periods);
    const reach = (count - state.periods[0].start.index) / PARAMETERS.horizon;
    expect(reach).toBeGreaterThan(0.9);
    expect(reach).toBeLessThan(1.5);
    for (const { start, samples } of state.periods)
      expect(samples).toBeLessThanOrEqual(Math.max((count - start.index) / 3, 1));
  });

  it("keep the onsets that they are asked to", () => {
    const kept = [101, 102, 777];
    const startsOf = ({ state }) => state.periods.map(({ start }) => start.index).filter((t) => kept.includes(t));
    expect(startsOf(recorded(5000, { kept }))).toEqual(kept);
    expect(startsOf(recorded(5000))).not.toEqual(kept);
  });

  it("give a meter's mean over recent samples, and none over those that they never held", () => {
    const { past, state, readings } = recorded(500);
    expect(past.meanOver(state, 1, 496, 499)).toBeCloseTo(
      (readings[496][1] + readings[497][1] + readings[498][1]) / 3,
      9,
    );
    expect(past.meanOver(state, 1, -5, 10)).toBeNaN();
  });

  it("say nothing of a check that was erased, and as much as before of the other", () => {
    const { past, state } = recorded(20);
    const { imbalance, span, variance } = past.layout;
    const { sums } = state.periods[10];
    const junction = sums[imbalance];
    past.erase(state.periods[10], 1);
    expect([sums[imbalance], sums[span], sums[imbalance + 1], sums[span + 1]]).toEqual([junction, 1, 0, 0]);
    // What the level did meanwhile is no longer accounted for.
    expect(sums[variance + 1]).toBeGreaterThan(2 * (AREA * 0.05) ** 2);
  });
});
