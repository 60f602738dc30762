import { mapValues, seriesBy } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { reconciled } from "../support/reconcile";

export { namesOf } from "../support/values";
export { mapValues };

/** F1 = F2 + F3. */
export const splitter = (variables = {}) => ({
  variables: { F1: {}, F2: {}, F3: {}, ...variables },
  balances: [{ name: "split", in: ["F1"], out: ["F2", "F3"] }],
});

export const tank = (variables = {}) => ({
  variables: { fill: {}, drain: {}, level: {}, ...variables },
  balances: [{ name: "tank", in: ["fill"], out: ["drain"], holdup: { level: 10 } }],
});

/** Readings of `truth`, whose entries are constants or functions of the sample, with white noise of `sigma`. */
export function readings(count, truth, sigma = 1, seed = 1) {
  const rng = random(seed);
  return mapValues(truth, (value, name) =>
    seriesBy(count, (t) => {
      const exact = typeof value === "function" ? value(t) : value;
      return exact === null ? null : exact + (sigma[name] ?? sigma) * rng.normal();
    }),
  );
}

export const run = (model, values, options?) => reconciled({ model, measurements: { interval: 1, values }, options });

export const lastOf = (reply, field = "estimate") => mapValues(reply.variables, (variable) => variable[field].at(-1));

/** The root mean square error of one variable's estimates, from sample `from` on. A null makes it NaN. */
export function rmsOf(reply, name, truth, from = 100, to?) {
  const errors = reply.variables[name].estimate
    .map((value, t) => (value ?? Number.NaN) - (typeof truth === "function" ? truth(t) : truth))
    .slice(from, to);
  return Math.sqrt(errors.reduce((sum, error) => sum + error * error, 0) / errors.length);
}

/** Readings of `truth` whose noise is this share of the value, so that a stopped stream reads zero. */
export function metered(count, truth, share = 0.005, seed = 1) {
  const rng = random(seed);
  return mapValues(truth, (value) =>
    seriesBy(count, (t) => (typeof value === "function" ? value(t) : value) * (1 + share * rng.normal())),
  );
}

/** A main that splits twice. `trunk` stands in both balances, and each flow moves in its own way. */
export const mains = (spec = {}, variables = {}) => ({
  variables: { ...mapValues(MAINS, () => spec), ...variables },
  balances: [
    { name: "first", in: ["source"], out: ["town", "trunk"] },
    { name: "second", in: ["trunk"], out: ["east", "west"] },
  ],
});
const town = (t) => 80 + 25 * Math.sin(t / 41);
const east = (t) => 50 + 15 * Math.sin(t / 17 + 1);
const west = (t) => 70 + 20 * Math.cos(t / 67);
const trunk = (t) => east(t) + west(t);
export const MAINS = { source: (t) => town(t) + trunk(t), town, trunk, east, west };

/** Two meters on one pipe. */
export const pipe = (spec = {}) => ({
  variables: { up: spec, down: spec },
  balances: [{ name: "pipe", in: ["up"], out: ["down"] }],
});

export const isOpen = ({ endedIndex }) => endedIndex === undefined;

/** A variable's rms error over that of its readings. */
export const harmOf = (reply, values, name, truth, from?, to?) =>
  rmsOf(reply, name, truth, from, to) /
  rmsOf({ variables: { [name]: { estimate: values[name] } } }, name, truth, from, to);

/** The share of samples from 100 on at which the 95% band holds the truth. */
export function coverageOf(reply, name, truth) {
  const { estimate, variance } = reply.variables[name];
  const inside = estimate.map((value, t) => ((value ?? Number.NaN) - truth(t)) ** 2 <= 1.96 ** 2 * variance[t]);
  return inside.slice(100).filter(Boolean).length / (inside.length - 100);
}
