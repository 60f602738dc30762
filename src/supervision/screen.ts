// Decides of each reading outside the gate whether the plant moved or the meter lied.

import { DURATION, type Plan, type Posterior, STEPS } from "../estimation/flowsheet";
import { type Columns, columns } from "../numeric/columns";
import { clamp, median, sum, wrapped } from "../numeric/vector";
import { PARAMETERS } from "../parameters";
import type { Meters } from "../signal/meters";
import type { Corrections } from "./corrections";
import { type FitState, Imbalances, startFit } from "./imbalances";
import type { SampleReadings } from "./readings";

const { gate, jump, longestSpike, longestRejection, lookAlike } = PARAMETERS;
/** The median of this many readings outlasts a spike. */
const RECENT = 2 * longestSpike - 1;

const NO_RECORD = {
  /** Readings rejected in a row, the balances' odds against them so far, and the largest in σ. */
  run: 0,
  runOdds: 0,
  peak: 0,
  /** The first one's innovation, and the largest change from one to the next. */
  first: 0,
  leap: 0,
  /** How long the run may last and still be a burst, while a level that jumped is on its way back, as after a splash. */
  burstLimit: 0,
  /** How many of the meter's readings outside the gate the balances have shown to be spikes, and how many true steps. */
  spikes: 0,
  steps: 0,
  believed: 0,
  /** 1 if its last reading was a jump. */
  isUnderWay: 0,
  /** The share of its recent readings at which a run of rejections began. */
  spikeRate: 0,
  /** The share of its readings that the balances have rejected, over a longer time than any burst lasts. */
  rejectedShare: 0,
};

export interface ScreenState extends Columns<keyof typeof NO_RECORD> {
  /** Each meter's last readings that were believed, as a ring. */
  recent: Float64Array;
  fit: FitState;
}

export const startScreen = ({ model, checks }: Plan): ScreenState => ({
  ...columns(model.variables.length, NO_RECORD),
  recent: new Float64Array(model.variables.length * RECENT),
  fit: startFit(checks.count),
});

/** The whole plant's record. A meter with a short one of its own is taken to be like the rest. */
const spikeShareOf = ({ spikes, steps }: ScreenState): number => sum(spikes) / (sum(spikes) + sum(steps) + 1);

export const isSpiky = (state: ScreenState): boolean => spikeShareOf(state) > PARAMETERS.spiky;

export class Screen {
  /** By variable: its prediction, and the reading's innovation in its own unit and in σ. */
  readonly predicted: Float64Array;
  readonly innovation: Float64Array;
  readonly score: Float64Array;
  readonly isRejected: Uint8Array;
  readonly hasJumped: Uint8Array;
  /** The chance that a rejected reading was right after all. */
  readonly doubt: Float64Array;
  /** The length of a run of rejections that has just ended with the meter back in line. */
  readonly burst: Float64Array;
  /** The readings that stand, and predictions for the rest. */
  readonly values: Float64Array;
  private readonly imbalances: Imbalances;
  private readonly isBounded: boolean[];
  private spikeShare = 0;

  constructor(
    private readonly plan: Plan,
    private readonly meters: Meters,
    private readonly readings: SampleReadings,
  ) {
    const size = plan.model.variables.length;
    [this.predicted, this.innovation, this.score, this.doubt, this.burst, this.values] = [0, 1, 2, 3, 4, 5].map(
      () => new Float64Array(size),
    );
    [this.isRejected, this.hasJumped] = [0, 1].map(() => new Uint8Array(size));
    this.isBounded = plan.model.variables.map(({ min, max }) => (min ?? max) !== undefined);
    this.imbalances = new Imbalances(plan.checks, meters, readings, this.values, this.isRejected);
  }

