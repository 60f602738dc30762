// Which of the hypotheses that fit a fault is the one to name, and what form its error has.
import type { Network, Snapshot } from "../../estimation/least-squares";
import { faultFor, type RivalFault, type Sizing, strengthOf } from "../../faults/compensation";
import type { SizedFault } from "../../faults/ledger";
import type { Signature } from "../../faults/signatures";
import { PARAMETERS } from "../../parameters";
import { beyondNoise } from "../../signal/noise";
import type { Instruments } from "./instruments";

/** `fit` adds up over the fault's life, and `size` is a mean over `samples`. Odds are twice their logarithms. */
export interface SuspectedFault extends RivalFault, Signature {
  prior: number;
  /** By how much other suspects have foretold the size better, as the flows changed. */
  misfit: number;
  samples: number;
  /** The regression of a meter's error on the truth: its slope, and the sum of the truth's squares. */
  slope: number;
  squares: number;
  /** The mean error and truth since neither form last fitted, and the odds that a gain has fitted better than an offset. */
  life: { size: number; truth: number; samples: number };
  gainOdds: number;
}

/** A suspect whose fit is this far behind is dropped, and one within `CLOSE` (odds of 7 to 1) is an alternative. */
export const HOPELESS = 30;
export const CLOSE = 4;
/** Odds of 400 to 1. */
const CLEAR_GAIN = 12;
const MOST_SUSPECTS = 30;
const SIZE_MEMORY = 30;
/** A fault of this many standard deviations would have been found earlier, had it grown slowly. */
const SUDDEN = 7;
/** Priors, which decide among suspects that fit alike. A level's steady bias cancels over a period, so it comes last. */
export const PRIOR = { frozen: 4, jumped: 3, coarse: 0.1, leak: -1, steady: -1.5, stock: -2, outOfBounds: -5 };
/** In variances: a larger miss is a new size, and counts for no more than this. */
const WILD = PARAMETERS.gate ** 2;

export const isWild = (miss: number, sigma: number): boolean => (miss / sigma) ** 2 > WILD;

/** −2 log L of a miss, less a constant. */
const costOf = (miss: number, sigma: number): number => Math.min((miss / sigma) ** 2, WILD);

/** Weighs suspects by one sample's `readings`, or by their means over a period that `isLong`, in which no jump shows. */
export class Suspects {
  constructor(
    private readonly network: Network,
    private readonly instruments: Instruments,
    private readonly readings: Snapshot,
    private readonly isLong = false,
  ) {}

  /** Those for a new fault, with the likeliest first. */
  among(rivals: RivalFault[]): SuspectedFault[] {
    return rivals
      .filter(({ fit }) => fit > rivals[0].fit - Math.min(HOPELESS, strengthOf(rivals[0]) / 2))
      .map((rival) => this.suspect(rival))
      .sort((a, b) => b.fit + b.prior - (a.fit + a.prior))
      .slice(0, MOST_SUSPECTS);
  }

  suspect(rival: RivalFault): SuspectedFault {
    const [signature, prior] = [faultFor(this.network, rival.hypothesis), this.priorOf(rival.hypothesis, rival)];
    const life = { size: rival.size, truth: this.truthOf(rival, rival) || 0, samples: 1 };
    const suspect = { ...rival, ...signature, prior, life, misfit: 0, samples: 0, slope: 0, squares: 0, gainOdds: 0 };
    if (this.isStopped(suspect)) suspect.form = "stuck";
    this.resize(suspect, rival);
    return suspect;
  }

  isStopped({ hypothesis: i }: RivalFault): boolean {
    return this.instruments.isStopped(i, this.readings.values[i]);
  }

  /** The size that this sample should show if the fault goes on. */
  expectedSize(suspect: SuspectedFault, now: Sizing): number {
    return (suspect.gainOdds > CLEAR_GAIN && suspect.slope * this.truthOf(suspect, now)) || suspect.size;
  }

  /** Whether its stream has stopped, or so nearly that a gain of less than `least` sigmas is left to show. */
  isIdle(suspect: SuspectedFault, now: Sizing, least: number): boolean {
    if (this.isStopped(suspect)) return suspect.form !== "stuck";
    const isLow =
      Math.abs(this.readings.values[suspect.target]) < this.instruments.state.meters.size[suspect.target] / 2;
    return suspect.gainOdds > CLEAR_GAIN && isLow && Math.abs(this.expectedSize(suspect, now)) < least * now.sigma;
  }

  /** Takes in, at this `weight`, a sample's evidence of each suspect's form and of which foretold its size. */
  compare(sizings: Map<SuspectedFault, Sizing>, weight: number): void {
    for (const [suspect, now] of sizings) this.weighForm(suspect, now, weight);
    const isProportional = [...sizings.keys()].some(({ gainOdds }) => gainOdds > CLEAR_GAIN);
    const costs = [...sizings].map(([suspect, now]) => {
      const isAlive = suspect.form !== "stuck";
      if (isAlive && this.isStopped(suspect)) return costOf(now.size, now.sigma);
      if (!isProportional) return 0;
      const gain = isAlive && suspect.gainOdds > -CLEAR_GAIN && suspect.slope * this.truthOf(suspect, now);
      return gain ? costOf(now.size - gain, this.gainSigma(suspect, now)) : costOf(now.size - suspect.size, now.sigma);
    });
    const least = Math.min(...costs);
    // Flows that keep their ratios fit every gain alike, and differences within the noise would add up to a verdict.
    for (const [k, suspect] of [...sizings.keys()].entries())
      if (costs[k] - least > 1) suspect.misfit += weight * (costs[k] - least);
  }

