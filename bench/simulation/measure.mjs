// What the checks share: one simulated run, and the figures taken from it.
import { modelOf, random, readingsOf, truthOf } from "./simulate.mjs";

/** Samples left out of every figure while the noise is being learned. */
export const WARM_UP = 100;

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
/** A NaN spoils it; left alone, it would only upset the sort. */
export const median = (values) =>
  values.some(Number.isNaN) ? NaN : values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
export const atMost = (name, value, bar) => ({ name, value, bar: `<= ${bar}`, holds: value <= bar });
export const atLeast = (name, value, bar) => ({ name, value, bar: `>= ${bar}`, holds: value >= bar });

/** A null must spoil the figure; left alone, arithmetic would read it as zero. */
export const number = (value) => (typeof value === "number" ? value : NaN);
const isMissing = (value) => Number.isNaN(number(value));

/** One simulated run and the request that asks for it to be reconciled. */
export function trial(
  plant,
  seed,
  { count = 1200, motion = "steady", faults = [], declareSigma, options, ...instruments } = {},
) {
  const rng = random(seed);
  const ofKind = (kind) => faults.filter((fault) => fault.kind === kind);
  const truth = truthOf(plant, { count, motion, leaks: ofKind("leak"), rng });
  const { readings, unspiked } = readingsOf(plant, truth, { rng, biases: ofKind("bias"), ...instruments });
  const model = modelOf(plant, { declareSigma, unmeasured: instruments.unmeasured });
  return { truth, unspiked, request: { model, measurements: { interval: plant.interval, values: readings }, options } };
}

/** One series of a reply, by variable. */
export const seriesOf = (reply, field) =>
  Object.fromEntries(Object.entries(reply.variables).map(([name, variable]) => [name, variable[field]]));

/** The mean of `score(name, t)` over all variables and all samples from `from` on. */
export const meanOver = (truth, score, from = WARM_UP) =>
  mean(Object.entries(truth).flatMap(([name, values]) => values.slice(from).map((_, i) => score(name, from + i))));

/** Mean squared error in units of each instrument's variance: raw readings score 1. */
export const errorOf = (plant, truth, estimates, from) =>
  meanOver(truth, (name, t) => ((number(estimates[name][t]) - truth[name][t]) / plant.sigma[name]) ** 2, from);

/** The largest difference between two sets of series, in instrument sigmas. Missing values agree only in the first `excused` samples. */
export const differenceOf = (plant, these, those, excused = WARM_UP) =>
  Math.max(
    ...Object.entries(these).flatMap(([name, values]) =>
      values.map((value, t) =>
        isMissing(value) && isMissing(those[name][t]) && t < excused
          ? 0
          : Math.abs(number(value) - number(those[name][t])) / plant.sigma[name],
      ),
    ),
  );
