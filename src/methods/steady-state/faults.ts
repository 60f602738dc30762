import type { KnownSizes, Network } from "../../estimation/least-squares";
import * as glr from "../../faults/compensation";
import { type Ledger, type LedgerEntry, Reporter, report, startLedger } from "../../faults/ledger";
import type { FaultRecord, Moment } from "../../faults/record";
import { clamp } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import type { Instruments } from "./instruments";
import type { Block } from "./long-periods";
import { type SequentialState, SequentialTest } from "./sequential-test";
import { CLOSE, HOPELESS, isWild, PRIOR, type SuspectedFault, Suspects } from "./suspects";

/** It has no `report` while it may still be a spike. */
interface TrackedFault extends LedgerEntry {
  foundIndex: number;
  /** The first is the one named. */
  suspects: SuspectedFault[];
  /** Whether its size has clearly changed since it began. */
  hasMoved: boolean;
  /** A CUSUM of the log odds that it is over, and the sample at which that left zero. */
  endOdds: number;
  end: Moment;
  /** How many periods it takes to show it. If more than one: the side on which the last sample was far from its size. */
  periods: number;
  wildSide: number;
}

export interface FaultTrackerState {
  ledger: Ledger<TrackedFault>;
  test: SequentialState;
  /** How many reported faults have lately proved to be spikes. */
  spikes: number;
  /** For how many samples in a row nonlinear balances have had no solution. */
  unsolved: number;
}

/** In samples: the wait that each spike after the first adds, and their memory. */
const SPIKES = { wait: 4, memory: 10_000 };
/** The sizes, in standard deviations, between which a fault is tested against its absence. */
const TESTED_SIZE = { least: 1.5, most: 6 };
/** The log odds at which a fault ends, and those from which a sample says nothing of the size that it had. */
const END_ODDS = { sure: 12, likely: 2 };
/** How far a suspect must pull ahead to take over, so that a fault's name does not flicker. */
const LEAD_TO_RENAME = 2;
/** Repeats that make a meter frozen when the balances speak against it too. */
const REPEATS_TO_FREEZE = 5;

const hypothesisOf = (fault: TrackedFault): number => fault.suspects[0].hypothesis;
const likelihoodOf = ({ fit, misfit }: SuspectedFault): number => fit - misfit;
const isBrief = ({ onset, end }: TrackedFault): boolean => end.index - onset.index <= PARAMETERS.longestBurst;

function describe(fault: TrackedFault, suspects: Suspects): void {
  const [named, ...others] = fault.suspects;
  const close = others.filter((other) => likelihoodOf(other) >= likelihoodOf(named) - CLOSE);
  Object.assign(fault, suspects.sized(named), { alternatives: close.map((other) => suspects.sized(other)) });
}

/** Finds faults by serial compensation, and follows each from sample to sample. A view of its `state`. */
export class FaultTracker {
  state: FaultTrackerState;
  private readonly test: SequentialTest;
  private readonly reporter: Reporter;

  constructor(
    private readonly network: Network,
    private readonly instruments: Instruments,
    tests: number,
    private readonly significance?: number,
  ) {
    const hasTolerances = network.model.variables.some(({ tolerance }) => tolerance);
    this.test = new SequentialTest(tests, hasTolerances, significance);
    this.reporter = new Reporter(network.model);
    this.state = this.start();
  }

  start(): FaultTrackerState {
    return { ledger: startLedger(), test: SequentialTest.start(this.network.hypotheses), spikes: 0, unsolved: 0 };
  }

  get hypotheses(): number[] {
    return this.state.ledger.faults.map(hypothesisOf);
  }

  get records(): FaultRecord[] {
    return this.reporter.recordsOf(this.state.ledger, this.instruments.state);
  }

  /** Returns the hypotheses that this sample can size; nothing when nonlinear balances have no solution to judge from. */
  step(problem: glr.SampleProblem, now: Moment, isAssumed: boolean, outlier: Uint8Array): number[] | undefined {
    const { state, test } = this;
    const { ledger } = state;
    [test.state, ledger.ended] = [state.test, []];
    const isSolved = problem.admits(this.hypotheses) || problem.admits([]);
    // A wrong model fails at every sample, so the search for a wild reading comes at ever longer intervals.
    const isDue = !isSolved && Number.isInteger(Math.log2(state.unsolved + 1));
    const wild = isDue ? glr.wildReading(problem, this.hypotheses) : undefined;
    state.unsolved = isSolved || wild !== undefined ? 0 : state.unsolved + 1;
    if (state.unsolved > 0) return undefined;

    const suspects = new Suspects(this.network, this.instruments, problem.closing);
    const before = problem.compensate(this.hypotheses);
    for (const fault of [...ledger.faults]) {
      if (this.isSlow(fault, before) || !this.hasEnded(fault, before, suspects, now)) continue;
      if (fault.report && isBrief(fault)) state.spikes++;
      this.reporter.close(ledger, fault, fault.end, this.instruments.state);
    }
    this.openStuck(suspects, now);
    const found = glr.compensateSerially(
      problem,
      this.hypotheses,
      wild === undefined ? [] : [wild],
      test.rule(isAssumed),
    );
    found.forEach((h, k) => {
      const rivals = glr.rivalsOf(problem, [...this.hypotheses, ...found.slice(k)], h);
      if (rivals.length > 0) this.open(suspects.among(rivals), test.onset(h, now), now, found.slice(k));
    });
    if (found.length > 0) state.test.cusum.fill(0);

    // A gross error is a fault at once. But where faults keep proving to be spikes, a new one must first last a while.
    state.spikes *= 1 - 1 / SPIKES.memory;
    const wait = this.significance ? 0 : SPIKES.wait * Math.max(0, Math.round(state.spikes) - 1);
    for (const fault of ledger.faults) {
      const [named] = fault.suspects;
      describe(fault, suspects);
      if (fault.report || fault.endOdds > 0) continue;
      if (now.index - fault.foundIndex >= wait) report(ledger, fault, now);
      else if (Number.isFinite(problem.closing.values[named.hypothesis])) outlier[named.hypothesis] = 1;
    }
    const after = problem.compensate(this.hypotheses);
    if (after.glr.freedom > 0) test.learn(after, now, isAssumed);
    return after.hypotheses;
  }