  /** `time` is as in `Inputs`. */
  run(state: ScreenState, before: Posterior, time: Float64Array, corrections: Corrections): void {
    const { checks, measured } = this.plan;
    this.spikeShare = spikeShareOf(state);
    const suspects = this.predict(state, before, time[STEPS]);
    this.imbalances.find(state.fit, before, time[DURATION], corrections, isSpiky(state));
    if (suspects.length > 0) this.judge(state, suspects, before);
    // A level on its way back is left out until it has all but arrived.
    const isReturning = (b: number): boolean => checks.members[b].some((i) => state.burstLimit[i] > 0);
    for (let b = 0; b < checks.count; b++) {
      const square = this.imbalances.squareOf(b);
      if (square > gate ** 2 || (square > 1 && checks.isTank[b] && isReturning(b))) this.blame(state, b, suspects);
    }
    // A jump that is believed, though its junctions do not close, must not drag the steady meters along.
    for (const i of suspects)
      if (this.hasJumped[i] && !this.readings.isStopped[i])
        this.readings.noise[i] += Math.min(this.imbalances.errorShown(i), this.innovation[i] ** 2);
    this.imbalances.learn(state.run);
    for (const i of measured) {
      this.keepRecord(state, i);
      const { cutOff } = this.meters.variables[i];
      if (cutOff && this.readings.isStopped[i] && this.readings.value[i] === 0 && !this.isRejected[i])
        this.readings.value[i] = clamp(this.imbalances.trickleThrough(i), -cutOff, cutOff);
    }
  }

  /** Lists the readings that are in question. */
  private predict(state: ScreenState, before: Posterior, steps: number): number[] {
    const { value, noise, transit, walk, change, isStopped } = this.readings;
    const { run } = state;
    const suspects: number[] = [];
    for (let i = 0; i < value.length; i++) {
      const isLevel = this.plan.isPivot[i];
      this.predicted[i] = before.estimate[i] + (isLevel ? 0 : before.slope[i] * Math.min(steps, gate));
      this.innovation[i] = value[i] - this.predicted[i];
      this.values[i] = Number.isNaN(value[i]) ? this.predicted[i] : value[i];
      // A level is judged by its balance.
      const variance = isLevel ? Infinity : before.variance[i] + walk[i] * steps + noise[i] - transit[i];
      this.score[i] = Math.abs(this.innovation[i]) / Math.sqrt(variance) || 0;
      this.isRejected[i] = this.hasJumped[i] = this.doubt[i] = this.burst[i] = 0;
      if (this.isFarOutside(i)) this.leaveOut(i);
      else if (this.score[i] > gate - Number(run[i] > 0)) {
        this.hasJumped[i] = Number(this.score[i] > jump || isStopped[i] === 1);
        // A reading that has crept away from its prediction is no spike: the filter has fallen behind.
        const isSudden = run[i] > 0 || !(change[i] / this.innovation[i] < 1 / 3);
        if (isSudden && this.meters.isKnown(i) && run[i] < longestRejection) suspects.push(i);
      }
    }
    return suspects;
  }

  private isFarOutside(i: number): boolean {
    return this.isBounded[i] && this.meters.isCode(i, this.readings.value[i]);
  }

  /** Whether a reading is back where the meter lately was. Then it is the prediction that followed a spike. */
  private hasReturned({ recent, believed }: ScreenState, i: number): boolean {
    const usual = median(recent.subarray(i * RECENT, i * RECENT + Math.min(believed[i], RECENT)));
    return 3 * Math.abs(this.readings.value[i] - usual) < Math.abs(this.innovation[i]);
  }

  /** A spike or an offset stays as large as it began. A reading that runs on is true, unless it was in one leap to a new spike. */
  private isRunningOff(state: ScreenState, i: number): boolean {
    const [now, first, leap] = [this.innovation[i], state.first[i], this.leapOf(state, i)];
    const isMoving = state.run[i] > 1 && this.readings.change[i] !== 0;
    return isMoving && Math.abs(now / first) > 1.5 && 3 * Math.abs(now - first - leap) > Math.abs(leap);
  }

  private leapOf({ leap }: ScreenState, i: number): number {
    const change = this.readings.change[i];
    return Math.abs(change) > Math.abs(leap[i]) ? change : leap[i];
  }

  private isStartOrStop(i: number): boolean {
    return this.readings.isStopped[i] === 1 || this.predicted[i] === 0;
  }

  /** The odds that a reading outside the gate is a spike, by the meter's record. With no record it is believed. */
  private priorOf(state: ScreenState, i: number): number {
    const { run, runOdds, spikes, steps } = state;
    if (run[i] >= longestSpike) return this.isRunningOff(state, i) ? -1 : Math.min(runOdds[i], gate) - 1;
    const record = Math.log((spikes[i] + this.spikeShare + 1 / gate) / (steps[i] + 1 - this.spikeShare));
    const odds = record - state.isUnderWay[i] * lookAlike * (1 - this.spikeShare);
    return this.isStartOrStop(i) || this.hasReturned(state, i) ? Math.min(odds, -gate) : odds;
  }

