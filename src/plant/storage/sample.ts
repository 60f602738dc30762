import type { FaultRecord } from "../../faults/record";
import { type SampleResult, VARIABLE_FIELDS } from "../../methods/method";
import { gaps } from "../../numeric/vector";
import type { Warning } from "../../schema/reply";

/** Before any time that a `Date` can hold. */
export const DAWN = -9e15;

/** The names that a stored sample's numbers belong to. */
export interface SampleLayout {
  variables: string[];
  balances: string[];
}

/** What came in for one sample, by variable. */
export interface Row {
  time: number;
  /** As sent: a totaliser's is its count. NaN is a gap. */
  readings: Float64Array;
  /** The reading's own time, which a scan interval may put after the sample's. In a gap, that of the last reading. */
  stamps: Float64Array;
}

export interface StoredSample {
  time: number;
  index: number;
  /** The time, the index and the global test; each of `SERIES` by variable; the nodal tests. */
  values: Float64Array;
  /** `Notes` as JSON, or empty when there are none, as for most samples. */
  notes: string;
}

interface Notes {
  outliers: number[];
  faults: FaultRecord[];
  warnings: Warning[];
}

/** This order is part of the stored format. */
const SERIES = [
  "readings",
  "stamps",
  "filtered",
  "waveletLevel",
  "noiseVariance",
  "estimate",
  "variance",
  "measurementTest",
] as const;
const HEAD = 5;

export type SeriesName = (typeof SERIES)[number];

export const widthOf = (layout: SampleLayout): number => offsetOf(layout) + layout.balances.length;

/** Where a series starts in `values`; without one, where the nodal tests do. */
export const offsetOf = (layout: SampleLayout, series?: SeriesName): number =>
  HEAD + (series ? SERIES.indexOf(series) : SERIES.length) * layout.variables.length;

export function seriesOf(layout: SampleLayout, sample: StoredSample, series: SeriesName): Float64Array {
  const offset = offsetOf(layout, series);
  return sample.values.subarray(offset, offset + layout.variables.length);
}

export const sampleOf = (values: Float64Array, notes: string): StoredSample => ({
  time: values[0],
  index: values[1],
  values,
  notes,
});

export const notesOf = (sample: StoredSample): Notes =>
  sample.notes ? JSON.parse(sample.notes) : { outliers: [], faults: [], warnings: [] };

export const rowOf = (layout: SampleLayout, sample: StoredSample): Row => ({
  time: sample.time,
  readings: seriesOf(layout, sample, "readings").slice(),
  stamps: seriesOf(layout, sample, "stamps").slice(),
});

export function emptyRow(layout: SampleLayout, time: number): Row {
  return { time, readings: gaps(layout.variables.length), stamps: gaps(layout.variables.length) };
}

export function pack(layout: SampleLayout, row: Row, index: number, result: SampleResult): StoredSample {
  const values = new Float64Array(widthOf(layout));
  values.set([row.time, index, result.globalStatistic, result.degreesOfFreedom, result.pValue]);
  values.set(row.readings, offsetOf(layout, "readings"));
  values.set(row.stamps, offsetOf(layout, "stamps"));
  for (const field of VARIABLE_FIELDS) values.set(result[field], offsetOf(layout, field));
  values.set(result.nodalTest, offsetOf(layout));
  const { outlier, faults, warnings } = result;
  const outliers: number[] = [];
  for (let i = 0; i < outlier.length; i++) if (outlier[i]) outliers.push(i);
  const hasNotes = outliers.length + faults.length + warnings.length > 0;
  return sampleOf(values, hasNotes ? JSON.stringify({ outliers, faults, warnings } satisfies Notes) : "");
}

/** The result's arrays are views of the sample's. */
export function unpack(layout: SampleLayout, sample: StoredSample): SampleResult {
  const { values } = sample;
  const { outliers, faults, warnings } = notesOf(sample);
  const outlier = new Uint8Array(layout.variables.length);
  for (const i of outliers) outlier[i] = 1;
  return {
    filtered: seriesOf(layout, sample, "filtered"),
    waveletLevel: seriesOf(layout, sample, "waveletLevel"),
    noiseVariance: seriesOf(layout, sample, "noiseVariance"),
    estimate: seriesOf(layout, sample, "estimate"),
    variance: seriesOf(layout, sample, "variance"),
    measurementTest: seriesOf(layout, sample, "measurementTest"),
    outlier,
    nodalTest: values.subarray(offsetOf(layout)),
    globalStatistic: values[2],
    degreesOfFreedom: values[3],
    pValue: values[4],
    faults,
    warnings,
  };
}

/** Moves samples from one layout to another by name. What `from` does not have is unknown. */
export function translator(from: SampleLayout, to: SampleLayout): (sample: StoredSample) => StoredSample {
  const positions = (names: string[], among: string[], offset: number): number[] => {
    const known = new Map(among.map((name, i) => [name, offset + i]));
    return names.map((name) => known.get(name) ?? -1);
  };
  const variables = positions(to.variables, from.variables, 0);
  const sources = [
    ...Array(HEAD).keys(),
    ...SERIES.flatMap((series) => variables.map((i) => (i < 0 ? i : offsetOf(from, series) + i))),
    ...positions(to.balances, from.balances, offsetOf(from)),
  ];
  return (sample: StoredSample): StoredSample => {
    const values = new Float64Array(sources.length);
    for (let i = 0; i < values.length; i++) values[i] = sources[i] < 0 ? Number.NaN : sample.values[sources[i]];
    if (!sample.notes) return sampleOf(values, "");
    const notes = notesOf(sample);
    const outliers = notes.outliers.map((i) => variables.indexOf(i)).filter((i) => i >= 0);
    return sampleOf(values, JSON.stringify({ ...notes, outliers }));
  };
}
