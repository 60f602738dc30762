import { checkLimit } from "../limits";
import type { SampleTable } from "../model/samples";
import { mean } from "../numeric/statistics";
import { present } from "../numeric/vector";
import { impossible } from "../problem";
import type { Band, MonitorFault, MonitorRequest } from "../schema/identify";
import type { Warning } from "../schema/reply";
import { waveletNamed } from "../signal/wavelets";
import { prepareExperiment } from "./experiment/prepare";
import { type Resampled, resample } from "./experiment/resample";
import { type Experiment, experimentOf } from "./experiment/signals";
import { splitBands } from "./monitoring/bands";
import { type Baseline, learnBaseline, type Projected, projectWindow, type Spreads } from "./monitoring/baseline";
import { diagnose } from "./monitoring/diagnose";
import { limitOf, limitOfSquares } from "./monitoring/spread";

const DEFAULT_RATE = 0.01;
const SAME_INTERVAL = 0.05;
/** Q is rounding alone when the components span all the contributions. */
const LEAST_Q = 1e-9;

interface Chart {
  statistic: Float64Array;
  threshold: number;
  shareBeyond: number;
}

interface Charts {
  tSquared: Chart;
  q: Chart;
  predictionError: Chart;
  outputs: Record<string, { predicted: Float64Array; error: Chart }>;
  contributions: (Chart & { input: string; output: string; band: Band })[];
}

export interface Monitoring extends Charts {
  components: number;
  faults: MonitorFault[];
  warnings: Warning[];
}

/** The squared errors, each over its healthy variance, and made up for the outputs that were not read. */
function squaredErrors({ errors }: Projected, spreads: Spreads): Float64Array {
  return errors[0].map((_, t) => {
    const read = errors.map((series, o) => series[t] ** 2 / spreads.errors[o].variance).filter((square) => square >= 0);
    return (read.reduce((sum, square) => sum + square, 0) * errors.length) / read.length;
  });
}

function chartsOf(
  { healthy, spreads }: Baseline,
  now: Projected,
  { inputs, outputs }: Experiment,
  { slots }: Resampled,
  rate: number,
): Charts {
  const bySample = (series: Float64Array, scale: number, centre = 0): Float64Array =>
    new Float64Array(slots).map((slot) => centre + scale * series[slot]);
  const chartOf = (series: Float64Array, limit: number, scale = 1): Chart => ({
    statistic: bySample(series, scale),
    threshold: limit * scale,
    shareBeyond: mean(present(series).map((value) => +(Math.abs(value) > limit))),
  });
  const charts: Charts = {
    tSquared: chartOf(now.tSquared, limitOfSquares(healthy.tSquared, rate)),
    q: chartOf(now.q, Math.max(LEAST_Q, limitOfSquares(healthy.q, rate))),
    predictionError: chartOf(squaredErrors(now, spreads), limitOfSquares(squaredErrors(healthy, spreads), rate)),
    outputs: Object.create(null),
    contributions: now.contributions.map(({ input, output, band, values }, j) => ({
      input: inputs[input].name,
      output: outputs[output].name,
      band,
      ...chartOf(values, limitOf(spreads.contributions[j], rate), outputs[output].scale),
    })),
  };
  for (const [o, { name, scale, centre }] of outputs.entries()) {
    const error = chartOf(now.errors[o], limitOf(spreads.errors[o], rate), scale);
    charts.outputs[name] = { predicted: bySample(now.predicted[o], scale, centre), error };
  }
  return charts;
}

function checkWindows(reference: Resampled, judged: Resampled): void {
  const [inputs, outputs] = [judged.inputs.length, judged.outputs.length];
  const samples = reference.inputs[0].length + judged.inputs[0].length;
  checkLimit(
    "cells",
    samples * 3 * inputs * outputs,
    "That counts each band of each input, for each output, in both windows.",
  );
  if (judged.slots.length < 2 || Math.abs(judged.seconds / reference.seconds - 1) <= SAME_INTERVAL) return;
  const [received, expected] = [judged, reference].map(({ seconds }) => `${+seconds.toPrecision(4)} s`);
  const message = `The window to judge has a sample every ${received}, and the reference every ${expected}. They must agree.`;
  throw impossible("interval-mismatch", { pointer: "/measurements", message, received, expected });
}

const withoutStill = (experiment: Experiment): Experiment => ({
  inputs: experiment.inputs.filter(({ scale }) => scale > 0),
  outputs: experiment.outputs.filter(({ scale }) => scale > 0),
});

/** Judges a window against a healthy one. */
export function monitor(
  request: Omit<MonitorRequest, "reference" | "measurements">,
  reference: SampleTable,
  table: SampleTable,
): Monitoring {
  const {
    method = "subspace",
    wavelet: waveletName = "db5",
    falseAlarmRate: rate = DEFAULT_RATE,
  } = request.options ?? {};
  const wavelet = waveletNamed(waveletName);
  const prepared = prepareExperiment(reference, request, "reference");
  const grid = resample(table, request, "measurements");
  checkWindows(prepared.grid, grid);
  const [past, judged] = [prepared, experimentOf(grid, request, prepared)].map(withoutStill);
  const baseline = learnBaseline(past, method, wavelet);
  const now = projectWindow(baseline, judged);
  const highBands = past.inputs.map((input, i): [Float64Array, Float64Array] => [
    splitBands(input.values, wavelet).high,
    splitBands(judged.inputs[i].values, wavelet).high,
  ]);
  const { faults, moved } = diagnose(now, baseline.spreads, judged, highBands, rate);
  const sampleAt = (slot: number): number => grid.slots.findIndex((other) => other >= slot);
  const warmUp = `The first ${baseline.warmUp} samples of a window answer inputs from before it, and are not judged.`;
  const unseen = judged.inputs.filter((_, i) => !baseline.links.some(({ input }) => input === i));
  return {
    components: baseline.latent.components.length,
    ...chartsOf(baseline, now, judged, grid, rate),
    faults: faults.map((fault) => ({ ...fault, onsetIndex: sampleAt(fault.onsetIndex) })),
    warnings: [
      ...prepared.warnings,
      ...(2 * baseline.warmUp > now.q.length
        ? [{ code: "warming-up", message: `${warmUp} Start the window earlier.` }]
        : []),
      ...unseen.map(({ name }) => ({
        code: "no-clear-response",
        message: `No output responds clearly to "${name}" in the reference, so it is not watched.`,
      })),
      ...moved.map(({ name }) => ({
        code: "outside-reference",
        message: `"${name}" left the range that it had in the reference, and the outputs followed.`,
      })),
    ],
  };
}
