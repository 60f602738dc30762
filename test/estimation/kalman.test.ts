import fc from "fast-check";
import { determinant, inverse, Matrix } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { seriesBy } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import {
  Combination,
  copyGaussian,
  createGaussian,
  packedIndex,
  ScalarKalman,
  varianceAt,
} from "../../src/estimation/kalman";
import { BrysonFrazier } from "../../src/estimation/smoother";
import { FilterTape } from "../../src/estimation/tape";
import { sparseRow } from "../../src/numeric/sparse";

const SEEDED = { seed: 1, numRuns: 40 };

/**
 * A random model, run through the scalar filter and also written out whole: each state as a sum of independent
 * standard normals, so that conditioning on the observations is one dense solve.
 */
function runBothWays(seed, size, steps) {
  const rng = random(seed);
  const kalman = new ScalarKalman();
  kalman.state = createGaussian(size);
  kalman.tape = new FilterTape();
  let logLikelihood = 0;
  const sources = steps * (size + 1);
  const state = Matrix.zeros(size, sources);
  const [observed, values, history] = [[], [], []];
  const combine = () => {
    const weights = seriesBy(size, () => (rng.uniform() < 0.7 ? rng.between(-1, 1) : 0));
    kalman.begin();
    for (const [slot, weight] of weights.entries()) if (weight) kalman.add(slot, weight);
    return Matrix.rowVector(weights).mmul(state);
  };
  for (let step = 0, source = 0; step < steps; step++) {
    state.setRow(step % size, combine());
    kalman.assign(step % size);
    const shocks = { mark: kalman.tape.length, source };
    for (let slot = 0; slot < size; slot++) {
      state.set(slot, source++, 0.5);
      kalman.addNoise(slot, 0.25);
    }
    const sigma = step % 3 === 2 ? 0 : 0.3;
    const row = combine().set(0, source++, sigma);
    if (row.norm() > 0.05) {
      observed.push(row.getRow(0));
      values.push(rng.normal());
      kalman.observe(values.at(-1), sigma ** 2);
      logLikelihood += kalman.logLikelihood();
    }
    history.push({ shocks, mark: kalman.tape.length, after: copyGaussian(kalman.state), whole: state.clone() });
  }
  const H = new Matrix(observed);
  const [covariance, y] = [H.mmul(H.transpose()), Matrix.columnVector(values)];
  const precision = inverse(covariance);
  const gain = H.transpose().mmul(precision);
  const given = (whole, slot) => {
    const row = whole.getRowVector(slot);
    const weights = row.mmul(gain);
    return { mean: weights.dot(y), variance: row.dot(row) - weights.mmul(H).dot(row) };
  };
  return { history, given, tape: kalman.tape, logLikelihood, H, y, covariance, precision };
}

const models = [fc.nat(), fc.integer({ min: 1, max: 5 }), fc.integer({ min: 2, max: 9 })] as const;
const close = ({ mean, variance }) => ({ mean: expect.closeTo(mean, 6), variance: expect.closeTo(variance, 6) });

