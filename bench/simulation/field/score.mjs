// Scores a reconciler on the sites and on random plants. `reconcile` is a function from a request to its reply.
// A figure is `{ name, value, bar, holds }`. A missing estimate makes its value NaN, which meets no bar.
import { atLeast, atMost, mean, median, number, WARM_UP } from "../measure.mjs";
import { CALIBRATION } from "./meters.mjs";
import { anything } from "./random-plant.mjs";
import { visit } from "./visit.mjs";

/** The kinds of report that rightly name each form of fault. */
const KINDS = { gain: ["bias"], offset: ["bias"], leak: ["leak"], stuck: ["frozen"], dead: ["frozen", "bias"] };
/** A random plant's record is short, so less of it is left out. */
const SHORT_WARM_UP = 20;

const sum = (values) => values.reduce((total, value) => total + value, 0);
const rms = (values) => Math.sqrt(mean(values.map((value) => value * value)));
const errors = (values, truth, from, to) => truth.map((value, t) => number(values[t]) - value).slice(from, to);
const squares = (...span) => sum(errors(...span).map((error) => error ** 2));
const isInside = ({ estimate, variance }, t, truth, slack) =>
  Math.abs(number(estimate[t]) - truth) <= 1.96 * Math.sqrt(number(variance[t])) + slack;

/** The mean of `score(run, name, t)` over every sample after the warm-up, but for those where it gives undefined. */
function meanOverRuns(runs, score) {
  const ofRun = (run) =>
    Object.entries(run.truth).flatMap(([name, values]) =>
      values.slice(WARM_UP).map((_, i) => score(run, name, WARM_UP + i)),
    );
  return mean(runs.flatMap(ofRun).filter((value) => value !== undefined));
}

function errorRatio(runs, name) {
  const pooled = (series) => sum(runs.map((run) => squares(series(run), run.truth[name], WARM_UP)));
  return pooled((run) => run.reply.variables[name].estimate) / pooled((run) => run.raw[name]);
}

function worstImbalance(site, { reply }) {
  const through = (names, t) => sum(names.map((name) => number(reply.variables[name].estimate[t])));
  const gaps = site.balances
    .filter((balance) => !balance.holdup)
    .map((junction) => {
      let worst = 0;
      for (let t = WARM_UP; t < site.samples; t++)
        worst = Math.max(worst, Math.abs(through(junction.in, t) - through(junction.out, t)));
      return worst / site.meters[junction.in[0]].rated;
    });
  return Math.max(0, ...gaps);
}

/** The figures of healthy runs, by key. `worst` also names its `variable`; `coverage` needs `declared` tolerances. */
export function scoreHealthy(reconcile, site, seeds, declared = false) {
  const runs = seeds
    .map((seed) => visit(site, seed, { declared }))
    .map((run) => ({ ...run, reply: reconcile(run.request) }));
  const names = Object.keys(site.meters);
  const ratios = names.map((name) => errorRatio(runs, name));
  const worst = ratios.some(Number.isNaN) ? ratios.findIndex(Number.isNaN) : ratios.indexOf(Math.max(...ratios));
  const creeps = ({ truth, raw, reply }, name, t) =>
    truth[name][t] === 0 && raw[name][t] === 0
      ? !(Math.abs(number(reply.variables[name].estimate[t])) <= site.meters[name].rated / 500)
      : undefined;
  const isCovered = ({ truth, reply }, name, t) => isInside(reply.variables[name], t, truth[name][t], 1e-9);
  const imbalances = runs.filter((run) => !run.reply.faults.length).map((run) => worstImbalance(site, run));
  return {
    faults: atMost("false alarms", sum(runs.map((run) => run.reply.faults.length)), 1),
    worst: { ...atMost("squared error / the readings', worst", ratios[worst], 1.5), variable: names[worst] },
    typical: atMost("squared error / the readings', geometric mean", Math.exp(mean(ratios.map(Math.log))), 0.8),
    stopped: atMost("stopped flows above 0.2% of range", meanOverRuns(runs, creeps), 0.01),
    imbalance: atMost("junction imbalance / range", Math.max(0, ...imbalances), 1e-6),
    ...(declared && { coverage: atLeast("truth inside the 95% band", meanOverRuns(runs, isCovered), 0.92) }),
  };
}

/**
 * One run with one fault. It is `right` when that fault alone is reported, and ended only if it was mended. `delay` is
 * in samples and `sizeError` is relative; both are Infinity when it is missed. `left` is the meter's squared error once
 * corrected, over that of its readings. `faults` is what was reported.
 */
