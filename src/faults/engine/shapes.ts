// What a signal's own shape at an onset says. A meter's error steps its reading and nothing else in the plant.
import { clamp } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import { OCTAVES } from "../../signal/allan";
import type { Meters } from "../../signal/meters";
import { beyondNoise } from "../../signal/noise";
import type { Past, PastState } from "./periods";
import type { Estimate } from "./regression";

/** Steps are sought between means of 4, 8 and 16 samples, for as long as the periods are that fine. */
const STEP_OCTAVES = [2, 3, 4];
const LONGEST = 16;
/** A level must have shown how still it stands over this many blocks of that length. */
const FEWEST_BLOCKS = 4;
export const SHAPE_REACH = 2 * LONGEST;

/** A step in a level, with the odds that it is one and not noise, and that it is one and not a change of slope. */
export interface LevelStep extends Estimate {
  overNoise: number;
  overKink: number;
}

export class Shapes {
  constructor(
    private readonly meters: Meters,
    private readonly past: Past,
  ) {}

  /**
   * The odds that a signal stepped as `expect` says for a mean of so many samples, against its carrying on. The mean after
   * the onset is compared with the line through the two means before, at the first scale where that is clear.
   */
  oddsOfStep(state: PastState, i: number, onset: number, end: number, expect: (samples: number) => Estimate): number {
    const { variance: spectrum, count } = this.meters.state.spectra;
    const meanFrom = (from: number, samples: number): number => this.past.meanOver(state, i, from, from + samples);
    let [odds, sharpest] = [0, 0];
    for (const j of STEP_OCTAVES) {
      const length = 2 ** j;
      const after = Math.min(length, end - onset);
      const step = meanFrom(onset, after) - 2 * meanFrom(onset - length, length) + meanFrom(onset - 2 * length, length);
      const variance = (5 + length / after) * spectrum[i * OCTAVES + j];
      const { mean, variance: doubt } = expect(after);
      if (!(count[i * OCTAVES + j] > 2 && mean ** 2 / variance > sharpest) || Number.isNaN(step)) continue;
      sharpest = mean ** 2 / variance;
      odds = (step ** 2 / variance - (step - mean) ** 2 / (variance + doubt) - Math.log(1 + doubt / variance)) / 2;
      if (sharpest > PARAMETERS.jump ** 2) break;
    }
    return clamp(odds, -PARAMETERS.lookAlike, PARAMETERS.lookAlike) || 0;
  }

  /** Whether a signal's mean since an onset is that of the samples before, as far as its noise can tell. */
  isUnchanged(state: PastState, i: number, onset: number, end: number): boolean {
    const change = this.past.meanOver(state, i, onset, end) - this.past.meanOver(state, i, onset - 2 * LONGEST, onset);
    const noise = this.meters.noiseAt(i, this.meters.state.running[i]) * this.meters.longRun(i);
    return beyondNoise(change, noise / (end - onset) + noise / (2 * LONGEST)) === 0;
  }

  /** Whether a signal's step in a period is undone by others near it. The balances may have seen just one edge of such a burst. */
  isEdgeOfBurst({ periods }: PastState, i: number, period: number): boolean {
    const at = this.past.layout.steps + i;
    const onset = periods[period].start;
    const edge = Math.max(...periods.slice(Math.max(period - 1, 0), period + 1).map(({ sums }) => Math.abs(sums[at])));
    let net = 0;
    for (const { start, sums } of periods)
      if (Math.abs(start.index - onset.index) <= 2 * PARAMETERS.longestBurst) net += sums[at];
    return 2 * Math.abs(net) < edge;
  }

  /** Noisy flows can hide a level's step from its balance, but a quiet level shows it by itself. */
  levelStep(state: PastState, i: number, onset: number, end: number): LevelStep | undefined {
    const { spectra, running } = this.meters.state;
    const half = Math.floor((end - onset) / 2);
    const at = i * OCTAVES + Math.log2(LONGEST);
    if (half < PARAMETERS.shortestFault || half > LONGEST || spectra.count[at] < FEWEST_BLOCKS) return undefined;
    const noise = Math.max(
      this.meters.noiseAt(i, running[i]) * this.meters.testFactor(i),
      LONGEST * spectra.variance[at],
    );
    const meanFrom = (from: number, samples: number): number => this.past.meanOver(state, i, from, from + samples);
    const [older, newer] = [meanFrom(onset - 2 * LONGEST, LONGEST), meanFrom(onset - LONGEST, LONGEST)];
    if (beyondNoise(newer - older, (2 * noise) / LONGEST) !== 0) return undefined;
    const [first, second] = [onset, onset + half].map((from) => meanFrom(from, half) - (older + newer) / 2);
    const [ofHalf, ofBase] = [noise / half, noise / (2 * LONGEST)];
    const [mean, variance] = [(first + second) / 2, ofHalf / 2 + ofBase];
    // After a change of slope the second half would be three times as far off as the first.
    const overKink =
      ((3 * first - second) ** 2 / (10 * ofHalf + 4 * ofBase) - (first - second) ** 2 / (2 * ofHalf)) / 2;
    return Number.isNaN(overKink) ? undefined : { mean, variance, overNoise: mean ** 2 / variance / 2, overKink };
  }
}