  /** Rejects the likeliest spike, and weighs the others again without it. */
  private judge(state: ScreenState, suspects: number[], before: Posterior): void {
    const { checks } = this.plan;
    const { imbalances, innovation } = this;
    const checksOf = (i: number): number[] => checks.entriesOf[i].map((e) => checks.relation[e]);
    const against = (i: number): number =>
      imbalances.oddsAgainst(i, innovation[i], before.variance[i] + this.readings.walk[i]);
    const open = new Set(suspects.filter((i) => checksOf(i).some((b) => !checks.list[b].slack)));
    for (const b of new Set([...open].flatMap(checksOf)))
      imbalances.allowForTransit(b, innovation, this.score, 1 - this.spikeShare);
    // Two spikes at once can pass for a step, so a plant that has only ever had spikes waits for them to last alike.
    const { run } = state;
    const isOutOfStep = (i: number): boolean =>
      run[i] < longestSpike &&
      checksOf(i).some((b) => checks.members[b].some((j) => run[j] !== run[i] && suspects.includes(j)));
    const isWaiting = (i: number): boolean => sum(state.steps) < 1 && (run[i] === 0 || isOutOfStep(i));
    const confirmed = new Set([...open].filter((i) => !isWaiting(i) && against(i) < -2 * lookAlike).flatMap(checksOf));
    while (open.size > 0) {
      let [worst, most, evidence] = [-1, 0, 0];
      for (const i of open) {
        const odds = Math.max(against(i), isWaiting(i) ? -lookAlike : -Infinity);
        const isAlong = checksOf(i).some((b) => confirmed.has(b) && !checks.isTank[b]);
        const total = odds + Math.min(this.priorOf(state, i), isAlong ? 0 : Infinity);
        if (total > most) [worst, most, evidence] = [i, total, odds];
      }
      if (worst < 0) break;
      open.delete(worst);
      state.runOdds[worst] += evidence;
      this.reject(worst, 1 / (1 + Math.exp(most)));
    }
    for (const i of open) {
      const isConfirmed = against(i) < -lookAlike;
      if (isConfirmed) this.hasJumped[i] = 1;
      // While the noise is barely known a balance may vouch for a spike, and the record would keep that for good.
      const isTold = (isConfirmed || state.run[i] >= longestSpike) && this.meters.state.count[i] >= PARAMETERS.batch;
      const isStep = this.isStartOrStop(i) || (isTold && !this.hasReturned(state, i));
      if (isStep && this.score[i] > jump) state.steps[i]++;
    }
  }

