// What the imbalances say of the meters' noise. Motion cancels in them, so they tell noise from a restless load.
import type { Relations } from "../model/relations";
import { type Columns, columns } from "../numeric/columns";
import { bisect } from "../numeric/search";
import { meanSquareWithin, robustVariance } from "../numeric/statistics";
import { sum } from "../numeric/vector";
import { PARAMETERS } from "../parameters";
import type { Meters } from "../signal/meters";

const { batch, memory, varianceDoubt } = PARAMETERS;
/** Colour shows as imbalances this many samples apart differing by more than neighbouring ones do. */
const FAR = 4;
const PRECISION = 2e-5;
/** Less correlation than this is chance. */
const LEAST_COLOUR = 0.25;

export interface NoiseState {
  /** By check, this batch: each imbalance, and the variance that the noise as then known gave it. */
  imbalances: Float64Array;
  variances: Float64Array;
  /** By check, over the batches so far: the variance of its imbalance at the two lags. */
  checks: Columns<"batches" | "near" | "far">;
  /** By entry: the mean factor of its meter's noise in that variance, and the same times the squared reading. */
  entries: Columns<"factor" | "square" | "newFactor" | "newSquare">;
  filled: number;
  learned: number;
}

export const startNoise = (checks: Relations): NoiseState => ({
  imbalances: new Float64Array(checks.count * batch),
  variances: new Float64Array(checks.count * batch),
  checks: columns(checks.count, { batches: 0, near: 0, far: 0 }),
  entries: columns(checks.variable.length, { factor: 0, square: 0, newFactor: 0, newSquare: 0 }),
  filled: 0,
  learned: 0,
});

export class NoiseLearner {
  private readonly scores = new Float64Array(batch);
  constructor(
    private readonly checks: Relations,
    private readonly meters: Meters,
  ) {}

