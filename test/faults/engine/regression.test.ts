import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { seriesBy } from "../../../bench/simulation/signals.mjs";
import { FilterTape } from "../../../src/estimation/tape";
import { partition } from "../../../src/estimation/zones";
import { Regression } from "../../../src/faults/engine/regression";
import { Incidence } from "../../../src/faults/signatures";
import { DURATION, LEVEL, lossOf, model, recorded, SIGMAS, sumOver, TOLERANCE } from "./support";

const GAIN_VARIANCE = (TOLERANCE / 2) ** 2;

/** The regression, and the same problem as one dense system with a row for each check in each period. */
function bothWays(count, settings) {
  const { checks, meters, past, state, readings } = recorded(count, settings);
  const { periods } = state;
  const [zone] = partition(checks.members, 5, () => false);
  const regression = new Regression(zone, new Incidence(model, checks), past.layout, meters, new FilterTape());
  const rows = periods.flatMap((period, p) => (p === 0 ? [0] : [0, 1]).map((b) => ({ period, b })));
  const column = (lossAt) => Matrix.columnVector(rows.map(({ period, b }) => sumOver(period, (t) => lossAt(b, t))));
  const ofErrors = (errorAt) => column((b, t) => lossOf(b, t, errorAt));
  const effectOf = ({ form, target }, onset) =>
    form === "leak"
      ? column((b, t) => (b === target && t >= onset ? [1, DURATION][b] : 0))
      : ofErrors((t, i) => (i === target && t >= onset ? (form === "gain" ? readings[t][i] : 1) : 0));
  // Each column is what one independent error of unit variance does: a meter's gain, or one reading's noise.
  const sources = SIGMAS.flatMap((sigma, target) => [
    effectOf({ form: "gain", target }, 0).mul(Math.sqrt(GAIN_VARIANCE)),
    ...seriesBy(count, (at) => ofErrors((t, i) => (t === at && i === target ? sigma : 0))),
  ]);
  const spread = new Matrix(sources.map((source) => source.to1DArray()));
  const precision = inverse(spread.transpose().mmul(spread));
  const imbalances = ofErrors((t, i) => readings[t][i]);
  return {
    regression,
    periods,
    fitWith(terms) {
      regression.fit(periods, terms, Float64Array.of(1, 1));
      return regression.logLikelihood;
    },
    dense(signature, onset) {
      const effect = effectOf(signature, onset);
      const weighted = precision.mmul(effect);
      return { score: weighted.dot(imbalances), information: weighted.dot(effect) };
    },
  };
}

// The regression keeps a ten-thousandth of each check's noise its own, and its first inventory is not wholly unknown.
const DIGITS = 2;
const leak = (t) => (t >= 40 ? 3 : 0);

describe("the regression", () => {
  it("scores each fault at each onset as generalised least squares does, also over merged periods", () => {
    const property = fc.property(fc.nat(), fc.integer({ min: 10, max: 120 }), (seed, count) => {
      const { regression, periods, fitWith, dense } = bothWays(count, { seed, leak });
      fitWith([]);
      let [compared, worst] = [0, 0];
      regression.scan(periods, (signature, p, score, information) => {
        // A level's offset from the first sample is the unknown first inventory.
        if (signature.form === "glitch" || (p === 0 && signature.form === "offset" && signature.target === LEVEL))
          return;
        const right = dense(signature, periods[p].start.index);
        const inSigmas = (score - right.score) / Math.sqrt(right.information);
        worst = Math.max(worst, Math.abs(inSigmas), Math.abs(information / right.information - 1));
        compared++;
      });
      expect(compared).toBe(12 * periods.length - 1);
      expect(worst).toBeCloseTo(0, DIGITS);
    });
    fc.assert(property, { seed: 1, numRuns: 4, examples: [[1, 120]] });
  });

  const { regression, periods, fitWith, dense } = bothWays(90, { leak, kept: [40] });

  it.each([
    ["leak", 1, 25],
    ["offset", 1, 25],
    ["offset", LEVEL, 4],
    ["gain", 3, 0.01],
    ["gain", LEVEL, 0.01],
  ])("gives a known %s of %i the size and the likelihood ratio of the dense fit", (form, target, variance) => {
    const term = { form, target, shocks: [{ index: 40, mean: 0, variance, support: 0 }] };
    const { score, information } = dense(term, 40);
    const left = 1 / (information + 1 / variance);
    const without = fitWith([]);
    expect((fitWith([term]) - without) / ((left * score ** 2 + Math.log(left / variance)) / 2)).toBeCloseTo(1, DIGITS);
    const size = regression.sizeOf(term);
    expect((size.mean - left * score) / Math.sqrt(left)).toBeCloseTo(0, DIGITS);
    expect(size.variance / left).toBeCloseTo(1, DIGITS);
  });

  it("calibrates each meter as the dense fit does", () => {
    fitWith([]);
    for (const target of SIGMAS.keys()) {
      const { score, information } = dense({ form: "gain", target }, 0);
      const { mean, variance } = regression.gainOf(target);
      expect((mean - GAIN_VARIANCE * score) / Math.sqrt(variance)).toBeCloseTo(0, DIGITS);
      expect(variance / (GAIN_VARIANCE * (1 - GAIN_VARIANCE * information))).toBeCloseTo(1, DIGITS);
    }
  });

  it("finds the true leak likeliest at its true onset", () => {
    fitWith([]);
    const found = [];
    regression.scan(periods, ({ form, target }, p, score, information) => {
      if (form === "leak" && target === 1)
        found.push({ onset: periods[p].start.index, size: score / information, square: score ** 2 / information });
    });
    expect(found.sort((a, b) => b.square - a.square)[0]).toMatchObject({
      onset: expect.closeTo(40, -0.7),
      size: expect.closeTo(3, 0),
    });
  });
});
