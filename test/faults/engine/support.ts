import { random } from "../../../bench/simulation/simulate.mjs";
import { Past, startPast } from "../../../src/faults/engine/periods";
import { compileModel } from "../../../src/model/compile";
import { Relations, relationsAmong } from "../../../src/model/relations";
import { Meters, startMeters } from "../../../src/signal/meters";

export const SIGMAS = [1, 0.7, 0.5, 0.8, 0.05];
export const [AREA, DURATION, TOLERANCE, LEVEL] = [30, 2, 0.04, 4];
/** The flows' coefficients in the junction and in the tank, which share a meter. */
export const TERMS = [
  [1, -1, -1, 0, 0],
  [0, 1, 0, -1, 0],
];

const meter = (i) => ({ sigma: SIGMAS[i], tolerance: { relative: TOLERANCE }, sampling: "average" });
export const model = compileModel({
  variables: { supply: meter(0), fill: meter(1), bypass: meter(2), drain: meter(3), level: meter(4) },
  balances: [
    { in: ["supply"], out: ["fill", "bypass"] },
    { in: ["fill"], out: ["drain"], holdup: { level: AREA } },
  ],
});

/** Records `count` samples of a plant that swings, and loses `leak(t)` from its tank. */
export function recorded(count, { seed = 1, leak = (_) => 0, kept = [] } = {}) {
  const rng = random(seed);
  const checks = new Relations(relationsAmong(model, new Array(5).fill(true)), model);
  const meters = new Meters(model);
  meters.state = startMeters(5);
  const [past, state, readings] = [new Past(checks, meters), startPast(5), []];
  let [level, mostPeriods] = [50, 0];
  for (let t = 0; t < count; t++) {
    const [fill, bypass, drain] = [60 + 20 * Math.sin(t / 7), 40 + 10 * Math.cos(t / 11), 60 + 5 * Math.sin(t / 3)];
    level += (DURATION * (fill - drain - leak(t))) / AREA;
    const values = Float64Array.from(
      [fill + bypass, fill, bypass, drain, level],
      (x, i) => x + SIGMAS[i] * rng.normal(),
    );
    for (const [i, value] of values.entries()) meters.note(i, value);
    const sample = {
      moment: { index: t, time: 1000 * t },
      duration: DURATION,
      values,
      regressors: values,
      variances: new Float64Array(5),
      isWithheld: new Uint8Array(5),
    };
    past.record(state, sample, new Float64Array(5));
    past.advance(state, sample, kept);
    readings.push(values);
    mostPeriods = Math.max(mostPeriods, state.periods.length);
  }
  return { checks, meters, past, state, readings, mostPeriods };
}

/** What the junction (0) or the tank (1) loses at sample `t`, were these the values. A tank's first is unknown. */
export function lossOf(b, t, valueAt) {
  const flow = TERMS[b].reduce((sum, term, i) => sum + term * valueAt(t, i), 0);
  if (b === 0) return flow;
  return t === 0 ? 0 : DURATION * flow - AREA * (valueAt(t, LEVEL) - valueAt(t - 1, LEVEL));
}

export function sumOver({ start, samples }, valueAt) {
  let sum = 0;
  for (let t = start.index; t < start.index + samples; t++) sum += valueAt(t);
  return sum;
}