  /** A check that still misses: several spikes at once, or else a tank's level. */
  private blame(state: ScreenState, b: number, suspects: number[]): void {
    const { checks, isPivot } = this.plan;
    const { imbalances, innovation } = this;
    if (checks.list[b].slack) return;
    const entries = checks.members[b].map((_, m) => checks.starts[b] + m);
    if (!checks.isTank[b]) {
      const wild = entries.filter((e) => suspects.includes(checks.variable[e]) && !this.isRejected[checks.variable[e]]);
      const errors = wild.map((e) => checks.slope(e) * innovation[checks.variable[e]]);
      const shift = sum(errors);
      const isTrueElsewhere = (e: number): boolean =>
        imbalances.oddsAgainst(checks.variable[e], innovation[checks.variable[e]], 0, b) < -lookAlike;
      const closes = imbalances.squareOf(b) > jump ** 2 * Math.max(imbalances.squareOf(b, shift), 1);
      // Meters that nearly agree on a large move have merely a rough day.
      const moves = sum(errors.map(Math.abs));
      const isApart = this.spikeShare > 0.9 || gate * Math.abs(shift) > moves;
      const isTrue = (e: number): boolean =>
        this.isStartOrStop(checks.variable[e]) || this.isRunningOff(state, checks.variable[e]) || isTrueElsewhere(e);
      if (wild.length > 1 && closes && isApart && !wild.some(isTrue))
        for (const e of wild) this.reject(checks.variable[e], 0);
      return;
    }
    const e = entries.find((e) => isPivot[checks.variable[e]] && checks.holdup[e] !== 0);
    const i = checks.variable[e ?? -1];
    if (
      e === undefined ||
      !this.meters.isKnown(i) ||
      state.run[i] > Math.max(2 * PARAMETERS.longestBurst, state.burstLimit[i])
    )
      return;
    // A flow with no reading has more likely moved, unless this is a plant of spikes.
    const isUnread = (j: number): boolean => Number.isNaN(this.readings.value[j]);
    if (!isSpiky(state) && checks.members[b].some(isUnread)) return;
    // Flows that have just jumped may be read late, and those that were rejected may have been right.
    const late = entries.reduce((total, e) => {
      const j = checks.variable[e];
      const samples = (this.isRejected[j] + 2 * PARAMETERS.lag * this.hasJumped[j]) * (1 - this.spikeShare);
      return total + (samples && samples * Math.abs(checks.span[b] * checks.term[e] * innovation[j]));
    }, 0);
    if (this.isRejected[i] || Math.abs(imbalances.missOf(b)) < late) return;
    innovation[i] = imbalances.missOf(b) / checks.slope(e);
    this.hasJumped[i] = Number(this.isRunningOff(state, i) || this.hasReturned(state, i));
    if (this.hasJumped[i]) return;
    this.score[i] = Math.sqrt(imbalances.squareOf(b));
    state.runOdds[i] += imbalances.squareOf(b) / 2;
    this.predicted[i] = this.values[i] - innovation[i];
    // Where spikes are rare, the stock may have been restated, or a wrong reading mended.
    this.reject(i, (1 - this.spikeShare) / gate);
  }

  private reject(i: number, doubt: number): void {
    this.imbalances.remove(i, this.innovation[i]);
    this.leaveOut(i);
    this.doubt[i] = doubt;
  }

  private leaveOut(i: number): void {
    this.isRejected[i] = 1;
    this.hasJumped[i] = 0;
    this.values[i] = this.predicted[i];
  }

  private keepRecord(state: ScreenState, i: number): void {
    const { run, runOdds, peak, spikes, steps } = state;
    if (Number.isNaN(this.readings.value[i])) return;
    state.isUnderWay[i] = this.hasJumped[i];
    state.spikeRate[i] += (Number(this.isRejected[i] && run[i] === 0) - state.spikeRate[i]) / PARAMETERS.batch;
    const isContradicted = this.isRejected[i] && !this.isFarOutside(i);
    state.rejectedShare[i] += (Number(isContradicted) - state.rejectedShare[i]) / (PARAMETERS.memory / 2);
    if (this.isRejected[i]) {
      if (run[i] === 0) state.first[i] = this.innovation[i];
      state.leap[i] = run[i] === 0 ? 0 : this.leapOf(state, i);
      const way = Math.abs(state.first[i]) - Math.sign(state.first[i]) * this.innovation[i];
      const isSubsiding = this.plan.isPivot[i] && way > gate * Math.sqrt(2 * this.readings.noise[i]);
      state.burstLimit[i] = isSubsiding && way < Math.abs(state.first[i]) ? 2 * longestRejection : 0;
      peak[i] = Math.max(peak[i], this.score[i]);
      if (++run[i] > longestSpike && isContradicted) this.doubt[i] = Math.max(this.doubt[i], 1 / gate);
      return;
    }
    state.recent[i * RECENT + wrapped(state.believed[i]++, RECENT)] = this.readings.value[i];
    if (run[i] === 0 && !this.hasJumped[i]) return;
    if (!this.hasJumped[i] && run[i] < longestRejection) this.burst[i] = run[i];
    if (run[i] <= longestSpike && !this.hasJumped[i] && peak[i] > jump) {
      spikes[i] += Number(runOdds[i] > 1);
      steps[i] += Number(runOdds[i] < -lookAlike);
    }
    run[i] = runOdds[i] = peak[i] = state.burstLimit[i] = 0;
    if (spikes[i] + steps[i] > PARAMETERS.batch) [spikes[i], steps[i]] = [spikes[i] / 2, steps[i] / 2];
  }
}
