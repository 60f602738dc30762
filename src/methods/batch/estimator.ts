import { stackedRow } from "../../model/reduce";
import { levelsOf } from "../../model/relations";
import type { SampleTable } from "../../model/samples";
import type { Model } from "../../model/types";
import type { SparseRow } from "../../numeric/sparse";
import { meanSquare } from "../../numeric/statistics";
import { readingsOf } from "../../signal/series";
import type { Approach, BatchSignal, SmoothedSignal } from "./approach";
import type { BatchRange } from "./batches";
import type { BatchCorrections } from "./corrections";
import { reckonHoldups } from "./dead-reckoning";
import { diffuseVariances } from "./diffuse";
import { type Instrument, noiseAt } from "./instruments";
import { SampleProjection, type Settled } from "./sample-projection";
import { holdStops, trackOf } from "./tracks";

/** A window, with what was learned from the whole of it. */
export interface Source {
  table: SampleTable;
  seconds: Float64Array;
  instruments: Instrument[];
}

export interface Estimated extends Settled {
  tracks: SmoothedSignal[];
}

/** From the readings of one batch to its estimates: smooth, adjust over time, then settle each sample. */
export class Estimator {
  private readonly rows: SparseRow[];
  private readonly isLevel: boolean[];
  private readonly projection: SampleProjection;
  /** The holdups that no balance ties to a flow at each instant. */
  private readonly freeHoldups: Set<number>;

  constructor(
    private readonly model: Model,
    private readonly approach: Approach,
  ) {
    this.rows = model.balances.map((balance) => stackedRow(balance, model.variables.length));
    this.isLevel = levelsOf(model);
    this.projection = new SampleProjection(model);
    const flows = new Set(model.balances.flatMap(({ terms }) => [...terms.indices]));
    this.freeHoldups = new Set([...model.variables.keys()].filter((i) => !flows.has(i)));
  }

  estimate(source: Source, batch: BatchRange, corrections: BatchCorrections): Estimated {
    const seconds = source.seconds.subarray(batch.start, batch.end);
    const times = seconds.map((second) => (second - seconds[0]) / this.model.secondsPerUnit);
    const signals = this.model.variables.map((_, i) =>
      this.signalOf(source, batch, i, times, corrections.bias.get(i)?.sizes),
    );
    const tracks = this.approach.smooth(signals, times).map((smoothed, i) => trackOf(signals[i], smoothed, times));
    for (const [i, { variances }] of corrections.bias) {
      tracks[i].variance = tracks[i].variance.map((variance, t) => variance + variances[t]);
    }
    for (const [i, track] of tracks.entries()) if (!this.isLevel[i]) holdStops(track);
    const leaks = new Map([...corrections.leak].map(([b, { sizes }]) => [b, sizes]));
    const smoothed = { times, tracks, leaks, diffuse: diffuseVariances(this.rows, tracks, times) };
    const settled = this.projection.settle(smoothed, this.approach.adjust(smoothed));
    reckonHoldups(smoothed, settled, this.freeHoldups);
    return { ...settled, tracks };
  }

  private signalOf(
    { table, instruments }: Source,
    { start }: BatchRange,
    i: number,
    times: Float64Array,
    bias?: Float64Array,
  ): BatchSignal {
    const [variable, instrument, column] = [this.model.variables[i], instruments[i], table.columns[i]];
    const usable = variable.measured ? column.slice(start, start + times.length) : new Float64Array(0);
    for (let t = 0; t < usable.length; t++) usable[t] -= instrument.isSpike[start + t] ? Number.NaN : (bias?.[t] ?? 0);
    const readings = readingsOf(usable, times);
    const noise = noiseAt(instrument, Math.sqrt(meanSquare(readings.values)));
    return { variable, instrument, readings, noise, heldFor: instrument.heldFor?.subarray(start) };
  }
}
