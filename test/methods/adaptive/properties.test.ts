import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { differenceOf, seriesOf, trial } from "../../../bench/simulation/measure.mjs";
import { fourTank } from "../../../bench/simulation/plants.mjs";
import { motions } from "../../../bench/simulation/simulate.mjs";
import { tableOf } from "../../../src/ingest/table";
import { createSample } from "../../../src/methods/intake";
import { createResult } from "../../../src/methods/method";
import { advance, createMethod, reconcile, startRun } from "../../../src/methods/reconcile";
import { compileModel } from "../../../src/model/compile";
import { MeasurementsSchema } from "../../../src/schema/measurements";
import { ModelSchema } from "../../../src/schema/model";
import { reconciled } from "../../support/reconcile";
import { finite } from "../../support/values";
import { mapValues, splitter } from "../support";

const troubled = fc
  .record({ seed: fc.nat(1e6), motion: fc.constantFrom(...Object.keys(motions)), ar: fc.constantFrom(0, 0.6) })
  .map(({ seed, ...settings }) => {
    const faults = [{ kind: "bias", target: "f1", size: 0.6, onset: 150 }];
    return trial(fourTank, seed, { count: 260, spikes: 0.01, faults, ...settings }).request;
  });
const withValues = (request, change) => ({
  ...request,
  measurements: { interval: 1, values: mapValues(request.measurements.values, change) },
});
const estimatesOf = (request) => seriesOf(reconciled(request), "estimate");
const check = (...parts) => fc.assert(fc.property(...parts), { seed: 3, numRuns: 8 });

const wildReading = fc.oneof(
  { arbitrary: fc.integer({ min: 4000, max: 6000 }).map((count) => count / 100), weight: 5 },
  fc.constantFrom(null, 0, 50, -1e30, 1e-300),
  fc.double({ min: -1e99, max: 1e99, noNaN: true }),
);
const wildSeries = fc
  .array(fc.tuple(wildReading, fc.constantFrom(1, 1, 1, 5, 30)), { minLength: 100, maxLength: 100 })
  .map((runs) => runs.flatMap(([value, count]) => new Array(count).fill(value)).slice(0, 100));

const FLOWSHEETS = {
  "a junction and a tank": {
    variables: { F1: {}, F2: {}, F3: {}, level: {} },
    balances: [...splitter().balances, { in: ["F2"], out: ["F3"], holdup: { level: 2 } }],
  },
  "a junction with declarations and a hidden draw": {
    variables: {
      F1: { sigma: 1, tolerance: { relative: 0.05 } },
      F2: { relativeSigma: 0.02, cutOff: 1 },
      F3: { sampling: "average", holdFor: 10 },
      draw: { measured: false, min: 0, max: 5 },
    },
    balances: [{ in: ["F1"], out: ["F2", "F3", "draw"] }],
  },
  "a cone and a soft sensor": {
    variables: { fill: {}, drain: {}, level: {}, k: { measured: false } },
    balances: [{ equation: "der(level^2) = fill - drain" }, { equation: "drain = k*sqrt(level)" }],
  },
};

describe("adaptive", () => {
  it("uses no later sample", () => {
    check(troubled, fc.integer({ min: 1, max: 259 }), (request, count) => {
      const early = estimatesOf(withValues(request, (series) => series.slice(0, count)));
      expect(early).toEqual(mapValues(estimatesOf(request), (series) => finite(series.slice(0, count))));
    });
  });

  it("does not depend on the units", () => {
    check(troubled, fc.integer({ min: -12, max: 12 }), (whole, power) => {
      // With no first reading, a variable has only its neighbours to take a size from.
      const request = withValues(whole, (series, name) => (name === "q1" ? series.with(0, null) : series));
      const scaled = estimatesOf(withValues(request, (series) => series.map((value) => value && value * 10 ** power)));
      const back = mapValues(scaled, (series) => series.map((value) => value && value / 10 ** power));
      expect(differenceOf(fourTank, estimatesOf(request), back)).toBeLessThan(1e-3);
    });
  });

  it("carries on bit for bit from a copy of its state", () => {
    check(troubled, fc.integer({ min: 1, max: 40 }), (request, every) => {
      const model = compileModel(request.model);
      let method = createMethod(model, {});
      let state = startRun(model, method);
      const [sample, result] = [createSample(model), createResult(model)];
      for (let t = 0; t < 260; t++) {
        if (t % every === 0) [method, state] = [createMethod(model, {}), structuredClone(state)];
        sample.readings.set(Object.values(request.measurements.values).map((series) => series[t]));
        sample.elapsed = Math.sign(t);
        advance(model, method, state, sample, result);
      }
      expect(finite([...result.estimate])).toEqual(Object.values(estimatesOf(request)).map((series) => series.at(-1)));
    });
  });

  // A reply sends NaN and Infinity as null, so this looks at the method's own results.
  it.each(Object.keys(FLOWSHEETS))("has a finite estimate for each reading of %s, whatever it is sent", (name) => {
    const model = compileModel(ModelSchema.parse(FLOWSHEETS[name]));
    const measured = model.variables.filter((variable) => variable.measured).map((variable) => variable.name);
    const records = fc.record(Object.fromEntries(measured.map((variable) => [variable, wildSeries])));
    const property = fc.property(records, fc.boolean(), (values, smooth) => {
      const table = tableOf(MeasurementsSchema.parse({ interval: 1, values }), model);
      const { byVariable, faults } = reconcile(model, table, { smooth });
      const flaws = [];
      byVariable.estimate.forEach((estimate, at) => {
        const variance = byVariable.variance[at];
        const [t, i] = [Math.floor(at / model.variables.length), at % model.variables.length];
        const isKnown = Number.isFinite(estimate) && variance >= 0 && variance < Infinity;
        const mayBeUnknown = Number.isNaN(table.columns[i][t]) && Number.isNaN(estimate) && Number.isNaN(variance);
        if (!isKnown && !mayBeUnknown) flaws.push(`${model.variables[i].name}[${t}] = ${estimate}, of ${variance}`);
      });
      expect(flaws.slice(0, 3)).toEqual([]);
      const sizes = [...faults.values()].flatMap((fault) => [
        fault.sizeSigma,
        ...[fault, ...fault.alternatives].flatMap(({ size, relativeSize = 0 }) => [size, relativeSize]),
      ]);
      expect(sizes.filter((size) => !Number.isFinite(size))).toEqual([]);
    });
    // Shrinking hundreds of readings would take minutes.
    fc.assert(property, { seed: 5, numRuns: 50, endOnFailure: true });
  });
});

it.each(["adaptive", "wavelet-kalman"])("%s gives for output last the last sample of the whole reply", (method) => {
  check(troubled, (request) => {
    const [whole, last] = ["all", "last"].map((output) => reconciled({ ...request, options: { method, output } }));
    const lastOnly = (key, value) =>
      key === "outliers" || key === "warnings" || key === "firstIndex"
        ? undefined
        : value?.length === 260
          ? value.slice(-1)
          : value;
    finite(Object.values(last.variables).flatMap(({ estimate, variance }) => [...estimate, ...variance]));
    expect(last.globalTest.statistic[0]).toBeGreaterThan(0);
    expect(JSON.parse(JSON.stringify(last, lastOnly))).toEqual(JSON.parse(JSON.stringify(whole, lastOnly)));
  });
});
