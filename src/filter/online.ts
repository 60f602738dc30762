import { type SampleTable, secondsBefore } from "../model/samples";
import { median } from "../numeric/vector";
import { columnOf, differencesOf, type Readings, readingsOf, secondsOf } from "../signal/series";
import { ewma, runningMedian } from "../signal/smoothers";
import { waveletNamed } from "../signal/wavelets";
import { checkFilterWork, checkRange, type Filter, type FilteredVariable } from "./filtered";
import { multiscale } from "./multiscale";
import { robustWavelet } from "./robust";

// The filters that use no later reading, beyond a `delay` that the caller allows.

function eachVariable(table: SampleTable, filter: (readings: Readings) => FilteredVariable): FilteredVariable[] {
  const seconds = secondsOf(table);
  return table.columns.map((column) => {
    const readings = readingsOf(column, seconds);
    const { filtered, waveletLevel, noiseVariance } = filter(readings);
    const spread = (values: Float64Array): Float64Array => columnOf(readings, values, table.count);
    return {
      filtered: spread(filtered),
      waveletLevel: waveletLevel && spread(waveletLevel),
      noiseVariance: noiseVariance && spread(noiseVariance),
    };
  });
}

export const robustWaveletFilter: Filter = (table, options) => {
  const window = checkRange("window", options.window ?? 36, [8, 256], "for robust-wavelet");
  checkFilterWork(table.count * table.columns.length * window * (16 + Math.log2(window)));
  return { variables: table.columns.map((column) => robustWavelet(column, options, (t) => secondsBefore(table, t))) };
};

export const multiscaleFilter: Filter = (table, options) => {
  const window = checkRange("window", options.window ?? 256, [8, 1024], "for multiscale");
  const longest = 2 ** Math.floor(Math.log2(window));
  const delay = checkRange("delay", options.delay ?? 0, [0, longest - 1], `for a window of ${longest}`);
  const wavelet = waveletNamed(options.wavelet ?? "sym4");
  const settings = { wavelet, window, delay, maxLevel: options.maxLevel ?? 5, shrinkage: options.shrinkage ?? "hard" };
  const taps = wavelet.lowPass.length;
  // Each level has about as many wavelets at the window's end as the filter has taps, each twice as long as the last's.
  const reaches = Array.from({ length: Math.min(settings.maxLevel, Math.log2(longest)) }, (_, j) =>
    Math.min(longest, (taps - 1) * 2 ** (j + 1)),
  );
  const perReading = (taps - 1) * reaches.reduce((sum, reach) => sum + reach) + delay * (delay + 10 * taps);
  checkFilterWork(table.columns.length * (table.count + 200) * perReading);
  return { variables: eachVariable(table, (readings) => multiscale(readings, settings)) };
};

export const ewmaFilter: Filter = (table, { alpha = 0.2 }) => {
  const usualStep = median(differencesOf(secondsOf(table)));
  return { variables: eachVariable(table, (readings) => ({ filtered: ewma(readings, alpha, usualStep) })) };
};

export const medianFilter: Filter = (table, { window = 5, delay = 0 }) => {
  checkRange("delay", delay, [0, window - 1], `for a window of ${window}`);
  checkFilterWork(2 * table.count * table.columns.length * window);
  return {
    variables: eachVariable(table, ({ values }) => ({ filtered: runningMedian(values, window - 1 - delay, delay) })),
  };
};