export function judgeFault(reconcile, site, seed, fault) {
  const { truth, raw, request } = visit(site, seed, { faults: [fault] });
  const { variables, faults } = reconcile(request);
  const fits = (report) => report.target === fault.target && KINDS[fault.form].includes(report.kind);
  const found = faults.find(
    (report) =>
      report.detectedIndex >= fault.onset && (fits(report) || (fault.ambiguous && report.alternatives.some(fits))),
  );
  const named = found && [found, ...found.alternatives].find(fits);
  const endsRightly = fault.end
    ? Math.abs(number(found?.endedIndex) - fault.end) <= fault.within
    : found?.endedIndex === undefined;
  const sizeError = Math.abs(number(fault.form === "gain" ? named?.relativeSize : named?.size) / fault.size - 1);
  const settled = (values) => squares(values, truth[fault.target], fault.onset + 2 * fault.within, fault.end);
  return {
    right: Boolean(found) && faults.length === 1 && endsRightly,
    delay: found ? found.detectedIndex - fault.onset : Infinity,
    sizeError: Number.isNaN(sizeError) ? Infinity : sizeError,
    left: truth[fault.target] && settled(variables[fault.target].estimate) / settled(raw[fault.target]),
    faults,
  };
}

/** The figures of one fault over several runs, by key. `sizeError` and `left` are absent where they mean nothing. */
export function scoreFault(reconcile, site, seeds, fault) {
  const runs = seeds.map((seed) => judgeFault(reconcile, site, seed, fault));
  const all = (field) => runs.map((run) => run[field]);
  const isCorrectable = fault.form !== "leak" && !fault.ambiguous;
  return {
    right: atLeast("named once, and nothing else", mean(all("right")), 0.8),
    delay: atMost("median delay, samples", median(all("delay")), fault.within),
    ...(fault.size !== 0 && { sizeError: atMost("median error of its size", median(all("sizeError")), 0.25) }),
    ...(isCorrectable && { left: atMost("squared error once corrected / the readings'", median(all("left")), 0.2) }),
  };
}

/**
 * Whether reconciling left a random healthy plant worse off. `harm` is the worst meter's rms error over that of its
 * readings, and `logRatio` the mean logarithm of that ratio. It is `honest` unless it declares tolerances and some
 * meter's 95% band holds the truth less than 80% of the time.
 */
export function judgeRandomPlant(reconcile, seed) {
  const { label, truth, tolerances, request } = anything(seed);
  const { variables, faults } = reconcile(request);
  const meters = Object.entries(request.measurements.values).map(([name, readings]) => {
    const [ours, theirs] = [variables[name].estimate, readings].map((values) =>
      rms(errors(values, truth[name], SHORT_WARM_UP)),
    );
    // A meter that happens to be exact may be moved by as much as any meter's calibration.
    const allowed = Math.hypot(theirs, CALIBRATION * rms(truth[name]));
    const inside = truth[name].map((value, t) => isInside(variables[name], t, value, 1e-3 * allowed));
    return {
      harm: allowed ? ours / allowed : 0,
      ratio: theirs ? ours / theirs : 1,
      coverage: mean(inside.slice(SHORT_WARM_UP)),
    };
  });
  const harm = Math.max(...meters.map((meter) => meter.harm));
  return {
    label,
    harm,
    complete: !Number.isNaN(harm),
    harmless: harm <= 1.3,
    ruined: !(harm <= 3),
    quiet: faults.length === 0,
    honest: !tolerances || meters.every((meter) => meter.coverage >= 0.8),
    logRatio: mean(meters.map((meter) => Math.log(Math.max(meter.ratio, 0.05)))),
  };
}

/** The figures of many random plants, by key. */
export function scoreRandomPlants(reconcile, seeds) {
  const plants = seeds.map((seed) => judgeRandomPlant(reconcile, seed));
  const share = (field) => mean(plants.map((plant) => plant[field]));
  const logRatios = plants.map((plant) => plant.logRatio).filter(Number.isFinite);
  return {
    complete: atLeast("share with an estimate for every reading", share("complete"), 1),
    harmless: atLeast("share with no meter's rms error above 1.3 of its readings'", share("harmless"), 0.94),
    ruined: atMost("share with one above 3 times", share("ruined"), 0.01),
    quiet: atLeast("share with no fault", share("quiet"), 0.98),
    honest: atLeast("share whose bands hold the truth, where tolerances are declared", share("honest"), 0.95),
    typical: atMost("rms error / the readings', geometric mean", Math.exp(mean(logRatios)), 0.92),
  };
}
