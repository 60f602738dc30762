import type { FaultRecord, Moment } from "../../../faults/record";
import type { Explanation } from "../evidence/explanation";
import type { Flowsheet } from "../flowsheet";
import type { KnownSizes } from "../period";
import type { SampleProblem } from "../sample-problem";
import { nextFault, wildReading } from "./culprit";
import { type Discount, hasEnded, hypothesisOf, type OpenFault, recordOf, rename, resize } from "./open-fault";
import { withBestPairs } from "./pairs";
import { fitOf, type Motion, noteMotion, refitted, rivalsOf, suspectsOf } from "./suspects";
import { noveltyOf, onsetOf, scatterOf, startWatch, Watch, type WatchState } from "./watch";

export interface FaultState {
  open: OpenFault[];
  named: number;
  /** How many reported faults have lately proved brief. */
  blips: number;
  /** For how many samples in a row nonlinear balances have had no solution. */
  unsolved: number;
  watch: WatchState;
  motion: Motion;
}

/** One sample, as the search for faults sees it. */
export interface Inquiry {
  now: Moment;
  problem: SampleProblem;
  /** Some sigma is a guess, so only the clearest evidence counts. */
  isWary: boolean;
}

export interface Verdict {
  /** The faults found at this sample to be over. */
  ended: FaultRecord[];
  /** The hypotheses that its estimates should allow for, and the readings among them that count as spikes so far. */
  present: number[];
  spikes: number[];
}

export const MOST_FAULTS = 40;
/** In samples: the longest fault that is a blip, the wait that each blip after the first adds, and their memory. */
const LONGEST_BLIP = 12;
const WAIT_PER_BLIP = 4;
const BLIP_MEMORY = 10_000;

/** A gross error is a fault at once. But where faults keep proving to be spikes, a new one must first last a while. */
function confirm(state: FaultState, now: Moment): void {
  state.blips *= 1 - 1 / BLIP_MEMORY;
  const wait = WAIT_PER_BLIP * Math.max(0, Math.round(state.blips) - 1);
  for (const fault of state.open) {
    if (fault.id || fault.doubt > 0 || now.index - fault.detected.index < wait) continue;
    [fault.id, fault.detected] = [String(++state.named), { ...now }];
  }
}

/** Finds faults by serial compensation, and follows each from sample to sample. */
export class FaultFinder {
  private readonly watch: Watch;

  constructor(
    private readonly sheet: Flowsheet,
    tests: number,
  ) {
    this.watch = new Watch(
      tests,
      sheet.model.variables.some(({ tolerance }) => tolerance),
    );
  }

  start(): FaultState {
    const { n, hypotheses } = this.sheet;
    const last = new Float64Array(n).fill(Number.NaN);
    const motion = { last, beforeLast: last.slice(), repeats: new Float64Array(n) };
    return { open: [], named: 0, blips: 0, unsolved: 0, watch: startWatch(hypotheses), motion };
  }

  /** Absent when nonlinear balances have no solution from which to judge. */
  step(state: FaultState, inquiry: Inquiry): Verdict | undefined {
    const { problem } = inquiry;
    const before = state.open.map(hypothesisOf);
    const isSolved = problem.admits(before) || problem.admits([]);
    // A wrong model fails at every sample, so the search for a wild reading comes at ever longer intervals.
    const isDue = !isSolved && Number.isInteger(Math.log2(state.unsolved + 1));
    const wild = isDue ? wildReading(problem, before) : undefined;
    state.unsolved = isSolved || wild !== undefined ? 0 : state.unsolved + 1;
    if (state.unsolved > 0) return undefined;
    const ended = this.review(state, inquiry);
    const known = state.open.map(hypothesisOf);
    const found = this.search(state, inquiry, known, wild === undefined ? [] : [wild]);
    for (const [k, hypothesis] of found.entries())
      found[k] = this.open(state, inquiry, [...known, ...found], hypothesis);
    if (found.length > 0) state.watch.pressure.fill(0);
    confirm(state, inquiry.now);
    const explanation = problem.explain(state.open.map(hypothesisOf));
    if (explanation.evidence.freedom > 0) this.watch.learn(state.watch, explanation, inquiry.now, inquiry.isWary);
    noteMotion(state.motion, problem.closing.values);
    const spikes = state.open.filter(({ id, doubt }) => !id && doubt === 0).map(hypothesisOf);
    return {
      ended,
      present: explanation.hypotheses,
      spikes: spikes.filter((h) => Number.isFinite(problem.closing.values[h])),
    };
  }