  private weighForm(suspect: SuspectedFault, now: Sizing, weight: number): void {
    const { hypothesis, slope, life } = suspect;
    // No bias shows at zero, so the meter may have died.
    const hasDied =
      this.isStopped(suspect) && isWild(now.size, now.sigma) && this.priorOf(hypothesis, now) >= PRIOR.jumped;
    if (hasDied) [suspect.form, suspect.gainOdds] = ["stuck", 0];
    if (suspect.form === "stuck") return;
    const [move, change] = [this.truthOf(suspect, now) - life.truth, now.size - life.size];
    const isNew = isWild(change, now.sigma) && isWild(change - slope * move, this.gainSigma(suspect, now));
    // The truth's noise is in the size as well, so only its clear moves may tell the forms apart.
    const gain = slope * beyondNoise(move, 2 * now.sigma ** 2);
    if (!isNew) suspect.gainOdds += weight * (costOf(change, now.sigma) - costOf(change - gain, now.sigma)) || 0;
    life.samples = isNew ? 1 : life.samples + 1;
    life.size += change / life.samples;
    life.truth += move / life.samples || 0;
  }

  resize(suspect: SuspectedFault, now: Sizing): void {
    suspect.samples = isWild(now.size - suspect.size, now.sigma) ? 1 : Math.min(suspect.samples + 1, SIZE_MEMORY);
    suspect.size += (now.size - suspect.size) / suspect.samples;
    suspect.sigma = now.sigma;
    const truth = this.truthOf(suspect, now);
    if (Number.isNaN(truth) || this.isStopped(suspect)) return;
    const miss = now.size - suspect.slope * truth;
    const kept = isWild(miss, this.gainSigma(suspect, now)) ? 0 : 1 - 1 / SIZE_MEMORY;
    suspect.squares = kept * suspect.squares + truth ** 2;
    suspect.slope += (miss * truth) / suspect.squares || 0;
    const reading = this.readings.values[suspect.target];
    if (reading !== 0) this.instruments.state.lastRunning[suspect.target] = reading;
    // A reading that is lost in the noise has no share to speak of.
    if (suspect.form !== "stuck")
      suspect.form = suspect.gainOdds > CLEAR_GAIN && isWild(reading, now.sigma) ? "gain" : "offset";
  }

  /** As the ledger has it, where a gain is a share of the reading. */
  sized({ form, target, size, sigma, slope }: SuspectedFault): SizedFault {
    const stretch = form === "offset" ? this.instruments.meters.stretchAt(target) : 1;
    if (form !== "gain") return { form, target, size: size / stretch, variance: (sigma / stretch) ** 2 };
    const variance = (sigma / this.instruments.state.lastRunning[target]) ** 2;
    return { form, target, size: slope / (1 + slope), variance };
  }

  /** Of error − slope·truth, which holds the meter's own noise once and that of the others 1 + slope times. */
  private gainSigma({ hypothesis, slope }: SuspectedFault, { sigma }: Sizing): number {
    const own = Math.min(this.readings.variances[hypothesis], sigma ** 2);
    return Math.sqrt(own + (1 + slope) ** 2 * (sigma ** 2 - own));
  }

  /** NaN for a leak, and for a level, whose error shows only as it changes. */
  private truthOf({ hypothesis: i }: RivalFault, { size }: Sizing): number {
    return this.network.stocks.has(i) ? Number.NaN : this.readings.values[i] - size;
  }

  private priorOf(i: number, { size, sigma }: Sizing): number {
    const { n, stocks, lower, upper } = this.network;
    if (i >= n) return PRIOR.leak;
    if (stocks.has(i)) return PRIOR.stock;
    if (this.isLong) return PRIOR.steady;
    const { previous, beforePrevious, meters } = this.instruments.state;
    const reading = this.readings.values[i];
    const truth = reading - size;
    if (truth + 3 * sigma < lower[i] || truth - 3 * sigma > upper[i]) return PRIOR.outOfBounds;
    // A tank shows the jump of a flow one sample late.
    const lately = [previous[i], beforePrevious[i]];
    const isNear = (value: number, to: number, share: number): boolean => Math.abs(value - to) < share * Math.abs(size);
    if (lately.some((value) => isNear(value, truth, 1 / 2))) return PRIOR.jumped;
    // A zero is to blame only if what is missing is its usual flow.
    if (this.instruments.isStopped(i, reading))
      return isNear(meters.running[i], truth, 1 / 4) ? PRIOR.frozen : PRIOR.steady;
    if (Math.abs(size) > SUDDEN * sigma && lately.every((value) => isNear(value, reading, 1 / 4))) return PRIOR.steady;
    // The same imbalance is fewer sigmas of a coarse meter than of a fine one. Rounding must not break a tie.
    return PRIOR.coarse * Math.fround(Math.min(1, this.readings.variances[i] / sigma ** 2 || 0));
  }
}