  /** Finds and follows the faults that only a `block` of periods shows. */
  review(block: Block, problem: glr.SampleProblem, now: Moment): void {
    const { ledger } = this.state;
    const suspects = new Suspects(this.network, this.instruments, problem.closing, true);
    const known = [...new Set([...this.hypotheses, ...block.faults])];
    for (const fault of ledger.faults.filter(({ periods }) => periods === block.periods)) {
      const end = fault.endOdds > 0 ? fault.end : { ...block.start };
      const hasEnded = this.hasEnded(fault, problem.compensate(known), suspects, now);
      fault.end = end;
      describe(fault, suspects);
      if (hasEnded) this.reporter.close(ledger, fault, end, this.instruments.state);
    }
    const found = glr.compensateSerially(problem, known, [], this.test.lastingRule());
    for (const [k, h] of found.entries()) {
      const rivals = glr
        .rivalsOf(problem, [...known, ...found], h)
        .filter(({ hypothesis }) => !this.network.stocks.has(hypothesis) && !this.hypotheses.includes(hypothesis));
      if (rivals.length === 0) continue;
      const fault = this.open(suspects.among(rivals), { ...block.start }, now, found.slice(k));
      fault.periods = block.periods;
      describe(fault, suspects);
      report(ledger, fault, now);
    }
    block.faults = [...new Set([...known, ...this.hypotheses])];
  }

  /** Whether one sample says too little of a fault. Two that agree on a new size make it an ordinary one. */
  private isSlow(fault: TrackedFault, compensation: glr.Compensation): boolean {
    if (fault.periods === 1) return false;
    const [{ hypothesis, size }] = fault.suspects;
    const own = compensation.sizing(hypothesis);
    const isNew = own && isWild(own.size - size, own.sigma * this.test.overdispersion(hypothesis));
    const side = isNew ? Math.sign(own.size - size) : 0;
    if (side !== 0 && side === fault.wildSide) fault.periods = 1;
    fault.wildSide = side;
    return fault.periods > 1;
  }

  /** The faults to correct `readings` for: those `present`, and those that a gap left unchecked, at the sizes last seen. */
  corrections(present: number[], readings: Float64Array): { faults: number[]; known: KnownSizes } {
    const faults: number[] = [];
    const known: KnownSizes = new Map();
    for (const fault of this.state.ledger.faults) {
      const { form, size, report } = fault;
      const [{ hypothesis: h, sigma }] = fault.suspects;
      if (form !== "stuck" && this.instruments.isStopped(h, readings[h])) continue;
      if (present.includes(h)) faults.push(h);
      // A level's bias shows only as it changes, and a frozen meter's moves with the truth.
      else if (report && !this.network.stocks.has(h))
        known.set(h, {
          size: form === "gain" ? size * readings[h] || 0 : size,
          sigma: form === "stuck" ? Infinity : sigma,
        });
    }
    return { faults: [...faults, ...known.keys()], known };
  }

  private open(suspects: SuspectedFault[], onset: Moment, now: Moment, waiting: number[]): TrackedFault {
    const { form, target } = suspects[0];
    const entry = { form, target, size: 0, variance: 0, onset, alternatives: [] };
    const life = { hasMoved: false, endOdds: 0, end: { ...now }, periods: 1, wildSide: 0 };
    const fault = { ...entry, ...life, foundIndex: now.index, suspects };
    this.rename(fault, [...this.hypotheses, ...waiting], now);
    this.state.ledger.faults.push(fault);
    return fault;
  }