  /** The faults that are open and confirmed. */
  report(state: FaultState): FaultRecord[] {
    return state.open.filter(({ id }) => id).map((fault) => recordOf(this.sheet, fault));
  }

  /** The confirmed faults that are not `present`, because a gap left them unchecked, with the sizes last seen. */
  unchecked(state: FaultState, present: number[]): KnownSizes {
    const sizes: KnownSizes = new Map();
    for (const { id, suspects, isFrozen } of state.open) {
      const [{ hypothesis, size, sigma }] = suspects;
      // A level's bias shows only as it changes, and a frozen meter's moves with the truth.
      if (!id || present.includes(hypothesis) || this.sheet.stocks.has(hypothesis)) continue;
      sizes.set(hypothesis, { size, sigma: isFrozen ? Infinity : sigma });
    }
    return sizes;
  }

  private review(state: FaultState, { problem, now }: Inquiry): FaultRecord[] {
    const explanation = problem.explain(state.open.map(hypothesisOf));
    const ended: FaultRecord[] = [];
    for (const fault of [...state.open]) {
      const h = hypothesisOf(fault);
      const discount: Discount = { scatter: scatterOf(state.watch, h), novelty: noveltyOf(state.watch, h) };
      // The truth may pass through a frozen reading.
      const isStuck = fault.isFrozen && problem.closing.values[h] === state.motion.last[h];
      if (!isStuck && hasEnded(fault, explanation, discount, now)) {
        if (fault.id) ended.push({ ...recordOf(this.sheet, fault), ended: fault.doubtedSince });
        if (fault.id && fault.doubtedSince.index - fault.onset.index <= LONGEST_BLIP) state.blips++;
        state.open = state.open.filter((other) => other !== fault);
      } else {
        resize(fault, explanation, discount);
        rename(fault, state.motion, state.open.map(hypothesisOf), now);
      }
    }
    return ended;
  }

  /** Adds the strongest hypothesis while one calls for an alarm. Each addition may unseat an earlier choice. */
  private search(state: FaultState, { problem, isWary }: Inquiry, known: number[], first: number[]): number[] {
    let found = first;
    const current = (): Explanation => problem.explain([...known, ...found]);
    for (let round = 0; round < 2 * MOST_FAULTS && known.length + found.length < MOST_FAULTS; round++) {
      const strongest = this.watch.strongest(state.watch, current(), isWary);
      const next = strongest === undefined ? undefined : nextFault(problem, [...known, ...found], strongest);
      if (next === undefined || found.includes(next)) break;
      found = [...found, next];
      for (const earlier of found.slice(0, -1)) {
        const [best] = rivalsOf(current(), earlier);
        const isNeeded = best && fitOf(best) >= this.watch.threshold ** 2;
        if (isNeeded && !(best.fit > 0)) continue;
        const revised = found.flatMap((h) => (h !== earlier ? h : isNeeded ? best.hypothesis : []));
        if (problem.admits([...known, ...revised])) found = revised;
      }
    }
    // With nonlinear balances each pair would cost a solve.
    if (!this.sheet.isLinear) return found;
    const explain = (others: number[]): Explanation => problem.explain([...known, ...others]);
    return withBestPairs(found, explain, problem.closing, this.watch.threshold);
  }

  /** Opens a fault for `found`, one of `all`, and returns the hypothesis that it names. */
  private open(state: FaultState, { problem, now }: Inquiry, all: number[], found: number): number {
    const rivals = rivalsOf(problem.explain(all), found);
    const explainWith = (rival: number): Explanation | undefined => {
      const hypotheses = all.map((h) => (h === found ? rival : h));
      return problem.admits(hypotheses) ? problem.explain(hypotheses) : undefined;
    };
    const suspects = suspectsOf(
      this.sheet,
      this.sheet.isLinear ? rivals : refitted(rivals, explainWith),
      problem.closing,
      state.motion,
    );
    if (suspects.length === 0) return found;
    const fault: OpenFault = {
      id: "",
      onset: onsetOf(state.watch, found, now),
      detected: { ...now },
      suspects,
      samples: 1,
      hasMoved: false,
      isFrozen: false,
      doubt: 0,
      doubtedSince: { ...now },
    };
    rename(fault, state.motion, all, now);
    state.open.push(fault);
    return hypothesisOf(fault);
  }
}
