// The largest requests that the limits allow, and some just past them.
import { gzipSync } from "node:zlib";
import { trial } from "../simulation/measure.mjs";
import { cascade, fourTank } from "../simulation/plants.mjs";
import { random } from "../simulation/simulate.mjs";

const START = Date.parse("2026-03-01T00:00:00Z");
const listOf = (length, entry) => Array.from({ length }, (_, i) => entry(i));
const timeOf = (t) => new Date(START + 1000 * t).toISOString();

/** A simulated request. Readings keep all 17 digits unless `digits` says otherwise. */
function requestOf(plant, count, options, digits) {
  const { request } = trial(plant, 1, { count, motion: "waves", gaps: 0.01, declareSigma: true, options });
  for (const series of digits ? Object.values(request.measurements.values) : [])
    for (const [t, value] of series.entries()) series[t] = value && Number(value.toPrecision(digits));
  return request;
}

const reconcile = (...request) => ({ path: "/reconcile", body: JSON.stringify(requestOf(...request)) });

/** Every meter is off by a share that keeps changing, so that the search for faults never rests. */
function neverFitting(plant, count) {
  const [request, rng] = [requestOf(plant, count, LAST), random(1)];
  for (const series of Object.values(request.measurements.values)) {
    let gain = 1;
    for (const [t, value] of series.entries()) {
      if (rng.uniform() < 0.005) gain = rng.between(0.7, 1.3);
      series[t] = value && Number((gain * value).toPrecision(6));
    }
  }
  return { path: "/reconcile", body: JSON.stringify(request) };
}

function upload(plant, count, csvOf) {
  const { model, measurements } = requestOf(plant, count, undefined, csvOf === longCsv ? 6 : undefined);
  const body = new FormData();
  body.set("model", JSON.stringify(model));
  body.set("measurements", new Blob([csvOf(Object.entries(measurements.values), count)]));
  return { path: "/reconcile?format=csv", body };
}

function wideCsv(series, count) {
  const rows = listOf(count, (t) => [timeOf(t), ...series.map(([, values]) => values[t])]);
  return [["time", ...series.map(([name]) => name)], ...rows].join("\n");
}

function longCsv(series, count) {
  const rows = listOf(count, (t) => series.map(([name, values]) => `${name},${timeOf(t)},${values[t]}`).join("\n"));
  return ["tag,time,value", ...rows].join("\n");
}

function filter(signals, count) {
  const { values } = requestOf(cascade(signals / 5), count, undefined, 8).measurements;
  return { path: "/filter", body: JSON.stringify({ measurements: { interval: 1, values } }) };
}

function toPlant(count, bodyOf, plant = fourTank, options = {}) {
  const { model, measurements } = requestOf(plant, count, undefined, 8);
  return { plant: { model, options }, body: bodyOf(Object.entries(measurements.values), count) };
}

/** One balance that holds every variable, so that no method can work on it in parts. */
function header(branches, count, options) {
  const rng = random(1);
  const names = listOf(branches, (i) => `branch${i}`);
  const flowOf = (mean) => listOf(count, () => Number((mean + rng.normal()).toFixed(3)));
  const values = { main: flowOf(10 * branches), ...Object.fromEntries(names.map((name) => [name, flowOf(10)])) };
  const variables = Object.fromEntries(Object.keys(values).map((name) => [name, { sigma: 1 }]));
  const model = { variables, balances: [{ in: ["main"], out: names }] };
  return { path: "/reconcile", body: JSON.stringify({ model, measurements: { interval: 1, values }, options }) };
}

const kepware = (series, count) =>
  JSON.stringify({
    values: series.flatMap(([id, values]) =>
      listOf(count, (t) => ({ id, v: values[t], q: true, t: START + 1000 * t })),
    ),
  });

const lineProtocol = (series, count) =>
  listOf(
    count,
    (t) => `rig ${series.map(([name, values]) => `${name}=${values[t] ?? 0}`)} ${START + 1000 * t}000000`,
  ).join("\n");

const junk = (body) => ({ path: "/reconcile", body });

const LAST = { output: "last" };

const METHODS = [
  [{ method: "adaptive" }, 100_000],
  [{ method: "adaptive", smooth: true }, 28_000],
  [{ method: "wavelet-kalman" }, 100_000],
  [{ method: "steady-state" }, 100_000],
  [{ method: "integral" }, 100_000],
  [{ method: "polynomial" }, 100_000],
];

/** `[name, status expected, maker]`. */
export const LARGE_REQUESTS = [
  ...METHODS.map(([options, count]) => [
    `14 variables × ${count.toLocaleString("en-US")}, ${options.method}${options.smooth ? ", smoothed" : ""}`,
    200,
    () => reconcile(fourTank, count, options),
  ]),
  ["14 × 100,000 as a wide CSV, CSV out", 200, () => upload(fourTank, 100_000, wideCsv)],
  ["14 × 60,000 as a long CSV, CSV out", 200, () => upload(fourTank, 60_000, longCsv)],
  ["14 × 142,000, newest sample out", 200, () => reconcile(fourTank, 142_000, { output: "last" }, 8)],
  ["14 × 142,000, always faulty", 200, () => neverFitting(fourTank, 142_000)],
  ["500 variables × 3,400, always faulty", 200, () => neverFitting(cascade(100), 3400)],
  ["One balance of 3 × 133,000, smoothed", 200, () => header(2, 133_000, { smooth: true })],
  ["500 variables × 3,000, adaptive", 200, () => reconcile(cascade(100), 3000, {})],
  ["500 variables × 3,400, adaptive, newest sample out", 200, () => reconcile(cascade(100), 3400, LAST, 8)],
  ["5,000 variables × 200, adaptive", 200, () => reconcile(cascade(1000), 200, {})],
  ["5,000 variables × 200, wavelet-kalman", 200, () => reconcile(cascade(1000), 200, { method: "wavelet-kalman" })],
  [
    "14 × 90,000, widest window",
    200,
    () => reconcile(fourTank, 90_000, { ...LAST, window: 256, translations: 128, wavelet: "dmey" }, 8),
  ],
  ["One balance of 200 × 10,000, adaptive", 200, () => header(199, 10_000, LAST)],
  ["One balance of 5,000 × 20, adaptive", 200, () => header(4999, 20, LAST)],
  ["To a plant: 5,000 variables × 100", 200, () => toPlant(100, wideCsv, cascade(1000))],
  ["To a plant: 5 variables × 199,000", 200, () => toPlant(199_000, wideCsv, cascade(1))],
  ["2,000 variables × 20, steady-state", 200, () => reconcile(cascade(400), 20, { method: "steady-state" })],
  ["/filter, 20 signals × 100,000", 200, () => filter(20, 100_000)],
  ["To a plant: 140,000 Kepware readings", 200, () => toPlant(10_000, kepware)],
  ["To a plant: 14 × 70,000 in line protocol", 200, () => toPlant(70_000, lineProtocol)],
  ["A million empty objects for balances", 422, () => junk(`{"model":{"balances":[${listOf(999_000, () => "{}")}]}}`)],
  [
    "A million empty names",
    422,
    () => junk(`{"model":{"variables":{},"balances":[{"in":[${listOf(999_000, () => '""')}]}]}}`),
  ],
  ["256 MB of spaces, gzipped", 413, () => junk(gzipSync(Buffer.alloc(2 ** 28, " ")))],
  ["16 million zeros", 413, () => junk(`[${"0,".repeat(16e6)}0]`)],
  ["14 × 120,000, everything out", 413, () => reconcile(fourTank, 120_000, {}, 8)],
];