  /** `imbalances` are the fault engine's, of these `values` with this `noise`. */
  step(
    state: NoiseState,
    imbalances: Float64Array,
    values: Float64Array,
    noise: Float64Array,
    isFresh: Uint8Array,
  ): void {
    const { checks } = this;
    const { newFactor, newSquare } = state.entries;
    for (let b = 0; b < checks.count; b++) {
      let variance = 0;
      let isWhole = !Number.isNaN(imbalances[b]);
      for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) isWhole &&= isFresh[checks.variable[e]] === 1;
      for (let e = checks.starts[b]; isWhole && e < checks.starts[b + 1]; e++) {
        const i = checks.variable[e];
        const factor = values[i] === 0 ? 0 : checks.slope(e) ** 2 * (checks.earlier[e] || checks.holdup[e] ? 2 : 1);
        variance += factor * noise[i];
        const stretched = factor * this.meters.stretchAt(i, values[i]) ** 2;
        newFactor[e] += stretched;
        newSquare[e] += stretched * values[i] ** 2;
      }
      state.imbalances[b * batch + state.filled] = imbalances[b];
      state.variances[b * batch + state.filled] = checks.list[b].slack ? 0 : variance;
    }
    if (++state.filled < batch) return;
    for (let b = 0; b < checks.count; b++) this.average(state, b);
    state.filled = 0;
    this.allot(state);
  }

  private average(state: NoiseState, b: number): void {
    const { batches, near, far } = state.checks;
    const { factor, square, newFactor, newSquare } = state.entries;
    const [imbalances, variances] = [state.imbalances, state.variances].map((all) =>
      all.subarray(b * batch, (b + 1) * batch),
    );
    const ratioAt = (lag: number, known: number): number => {
      let count = 0;
      for (let t = lag; t < batch; t++)
        if (variances[t] > 0 && variances[t - lag] > 0)
          this.scores[count++] = (imbalances[t] - imbalances[t - lag]) / Math.sqrt(variances[t] + variances[t - lag]);
      if (count < batch / FAR) return Number.NaN;
      const scores = this.scores.subarray(0, count);
      return meanSquareWithin(scores, PARAMETERS.gate * Math.sqrt(Math.max(robustVariance(scores), known)));
    };
    const count = variances.reduce((count, variance) => count + Number(variance > 0), 0);
    const expected = sum(variances) / count;
    const [nearNow, farNow] = [expected * ratioAt(1, near[b] / expected), expected * ratioAt(FAR, far[b] / expected)];
    const isUsable = Number.isFinite(nearNow + farNow);
    if (isUsable) {
      // Far more noise than was expected means that a meter has changed, and the older batches no longer hold.
      if (nearNow > PARAMETERS.gate * expected) batches[b] /= 2;
      batches[b] = Math.min(batches[b] + 1, (2 * memory) / batch);
      near[b] += (nearNow - near[b]) / batches[b];
      far[b] += (farNow - far[b]) / batches[b];
    }
    for (let e = this.checks.starts[b]; e < this.checks.starts[b + 1]; e++) {
      if (isUsable) factor[e] += (newFactor[e] / count - factor[e]) / batches[b];
      if (isUsable) square[e] += (newSquare[e] / count - square[e]) / batches[b];
      newFactor[e] = newSquare[e] = 0;
    }
  }

  /** Sets each meter's colour, and the bounds on its noise that make its checks' variances come out as seen. */
  private allot(state: NoiseState): void {
    const { checks } = this;
    const { batches, near, far } = state.checks;
    const { sharedColour, mostNoise, leastNoise } = this.meters.state;
    const seen = [...batches.keys()].filter((b) => batches[b] > 0 && near[b] > 0);
    const junctions = seen.filter((b) => !checks.isTank[b]);
    const colourOf = (some: number[]): number => {
      // For AR(1) noise the ratio is 1 + ρ + ρ² + ρ³.
      const ratio = Math.exp(sum(some.map((b) => Math.log(far[b] / near[b]))) / some.length);
      const ρ = solve((ρ) => 1 + ρ + ρ * ρ + ρ ** 3 - ratio, 0, PARAMETERS.mostColour);
      return ρ > LEAST_COLOUR ? ρ : 0;
    };
    sharedColour.fill(junctions.length > 0 ? colourOf(junctions) : 0);
    const bounds = seen.map((b) => this.boundsOf(state, b));
    mostNoise.fill(Infinity);
    leastNoise.fill(0);
    seen.forEach((b, k) => {
      for (const i of checks.members[b]) {
        mostNoise[i] = Math.min(mostNoise[i], bounds[k].most ?? Infinity);
        leastNoise[i] = Math.max(leastNoise[i], bounds[k].least);
      }
    });
    const needed = new Float64Array(mostNoise.length).map(
      (_, i) =>
        (checks.entriesOf[i].some((e) => !checks.list[checks.relation[e]].slack)
          ? PARAMETERS.mostNoise
          : PARAMETERS.mostNoise / 2) ** 2,
    );
    seen.forEach((b, k) => {
      for (const i of checks.members[b]) needed[i] = Math.max(needed[i], bounds[k].needed);
    });
    for (let i = 0; i < needed.length; i++) if (mostNoise[i] === Infinity) mostNoise[i] = needed[i];
  }

  /** Noise is cut from the meters where it is the largest share of the size, and added where it is the smallest. */
  private boundsOf(state: NoiseState, b: number): { least: number; most?: number; needed: number } {
    const { checks, meters } = this;
    const { factor, square } = state.entries;
    const isTank = checks.isTank[b];
    const seen = (isTank ? state.checks.far : state.checks.near)[b];
    const excess = (least: number, most: number, target: number): number => {
      let variance = 0;
      for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
        if (!(factor[e] > 0)) continue;
        const i = checks.variable[e];
        const visible = isTank && !checks.holdup[e] ? 1 : 1 - meters.state.colour[i];
        const usual = Math.sqrt(square[e] / factor[e]);
        variance += (factor[e] * visible * meters.noiseAt(i, usual, least, most)) / meters.stretchAt(i, usual) ** 2;
      }
      return variance - target;
    };
    const shareFor = (miss: (share: number) => number): number =>
      Math.exp(solve((log) => miss(Math.exp(log)), 2 * Math.log(PARAMETERS.leastNoise), 0));
    const doubt = varianceDoubt ** (isTank ? 2 : 1) * (1 + 2 / state.checks.batches[b] ** 1.5);
    if (excess(0, Infinity, doubt * seen) > 0) {
      const most = shareFor((share) => excess(0, share, seen));
      if (most < PARAMETERS.mostNoise ** 2 || !isTank) return { least: 0, most, needed: 0 };
    }
    const isShort = (most: number): boolean => excess(0, most, seen / doubt) < 0;
    if (!isShort(PARAMETERS.mostNoise ** 2)) return { least: 0, needed: 0 };
    if (!isShort(Infinity)) return { least: 0, needed: shareFor((share) => excess(0, share, seen)) };
    return { least: isTank ? 0 : shareFor((share) => excess(share, Infinity, seen)), needed: 1 };
  }
}

/** The root of a rising function, or the end that is nearer to it. */
const solve = (f: (x: number) => number, from: number, to: number): number =>
  sum(bisect((x) => f(x) > 0, from, to, PRECISION * (to - from))) / 2;
