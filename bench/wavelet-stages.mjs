// The wavelet-kalman method and its two shared stages in process, by CPU time: node bench/wavelet-stages.mjs

import { kalman } from "./simulation/baseline.mjs";
import { median, trial } from "./simulation/measure.mjs";
import { cascade, fourTank } from "./simulation/plants.mjs";
import { cpuMicroseconds, importSource } from "./support/source.mjs";

const ROUNDS = 9;
const source = await importSource(
  "src/signal/robust-wavelet",
  "src/faults/statistics",
  "src/model/compile",
  "src/methods/method",
  "src/methods/wavelet-kalman",
);

function measure(plant, count) {
  const { request, unspiked } = trial(plant, 0, { motion: "waves", count });
  const model = source.compileModel(request.model);
  const columns = Object.values(request.measurements.values);
  const held = new Float64Array(columns.length).fill(Number.NaN);
  const samples = columns[0].map((_, index) => {
    const readings = Float64Array.from(columns, (column) => column[index]);
    return { index, time: Number.NaN, elapsed: Math.sign(index), readings, held };
  });
  const result = source.createResult(model);
  const run = (stage, prepare) => () => {
    const state = stage.start();
    for (const sample of samples) stage.step(state, sample, prepare(sample));
  };
  const variances = Object.values(plant.sigma).map((sigma) => sigma ** 2);
  const withEstimates = ({ readings }) => {
    result.estimate.set(readings);
    result.noiseVariance.set(variances);
    result.outlier.fill(0);
    return result;
  };
  const works = {
    "robust filter": run(new source.RobustFilter(model.variables, {}), () => result),
    "test statistics": run(new source.TestStatistics(model), withEstimates),
    "whole method": run(source.waveletKalman(model, {}), () => source.clearResult(result)),
    ...(plant === fourTank && { "bare Kalman filter": () => kalman(plant, unspiked, 0.1) }),
  };
  const rounds = Array.from({ length: ROUNDS }, () => Object.values(works).map(cpuMicroseconds));
  const perSample = (w) => Number((median(rounds.map((times) => times[w])) / count).toPrecision(3));
  return Object.fromEntries(Object.keys(works).map((name, w) => [name, perSample(w)]));
}

console.log("Microseconds of CPU a sample");
console.table({ "14 variables": measure(fourTank, 5000), "500 variables": measure(cascade(100), 400) });
