import { RobustFilter, type WaveletOptions } from "../signal/robust-wavelet";

/** One entry a reading, with NaN where there is nothing to say. `outliers` holds indices. */
export interface RobustSeries {
  filtered: Float64Array;
  waveletLevel: Float64Array;
  noiseVariance: Float64Array;
  outliers: number[];
}

/** Runs the robust filter over one series, in which NaN is a gap. `secondsBefore` gives uneven spacing. */
export function robustWavelet(
  readings: Float64Array,
  options: WaveletOptions,
  secondsBefore: (t: number) => number = () => 1,
): RobustSeries {
  const filter = new RobustFilter([{}], options);
  const state = filter.start();
  const fields = ["filtered", "waveletLevel", "noiseVariance"] as const;
  const blank = (length: number): Omit<RobustSeries, "outliers"> => ({
    filtered: new Float64Array(length),
    waveletLevel: new Float64Array(length),
    noiseVariance: new Float64Array(length),
  });
  const series: RobustSeries = { ...blank(readings.length), outliers: [] };
  const now = { ...blank(1), outlier: new Uint8Array(1) };
  const sample = { readings: new Float64Array(1), elapsed: 0 };
  for (let t = 0; t < readings.length; t++) {
    for (const field of fields) now[field][0] = Number.NaN;
    now.outlier[0] = 0;
    sample.readings[0] = readings[t];
    sample.elapsed = secondsBefore(t);
    filter.step(state, sample, now);
    for (const field of fields) series[field][t] = now[field][0];
    if (now.outlier[0]) series.outliers.push(t);
  }
  return series;
}
