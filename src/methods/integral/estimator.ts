import type { SampleTable } from "../../model/samples";
import type { Model } from "../../model/types";
import type { SparseRow } from "../../numeric/sparse";
import { meanSquare } from "../../numeric/statistics";
import { readingsOf } from "../../signal/series";
import type { Approach, Scene, Signal } from "./approach";
import type { Batch } from "./batches";
import { reckonHoldups } from "./dead-reckoning";
import { diffuseVariances } from "./diffuse";
import type { Corrections } from "./faults";
import { type Instrument, noiseAt } from "./instruments";
import { SampleProjection, type Settled } from "./sample-projection";
import { trackOf } from "./tracks";

/** A window, with what was learned from the whole of it. */
export interface Source {
  table: SampleTable;
  seconds: Float64Array;
  instruments: Instrument[];
}

export interface Estimated extends Settled {
  scene: Scene;
}

/** From the readings of one batch to its estimates: smooth, adjust over time, then settle each sample. */
export class Estimator {
  private readonly projection: SampleProjection;
  /** The holdups that no balance ties to a flow at each instant. */
  private readonly freeHoldups: Set<number>;

  constructor(
    private readonly model: Model,
    private readonly approach: Approach,
    private readonly rows: SparseRow[],
  ) {
    this.projection = new SampleProjection(model);
    const flows = new Set(model.balances.flatMap(({ terms }) => [...terms.indices]));
    this.freeHoldups = new Set([...model.variables.keys()].filter((i) => !flows.has(i)));
  }

  estimate(source: Source, batch: Batch, corrections: Corrections): Estimated {
    const seconds = source.seconds.subarray(batch.start, batch.end);
    const times = seconds.map((second) => (second - seconds[0]) / this.model.secondsPerUnit);
    const signals = this.model.variables.map((_, i) =>
      this.signalOf(source, batch, i, times, corrections.bias.get(i)?.sizes),
    );
    const tracks = this.approach.smooth(signals, times).map((smoothed, i) => trackOf(signals[i], smoothed, times));
    for (const [i, { variances }] of corrections.bias) {
      tracks[i].variance = tracks[i].variance.map((variance, t) => variance + variances[t]);
    }
    const leaks = new Map([...corrections.leak].map(([b, { sizes }]) => [b, sizes]));
    const scene = { times, tracks, leaks, diffuse: diffuseVariances(this.rows, tracks, times) };
    const settled = this.projection.settle(scene, this.approach.adjust(scene));
    reckonHoldups(scene, settled, this.freeHoldups);
    return { ...settled, scene };
  }

  private signalOf(
    { table, instruments }: Source,
    { start }: Batch,
    i: number,
    times: Float64Array,
    bias?: Float64Array,
  ): Signal {
    const [variable, instrument, column] = [this.model.variables[i], instruments[i], table.columns[i]];
    const usable = variable.measured ? column.slice(start, start + times.length) : new Float64Array(0);
    for (let t = 0; t < usable.length; t++) usable[t] -= instrument.isSpike[start + t] ? Number.NaN : (bias?.[t] ?? 0);
    const readings = readingsOf(usable, times);
    const noise = noiseAt(instrument, Math.sqrt(meanSquare(readings.values)));
    return { variable, instrument, readings, noise, heldFor: instrument.heldFor?.subarray(start) };
  }
}