describe("the scalar Kalman filter", () => {
  it("predicts with a whole matrix as dense products do", () => {
    const property = fc.property(...models, (seed, size, steps) => {
      const kalman = new ScalarKalman();
      kalman.state = runBothWays(seed, size, steps).history.at(-1).after;
      const dense = ({ covariance }) =>
        new Matrix(seriesBy(size, (i) => seriesBy(size, (j) => covariance[packedIndex(i, j)])));
      const rng = random(seed + 1);
      const F = Matrix.rand(size, size, { random: () => (rng.uniform() < 0.6 ? rng.between(-1, 1) : 0) });
      const [x, P] = [
        F.mmul(Matrix.columnVector([...kalman.state.mean])),
        F.mmul(dense(kalman.state)).mmul(F.transpose()),
      ];
      kalman.predict(F.to2DArray().map((row) => sparseRow(row.entries())));
      expect(x.sub(Matrix.columnVector([...kalman.state.mean])).norm()).toBeLessThan(1e-10);
      expect(P.sub(dense(kalman.state)).norm()).toBeLessThan(1e-10);
    });
    fc.assert(property, SEEDED);
  });

  it("ends at the dense conditional distribution", () => {
    const property = fc.property(...models, (seed, size, steps) => {
      const { history, given } = runBothWays(seed, size, steps);
      const { after, whole } = history.at(-1);
      for (let slot = 0; slot < size; slot++)
        expect({ mean: after.mean[slot], variance: varianceAt(after, slot) }).toEqual(close(given(whole, slot)));
    });
    fc.assert(property, SEEDED);
  });

  it("sums to the dense log density", () => {
    const property = fc.property(...models, (seed, size, steps) => {
      const { logLikelihood, y, covariance, precision } = runBothWays(seed, size, steps);
      expect(logLikelihood).toBeCloseTo(-(precision.mmul(y).dot(y) + Math.log(determinant(covariance))) / 2, 6);
    });
    fc.assert(property, SEEDED);
  });

  function independent(size) {
    const kalman = new ScalarKalman();
    kalman.state = createGaussian(size);
    for (let slot = 0; slot < size; slot++) kalman.reset(slot, 1, 3);
    return kalman;
  }

  it("integrates a rate as two assignments would, on its tape too", () => {
    const slots = fc.uniqueArray(fc.nat(5), { minLength: 2, maxLength: 2 }).map((pair) => pair.toSorted());
    const property = fc.property(fc.nat(1e6), slots, (seed, [value, rate]) => {
      const [fused, plain] = [0, 1].map(() => {
        const kalman = new ScalarKalman();
        kalman.state = runBothWays(seed, 6, 8).history.at(-1).after;
        kalman.tape = new FilterTape();
        return kalman;
      });
      fused.integrate(value, rate, 0.9, 2.5);
      plain.begin().add(rate, 0.9).assign(rate);
      plain.begin().add(value, 1).add(rate, 2.5).assign(value);
      for (const part of ["mean", "covariance"])
        expect([...fused.state[part]]).toEqual([...plain.state[part]].map((entry) => expect.closeTo(entry, 10)));
      expect(fused.tape.values).toEqual(plain.tape.values);
    });
    fc.assert(property, SEEDED);
  });

  it("shares a long sum's miss among its terms", () => {
    const kalman = independent(40);
    kalman.begin().add(-1, 5);
    for (let slot = 0; slot < 40; slot++) kalman.add(slot, 1);
    expect(kalman.variance()).toBeCloseTo(120, 9);
    kalman.observe(80, 0);
    expect([...kalman.state.mean]).toEqual(seriesBy(40, () => expect.closeTo(2, 9)));
    expect(varianceAt(kalman.state, 39)).toBeCloseTo(3 * (39 / 40), 9);
  });

  it.each([
    ["a constraint that is already imposed", 1 + 1e-9, 0],
    ["a missing value", Number.NaN, 1],
    ["a value with infinite noise", 5, Infinity],
  ])("leaves out %s", (_, value, noise) => {
    const kalman = independent(3);
    kalman.begin().add(0, 0.1).add(1, 0.7).add(2, -0.3).observe(1, 0);
    const before = copyGaussian(kalman.state);
    kalman.observe(value, noise);
    expect([kalman.state, kalman.logLikelihood()]).toEqual([before, 0]);
  });

  it("keeps a variance above zero after a reading that is 1e30 times surer", () => {
    const kalman = independent(1);
    kalman.begin().add(0, 1).observe(7, 3e-30);
    expect(kalman.state.mean[0]).toBeCloseTo(7, 12);
    expect(varianceAt(kalman.state, 0)).toBeGreaterThan(0);
  });
});

describe("the Bryson–Frazier smoother", () => {
  it("takes each earlier state to the dense conditional distribution", () => {
    const property = fc.property(...models, (seed, size, steps) => {
      const { history, given, tape } = runBothWays(seed, size, steps);
      const backward = new BrysonFrazier(size);
      for (const { mark, after, whole } of history.reverse()) {
        backward.rewind(tape, mark);
        for (let slot = 0; slot < size; slot++)
          expect(backward.smoothed(after, slot)).toEqual(close(given(whole, slot)));
      }
    });
    // The example outgrows the tape's first buffer.
    fc.assert(property, { ...SEEDED, examples: [[1, 5, 60]] });
  });

  it("gives a shock to the state the score and the information of generalised least squares", () => {
    const property = fc.property(...models, (seed, size, steps) => {
      const { history, tape, H, y, precision } = runBothWays(seed, size, steps);
      const backward = new BrysonFrazier(size);
      for (const { shocks } of history.reverse()) {
        backward.rewind(tape, shocks.mark);
        const [direction, effect] = [new Combination(), Matrix.zeros(H.rows, 1)];
        for (let slot = 0; slot < size; slot++) {
          direction.add(slot, slot - 1.5);
          // A slot's process noise enters where the shock does, at half its size.
          effect.add(H.getColumnVector(shocks.source + slot).mul(2 * (slot - 1.5)));
        }
        const weighted = precision.mmul(effect);
        expect(direction.times(backward.λ)).toBeCloseTo(weighted.dot(y), 5);
        expect(backward.information(direction)).toBeCloseTo(weighted.dot(effect), 5);
      }
    });
    fc.assert(property, SEEDED);
  });
});
