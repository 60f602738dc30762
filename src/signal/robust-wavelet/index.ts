import type { Sample } from "../../model/samples";
import { declaredNoise } from "../../model/variables";
import { wrapped } from "../../numeric/vector";
import { noteChange, roundingOf } from "../resolution";
import { designFilter, type FilterDesign, type WaveletOptions } from "./design";
import { cleanFirstWindow, filterEarly, READINGS_FOR_NOISE } from "./first-window";
import { filterAtBestLevel, review } from "./level";
import { screen } from "./screen";
import { countOf, forgetSignal, notePace, type RobustFilterState, startFilter } from "./state";

export type { FilterDesign, RobustFilterState, WaveletOptions };

/** `isStep` is 1 where a change is known to be true, so that it is not clipped. */
type Input = Pick<Sample, "readings" | "elapsed"> & { isStep?: Uint8Array };

/** By signal. The filter leaves alone the entries of which it has nothing to say. */
export interface FilterOutputs {
  /** Through a gap, the last output for up to `LONGEST_CARRY` samples. */
  filtered: Float64Array;
  /** From the first full window on. */
  waveletLevel: Float64Array;
  /** The declared one, or else learned from the fourth reading on. Zero only while a signal has been nothing but zero. */
  noiseVariance: Float64Array;
  outlier: Uint8Array;
}

type Instrument = Parameters<typeof declaredNoise>[0];

const LONGEST_CARRY = 256;

/** The robust online wavelet filter of Huang and Luo (2007), for several signals side by side. */
export class RobustFilter {
  readonly design: FilterDesign;
  /** The window under review, less its first reading, so that a large offset costs no digits. */
  private readonly centred: Float64Array;
  /** Readings between two reviews of the noise and of eq. 10. Windows closer than this say much the same. */
  private readonly stride: number;

  constructor(
    private readonly instruments: Instrument[],
    options: WaveletOptions,
  ) {
    this.design = designFilter(options);
    this.centred = new Float64Array(this.design.window);
    this.stride = Math.ceil(this.design.window / 3);
  }

  start(): RobustFilterState {
    return startFilter(this.instruments.length, this.design.window);
  }

  step(state: RobustFilterState, { readings, elapsed, isStep }: Input, outputs: FilterOutputs): void {
    const { count, missed, wait, output, level } = state;
    for (let i = 0; i < readings.length; i++) {
      wait[i] += elapsed;
      missed[i]++;
      if (!Number.isNaN(readings[i])) outputs.outlier[i] = Number(this.take(state, i, readings[i], isStep?.[i] === 1));
      if (count[i] === 0) continue;
      const declared = declaredNoise(this.instruments[i], output[i]);
      if (declared > 0) outputs.noiseVariance[i] = declared;
      else if (count[i] >= READINGS_FOR_NOISE) outputs.noiseVariance[i] = Math.max(state.noise[i], rounding(state, i));
      if (missed[i] > LONGEST_CARRY) continue;
      outputs.filtered[i] = output[i];
      if (level[i] > 0) outputs.waveletLevel[i] = level[i];
    }
  }

  /** Makes one signal start afresh, as after a recalibration. */
  forget(state: RobustFilterState, i: number): void {
    forgetSignal(state, i);
  }

  /** Says whether the reading is an outlier. */
  private take(state: RobustFilterState, i: number, reading: number, isStep: boolean): boolean {
    const count = ++state.count[i];
    if (count > 1) noteChange(state, i, state.last[i], reading);
    state.repeats[i] = count > 1 && reading === state.last[i] ? state.repeats[i] + 1 : 0;
    const isOutlier =
      count > this.design.window ? this.slide(state, i, reading, isStep) : this.fill(state, i, reading, isStep);
    notePace(state, i);
    state.last[i] = reading;
    return isOutlier;
  }

  private fill(state: RobustFilterState, i: number, reading: number, isStep: boolean): boolean {
    const size = this.design.window;
    const readings = state.windows.subarray(i * size, i * size + state.count[i]);
    const declared = declaredNoise(this.instruments[i], state.output[i]);
    readings[readings.length - 1] = reading;
    const isOutlier = filterEarly(state, i, readings, declared, isStep);
    if (readings.length === size) {
      cleanFirstWindow(state, i, readings, declared);
      this.filter(state, i, declared);
    }
    return isOutlier;
  }

  private slide(state: RobustFilterState, i: number, reading: number, isStep: boolean): boolean {
    const size = this.design.window;
    const declared = declaredNoise(this.instruments[i], state.output[i]);
    const { windows } = state;
    const newest = (i + 1) * size - 1;
    windows.copyWithin(i * size, i * size + 1, newest + 1);
    windows[newest] = reading;
    const isOutlier = screen(state, i, size, declared, isStep);
    this.filter(state, i, declared);
    return isOutlier;
  }

  private filter(state: RobustFilterState, i: number, declared: number): void {
    const { design, centred } = this;
    const least = Math.max(declared, rounding(state, i));
    if (wrapped(state.count[i] - design.window, this.stride) === 0) {
      const from = i * design.window;
      for (let t = 0; t < design.window; t++) centred[t] = state.windows[from + t] - state.windows[from];
      review(design, state, i, centred, least);
    }
    state.output[i] = filterAtBestLevel(design, state, i, Math.max(state.noise[i], least));
    state.magnitude[i] = Math.max(state.magnitude[i], Math.abs(state.output[i]));
  }
}

/** The variance of rounding to whole counts. */
const rounding = (state: RobustFilterState, i: number): number => roundingOf(countOf(state, i));