  /** A meter that its own readings show to be stuck is frozen before any balance misses. */
  private openStuck(suspects: Suspects, now: Moment): void {
    const { meters, state } = this.instruments;
    for (let i = 0; i < this.network.n && this.state.ledger.faults.length < glr.MOST_OPEN_FAULTS; i++) {
      if (!meters.isStuck(i) || this.hypotheses.includes(i)) continue;
      const onset = { index: state.sinceIndex[i], time: state.sinceTime[i] };
      this.open([suspects.suspect({ hypothesis: i, size: 0, sigma: 0, fit: 0 })], onset, now, []);
    }
  }

  /** Takes in a sample's evidence of which suspect a fault is, of whether it is over, and of its size. */
  private hasEnded(fault: TrackedFault, compensation: glr.Compensation, suspects: Suspects, now: Moment): boolean {
    const member = hypothesisOf(fault);
    const [overdispersion, weight] = [this.test.overdispersion(member), this.test.effectiveSize(member)];
    const sizings = new Map<SuspectedFault, glr.Sizing>();
    for (const suspect of fault.suspects) {
      const sizing = compensation.sizing(member, suspect.hypothesis);
      if (sizing) sizings.set(suspect, { size: sizing.size, sigma: sizing.sigma * overdispersion });
    }
    if (fault.endOdds === 0) fault.end = { ...now };
    const last = sizings.get(fault.suspects[0]);
    const isBorneOut = last !== undefined && isWild(last.size, last.sigma);
    const isRepeat = this.instruments.state.sinceIndex[member] < now.index;
    if (fault.form === "stuck" && !isRepeat && !isBorneOut) return true;
    // An offset may vanish below a cut-off too, so a stop speaks for a gain only once.
    if (fault.form !== "stuck" && isRepeat && !isBorneOut && suspects.isStopped(fault.suspects[0])) return false;
    suspects.compare(sizings, weight);
    this.rename(fault, this.hypotheses, now);

    const [named] = fault.suspects;
    const own = sizings.get(named);
    if (!own || suspects.isIdle(named, own, TESTED_SIZE.least)) return false;
    const expected = suspects.expectedSize(named, own);
    // The truth may pass through a frozen reading. But a zero that is soon borne out only came a little early.
    if (named.form !== "stuck" || (suspects.isStopped(named) && isBrief(fault))) {
      // Wald's log likelihood ratio of no fault against one of μ standard deviations is μ·(μ/2 − z).
      const mu = clamp(Math.abs(expected) / own.sigma, TESTED_SIZE.least, TESTED_SIZE.most);
      fault.endOdds = Math.max(
        0,
        fault.endOdds + weight * mu * (mu / 2 - (Math.sign(expected) * own.size) / own.sigma),
      );
    } else fault.endOdds = 0;
    if (fault.endOdds > (this.significance && fault.periods === 1 ? 0 : END_ODDS.sure)) return true;

    const isNew = isWild(own.size - expected, own.sigma);
    if (fault.endOdds > (isNew ? 0 : END_ODDS.likely)) return false;
    fault.hasMoved ||= isNew;
    for (const [suspect, sizing] of sizings) {
      suspects.resize(suspect, sizing);
      suspect.fit += weight * glr.leadOf(sizing, own);
    }
    fault.suspects = fault.suspects.filter(({ fit }) => fit >= named.fit - HOPELESS);
    return false;
  }

  /** Names the likeliest suspect that no other fault has `taken`. */
  private rename(fault: TrackedFault, taken: number[], now: Moment): void {
    const { meters, state } = this.instruments;
    const [named] = fault.suspects;
    const free = fault.suspects.filter((suspect) => suspect === named || !taken.includes(suspect.hypothesis));
    const stuck = free.find(({ hypothesis }) => meters.isStuck(hypothesis));
    const frozen = stuck ?? this.frozenSuspect(fault, now);
    for (const suspect of fault.suspects) {
      if (suspect === frozen) [suspect.form, suspect.prior, suspect.gainOdds] = ["stuck", PRIOR.frozen, 0];
      else if (suspect.form === "stuck" && state.meters.last[suspect.target] !== 0) suspect.form = "offset";
    }
    const weightOf = (suspect: SuspectedFault): number =>
      suspect.prior + (frozen ? suspect.fit : likelihoodOf(suspect) + (suspect === named ? LEAD_TO_RENAME : 0));
    const best = stuck ?? free.reduce((a, b) => (weightOf(b) > weightOf(a) ? b : a));
    fault.suspects = [best, ...fault.suspects.filter((suspect) => suspect !== best)];
  }

  /** A meter is frozen if it alone stands still, and has since before an imbalance that no meter's jump explains. */
  private frozenSuspect({ suspects, onset, hasMoved }: TrackedFault, now: Moment): SuspectedFault | undefined {
    const { repeats, last } = this.instruments.state.meters;
    const still = suspects.filter(({ hypothesis: i }) => repeats[i] >= REPEATS_TO_FREEZE && last[i] !== 0);
    if (still.length !== 1) return undefined;
    const isOlder = repeats[still[0].hypothesis] > now.index - onset.index;
    return hasMoved || (isOlder && suspects.every(({ prior }) => prior !== PRIOR.jumped)) ? still[0] : undefined;
  }
}
