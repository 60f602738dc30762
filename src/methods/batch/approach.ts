import type { Variable } from "../../model/types";
import type { Readings } from "../../signal/series";
import type { Instrument } from "./instruments";

/** One variable in one batch, with spikes taken out. Its times are in the model's unit, like those of the batch. */
export interface BatchSignal {
  variable: Variable;
  instrument: Instrument;
  readings: Readings;
  /** The noise's mean variance over the batch. */
  noise: number;
  /** The instrument's `heldFor`, by sample of the batch. */
  heldFor?: Int32Array;
}

/** A signal after smoothing and before any balance. Series hold one entry a sample of the batch, gaps included. */
export interface Smoothed {
  filtered: Float64Array;
  /** The variance that noise leaves in `filtered`, as a share of the noise's own. */
  gain: Float64Array;
  /** About how many samples each value averages. */
  span: number;
  /** The wavelet level, or the degree of the flows' polynomials. */
  level?: number;
  degree?: number;
}

/** A smoothed signal with its uncertainty. */
export interface SmoothedSignal extends Smoothed {
  signal: BatchSignal;
  /** The readings, with `filtered` in the gaps. */
  filled: Float64Array;
  /** Of `filtered`, and of its rate of change. Infinite where nothing is known. */
  variance: Float64Array;
  rateVariance: Float64Array;
  /** 1 in a long gap, where `filtered` is only a last resort and the balances should decide. */
  isLost: Uint8Array;
  isStopped: Uint8Array;
}

/** Everything that the balances are applied to in one batch. */
export interface SmoothedBatch {
  times: Float64Array;
  tracks: SmoothedSignal[];
  /** By variable and then by rate: a variance that leaves it wholly to the balances. */
  diffuse: Float64Array;
  /** By balance, for those with a known leak: the loss at each sample. */
  leaks: Map<number, Float64Array>;
}

/** What sets the integral and the polynomial approach apart. */
export interface Approach {
  /** The samples that it needs to work as designed. */
  window: number;
  /** What a reading costs it, as a share of what the rest of the method spends on one. */
  cost(isEvenlySpaced: boolean): number;
  /** Gives nothing for a signal with no readings. */
  smooth(signals: BatchSignal[], times: Float64Array): (Smoothed | undefined)[];
  /** One series a variable, adjusted to fit the balances over time. */
  adjust(batch: SmoothedBatch): Float64Array[];
}
