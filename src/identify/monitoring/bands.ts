import { mean } from "../../numeric/statistics";
import { less } from "../../numeric/vector";
import type { Band } from "../../schema/identify";
import { mirrored } from "../../signal/grid";
import { lowPass, type Wavelet } from "../../signal/wavelets";
import type { ScaledSignal } from "../experiment/signals";
import type { OutputFit } from "../models/fit";

/** The high band holds the details of levels 1 and 2, the middle one those of 3 to 5, and the low one the rest. */
const [HIGH_LEVEL, LOW_LEVEL] = [2, 5];
const LEAD_IN = 2 ** LOW_LEVEL;

const BANDS: Band[] = ["low", "middle", "high"];

/** From one input to one output, by their places among the fitted ones. */
export interface Link {
  input: number;
  output: number;
  fit: OutputFit;
}

export interface BandModel {
  links: Link[];
  wavelet: Wavelet;
  /** Samples at the start of a window that still answer unseen inputs. */
  warmUp: number;
}

/** What one band of one input adds to one output. */
export interface Contribution extends Link {
  band: Band;
  values: Float64Array;
}

/** Three signals that add up to the one given. The ends are mirrored, since a held end would pass for a slow move. */
export function splitBands(signal: Float64Array, wavelet: Wavelet): Record<Band, Float64Array> {
  const margin = 8 * LEAD_IN;
  const padded = mirrored(signal, margin);
  const [low, upToMiddle] = [LOW_LEVEL, HIGH_LEVEL].map((level) =>
    lowPass(padded, wavelet, level).subarray(margin, -margin),
  );
  return { low, middle: less(upToMiddle, [low]), high: less(signal, [upToMiddle]) };
}

/** Eq. 27 of the report: each band of each input, through each of its responses. NaN in the warm-up. */
export function contributionsOf({ links, wavelet, warmUp }: BandModel, inputs: ScaledSignal[]): Contribution[] {
  const split = inputs.map(({ values }) => splitBands(values, wavelet));
  return links.flatMap((link) =>
    BANDS.map((band) => {
      const signal = split[link.input][band];
      const before = band === "low" ? mean(signal.subarray(0, LEAD_IN)) : 0;
      return { ...link, band, values: link.fit.best.respond(link.input, signal, before).fill(Number.NaN, 0, warmUp) };
    }),
  );
}
