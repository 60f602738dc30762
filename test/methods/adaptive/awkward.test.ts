import { describe, expect, it } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { reconciled } from "../../support/reconcile";
import { stampsOf } from "../../support/values";
import { lastOf, namesOf, readings, rmsOf, run, splitter, tank } from "../support";

const STEADY = { F1: 100, F2: 60, F3: 40 };
const orUnbounded = (variance) => (Number.isNaN(variance) ? Infinity : variance);

describe("few readings", () => {
  it.each([1, 2, 13, 101])("answers each of %i samples, and warns of the first", (count) => {
    const reply = run(splitter(), readings(count, STEADY));
    for (const { estimate, variance } of Object.values(reply.variables)) {
      expect(estimate.filter(Number.isFinite)).toHaveLength(count);
      expect(variance.filter((value) => value > 0)).toHaveLength(count);
    }
    expect(reply.warnings.map(({ code }) => code)).toEqual(["warming-up"]);
  });
});

describe("time", () => {
  it.each([3, 200])("invents no leak across an hour's gap after %i samples", (before) => {
    const count = before + 40;
    const values = readings(count, { fill: 5, drain: 5, level: (t) => (t < before ? 20 : 35) }, 0.1);
    for (const name in values) values[name][before] = null;
    const time = stampsOf(seriesBy(count, (t) => (t < before ? t : t + 3599)));
    const reply = reconciled({ model: tank(), measurements: { time, values } });
    const { variance } = reply.variables.level;
    expect(reply.faults).toEqual([]);
    expect(orUnbounded(variance[before])).toBeGreaterThan(100 * variance[before - 1]);
    expect(rmsOf(reply, "level", 35, before + 5)).toBeLessThan(0.15);
  });

  it("holds a value for holdFor without growing surer of it, and then lets it go", () => {
    const model = { variables: { F3: { sigma: 1, holdFor: 50 } }, balances: [] };
    const { estimate, variance } = run(model, { F3: seriesBy(400, (t) => (t === 0 ? 40 : null)) }).variables.F3;
    expect(estimate[50]).toBeCloseTo(40, 6);
    expect(variance[50] / variance[0]).toBeCloseTo(1, 1);
    expect(orUnbounded(variance[399])).toBeGreaterThan(1.5 * variance[50]);
  });

  it("counts a slow tag's reading once, however many rows it is copied into", () => {
    const values = readings(3000, STEADY);
    values.F2 = values.F2.map((_, t, series) => series[t - (t % 10)]);
    const reply = run(splitter(), values);
    expect(reply.faults).toEqual([]);
    expect(rmsOf(reply, "F2", 60, 1000)).toBeLessThan(0.1);
    expect(Math.sqrt(reply.variables.F2.noiseVariance[500])).toBeGreaterThan(0.5);
    expect(Math.sqrt(lastOf(reply, "noiseVariance").F2)).toBeCloseTo(1, 0.5);
  });

  it("brings together tags that report in turn", () => {
    const inTurn = (value, turn) => (t) => (t % 3 === turn ? value(t) : null);
    const truth = { F1: inTurn(() => 100, 0), F2: inTurn((t) => (t < 900 ? 60 : 66), 1), F3: inTurn(() => 40, 2) };
    const reply = run(splitter(), readings(1200, truth));
    // One balance cannot say which meter, and readings so sparse show no step.
    expect(reply.faults).toHaveLength(1);
    expect(namesOf([reply.faults[0], ...reply.faults[0].alternatives])).toContain("bias F2");
    expect(rmsOf(reply, "F1", 100, 200, 900)).toBeLessThan(0.4);
  });
});

describe("quiet signals", () => {
  it("calls no meter frozen when all stand still", () => {
    expect(namesOf(run(splitter(), readings(200, { ...STEADY, F3: 30 }, 0)).faults)).toEqual(["leak split"]);
  });
});
