import { gramOf, rowsOf } from "../../numeric/least-squares";
import { type Component, plsComponents, timesVector } from "../../numeric/pls";
import { mean, shifted, standardDeviation } from "../../numeric/statistics";
import { addScaled, dot, present } from "../../numeric/vector";

/** Components are added until the error is within this factor of the least that PLS can reach. */
const NEAR_ENOUGH = 1.01;
const FOLDS = 5;

/** A PLS model of the outputs on the contributions, each centred and scaled as in the healthy window. */
export interface Latent {
  centres: number[];
  scales: number[];
  outputCentres: number[];
  components: Component[];
  rows: number;
}

export interface Projection {
  tSquared: Float64Array;
  q: Float64Array;
  predicted: Float64Array[];
}

/** Samples where the first of `Y` is NaN are left out. The number of components is chosen unless given. */
export function fitLatent(X: Float64Array[], Y: Float64Array[], count?: number): Latent {
  const [xs, ys] = [X, Y].map((block) => block.map((column) => column.filter((_, t) => !Number.isNaN(Y[0][t]))));
  const [centres, outputCentres] = [xs, ys].map((block) => block.map((column) => mean(present(column))));
  const scales = xs.map((column) => standardDeviation(column) || 1);
  const x = xs.map((column, j) => column.map((value) => (value - centres[j]) / scales[j]));
  const y = ys.map((column, o) => shifted(column, -outputCentres[o]));
  const XY = y.map((output) => timesVector(x, output));
  const all = plsComponents(rowsOf(gramOf(x)), XY, X.length);
  const errorsWith = (used: number): number[] =>
    y.map((output, o) =>
      all
        .slice(0, used)
        .reduce((left, { yLoadings, energy }) => left - energy * yLoadings[o] ** 2, dot(output, output)),
    );
  const least = errorsWith(all.length);
  const last = all.findIndex((_, k) => errorsWith(k + 1).every((error, o) => error <= NEAR_ENOUGH * least[o]));
  return {
    centres,
    scales,
    outputCentres,
    rows: y[0].length,
    components: all.slice(0, count ?? (last + 1 || all.length)),
  };
}

export function project({ centres, scales, outputCentres, components, rows }: Latent, X: Float64Array[]): Projection {
  const zeros = (): Float64Array => new Float64Array(X[0].length);
  const [tSquared, q] = [zeros(), zeros()];
  const predicted = outputCentres.map((centre) => zeros().fill(centre));
  const left = X.map((column, j) => column.map((value) => (value - centres[j]) / scales[j]));
  for (const { weights, xLoadings, yLoadings, energy } of components) {
    // The weights ignore what the earlier components took out, so they may be applied to what is left.
    const score = zeros();
    for (const [j, column] of left.entries()) addScaled(score, weights[j], column);
    for (const [j, column] of left.entries()) addScaled(column, -xLoadings[j], score);
    for (const [o, output] of predicted.entries()) addScaled(output, yLoadings[o], score);
    for (let t = 0; t < score.length; t++) tSquared[t] += (score[t] ** 2 * rows) / energy;
  }
  for (const column of left) for (let t = 0; t < q.length; t++) q[t] += column[t] ** 2;
  return { tSquared, q, predicted };
}

/** Projects each fifth of the healthy window by a model of the other four, so that limits are set on unseen data. */
export function projectAcrossFolds(X: Float64Array[], Y: Float64Array[], latent: Latent): Projection {
  const whole = project(latent, X);
  const first = X[0].length - latent.rows;
  for (let fold = 0; fold < FOLDS; fold++) {
    const [from, to] = [fold, fold + 1].map((k) => first + Math.floor((k * latent.rows) / FOLDS));
    const others = fitLatent(X, Y.with(0, Y[0].slice().fill(Number.NaN, from, to)), latent.components.length);
    const part = project(
      others,
      X.map((column) => column.subarray(from, to)),
    );
    whole.tSquared.set(part.tSquared, from);
    whole.q.set(part.q, from);
    for (const [o, predicted] of part.predicted.entries()) whole.predicted[o].set(predicted, from);
  }
  return whole;
}
