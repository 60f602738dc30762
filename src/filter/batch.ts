import type { SampleTable } from "../model/samples";
import { largestSize, shifted } from "../numeric/statistics";
import type { FilterOptions } from "../schema/filter";
import type { Autocovariance } from "../signal/autocovariance";
import { gridOf, onGrid, valuesAt } from "../signal/grid";
import { learnNoise } from "../signal/noise-colour";
import { columnOf, type Readings, readingsOf, secondsOf } from "../signal/series";
import { bestBasis, depthFor, type NoisySignal, waveletBasis, waveletNamed, withoutTones } from "../signal/wavelets";
import { checkFilterWork, checkRange, type Filter, type Filtered, type FilteredVariable } from "./filtered";
import { denoise, fitComponents, impute, type PrincipalComponents } from "./pca";
import { relationsOf, stillSignals } from "./relations";
import { type Thresholding, threshold } from "./threshold";

// The filters of Bakshi and others (1997) that use the whole window.

interface NoisyColumn {
  name: string;
  column: Float64Array;
  readings: Readings;
  noise: Autocovariance;
}

interface Thresholded {
  cleaned: Float64Array[];
  depth: number;
}

function signalsOf(table: SampleTable): NoisyColumn[] {
  const seconds = secondsOf(table);
  return table.columns.map((column, i) => {
    const readings = readingsOf(column, seconds);
    return { name: table.names[i], column, readings, noise: learnNoise(readings) };
  });
}

/** A variable's reply, from one value a sample. It says nothing where the variable has no reading. */
function variableOf({ column, noise }: NoisyColumn, values: Float64Array, depth?: number): FilteredVariable {
  const whereRead = (valueAt: (t: number) => number): Float64Array =>
    column.map((reading, t) => (Number.isNaN(reading) ? reading : valueAt(t)));
  return {
    filtered: whereRead((t) => values[t]),
    waveletLevel: depth === undefined ? undefined : whereRead(() => depth),
    noiseVariance: whereRead(() => noise[0]),
  };
}

/** Thresholds series that share their times, in one basis. `width` is how many variables the whole request has. */
function thresholdAll(
  series: NoisySignal[],
  seconds: Float64Array,
  options: FilterOptions,
  width: number,
): Thresholded {
  const wavelet = waveletNamed(options.wavelet ?? "db6");
  const grid = gridOf(seconds);
  const depth = depthFor(Math.min(grid.length, 2 * seconds.length - 3), options.maxLevel);
  if (depth === 0) return { cleaned: series.map(({ signal }) => signal), depth };
  const [hasPackets, crossValidate] = [options.basis === "packets", options.thresholdRule === "cross-validation"];
  const passes = 8 * depth + (hasPackets ? 60 : 0) + (crossValidate ? 60 : 0);
  checkFilterWork(width * grid.length * wavelet.lowPass.length * passes);
  const gridded = series.map(({ signal, noise }) => ({ signal: onGrid(grid, signal), noise }));
  const sources = hasPackets ? gridded.map((source) => withoutTones(source, wavelet)) : gridded;
  const how: Thresholding = {
    wavelet,
    basis: hasPackets ? bestBasis(sources, wavelet, depth) : waveletBasis(depth),
    shrinkage: options.shrinkage ?? "hard",
    translationInvariant: options.translationInvariant ?? true,
    crossValidate,
  };
  return { cleaned: sources.map((source) => valuesAt(threshold(source, how), grid.places)), depth };
}

export const thresholdFilter: Filter = (table, options) => ({
  variables: signalsOf(table).map((signal) => {
    const { readings, noise } = signal;
    const series = [{ signal: readings.values, noise }];
    const { cleaned, depth } = thresholdAll(series, readings.seconds, options, table.columns.length);
    return variableOf(signal, columnOf(readings, cleaned[0], table.count), depth);
  }),
});

/** A column with a first guess in each gap. */
function bridged({ column, readings }: NoisyColumn): Float64Array {
  const grid = { length: column.length, spacing: 1, places: Float64Array.from(readings.samples) };
  return onGrid(grid, readings.values).fill(readings.values[0], 0, readings.samples[0]);
}

/** The noise's standard deviation, with a floor for a signal that has none, such as an exact ramp. */
function scaleOf({ readings: { values }, noise }: NoisyColumn): number {
  const range = largestSize(shifted(values, -values[0]));
  return Math.max(Math.sqrt(noise[0]), 1e-6 * range);
}

/** Fits the components, and gives the columns with their gaps filled to suit them. */
function fitAndImpute(signals: NoisyColumn[], components: number | undefined): [PrincipalComponents, Float64Array[]] {
  const columns = signals.map(bridged);
  const missingAt = (t: number): number[] => signals.flatMap(({ column }, i) => (Number.isNaN(column[t]) ? [i] : []));
  const all = new Int32Array(columns[0].length).map((_, t) => t);
  const complete = all.filter((t) => signals.every(({ column }) => !Number.isNaN(column[t])));
  const isEnough = complete.length >= Math.max(5 * signals.length, all.length / 5);
  const fit = fitComponents(columns, isEnough ? complete : all, Float64Array.from(signals, scaleOf), components);
  if (complete.length < all.length) for (const t of all) impute(fit, columns, t, missingAt(t));
  return [fit, columns];
}

/** `clean` works on the columns before they are projected. */
export function pcaFilter(
  table: SampleTable,
  { components }: FilterOptions,
  clean?: (series: NoisySignal[]) => Thresholded,
): Filtered {
  const width = table.columns.length;
  if (components) checkRange("components", components, [1, width], `for ${width} variables`);
  const all = signalsOf(table);
  const gaps = all.reduce((sum, { readings }) => sum + table.count - readings.values.length, 0);
  checkFilterWork(width * (3 * width * table.count + 100 * width ** 2 + 60 * gaps));
  // A constant, or a variable with hardly a reading, has no part in any relation.
  const signals = all.filter((signal) => scaleOf(signal) > 0);
  if (signals.length === 0) return { variables: all.map((signal) => variableOf(signal, signal.column)), components: 0 };
  const [fit, columns] = fitAndImpute(signals, components);
  const { cleaned = columns, depth } = clean?.(columns.map((signal, i) => ({ signal, noise: signals[i].noise }))) ?? {};
  denoise(fit, cleaned);
  const names = signals.map(({ name }) => name);
  return {
    variables: all.map((signal) => variableOf(signal, cleaned[signals.indexOf(signal)] ?? signal.column, depth)),
    components: fit.kept.length,
    balances: relationsOf(fit, names),
    warnings: stillSignals(fit, names),
  };
}

/** The transform is orthonormal, so the coefficients have the loadings of the readings, and one fit serves both. */
export const multiscalePcaFilter: Filter = (table, options) =>
  pcaFilter(table, options, (series) =>
    thresholdAll(series, secondsOf(table), { basis: "packets", ...options }, series.length),
  );
