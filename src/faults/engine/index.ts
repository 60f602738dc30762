// The fault engine: calibrates the meters and names faults from the balances alone, however the plant moves.

import { FilterTape } from "../../estimation/tape";
import { partition } from "../../estimation/zones";
import type { Relations } from "../../model/relations";
import type { Model } from "../../model/types";
import { declaresSigma } from "../../model/variables";
import { type Columns, columns } from "../../numeric/columns";
import { valueAt } from "../../numeric/sparse";
import { clamp, sum } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import type { Meters } from "../../signal/meters";
import { dropFaultsOf, Reporter, report, startLedger } from "../ledger";
import type { FaultRecord, Moment } from "../record";
import { Incidence, type Signature } from "../signatures";
import { Candidates, type IsolationRule } from "./candidates";
import type { OpenFault } from "./fault";
import { type Observations, Past, type Period, startPast } from "./periods";
import { Regression } from "./regression";
import { addResidual, learnDispersion, startResiduals } from "./residuals";
import { Review, type SearchState, type Tools } from "./search";

export type { IsolationRule, Observations, OpenFault };

const UNCALIBRATED = {
  /** A healthy meter's error as a share of its reading, and its lag in samples. */
  calibration: 0,
  /** The share of its variance that the balances leave unknown. */
  calibrationLeft: 1,
  lag: 0,
  lagVariance: 0,
  /** The probability that the meters of its zone have any such errors, and any such lags. */
  gainEvidence: 0,
  lagEvidence: 0,
  lastRunning: 0,
  withheld: 0,
};

export interface FaultsState extends SearchState, Columns<keyof typeof UNCALIBRATED> {
  /** By check: the loss that stands for the calibration of a great many meters. */
  steadyLoss: Float64Array;
  /** By zone: the sample of its next review, the earliest at which a residual may call one, and the fits it may make. */
  schedule: Columns<"due" | "earliest" | "credit" | "alertUntil">;
}

/** A zone earns a fit in this many samples and can save up this many, which bounds the work on a plant that never fits. */
const SAMPLES_A_FIT = 12;
const MOST_CREDIT = 80;
/** A zone with no fault waits this many times longer between reviews. Its residuals can call one at any time. */
const QUIET_WAIT = 3;
/** Nor is its long record fitted again before it has grown by this share, or by this many samples. */
const GROWTH = 1 / 3;
const LONGEST_WAIT = 8 * PARAMETERS.reviewEvery;

const NO_FAULTS: OpenFault[] = [];

export class FaultEngine {
  readonly incidence: Incidence;
  readonly regressions: Regression[];
  /** By check, at the newest sample: the imbalance left after calibration and faults. NaN where there is none. */
  readonly imbalances: Float64Array;
  /** By variable: the noise of the newest value. */
  readonly noise: Float64Array;
  private readonly tools: Tools;
  private readonly ownerOf: Int32Array;

  constructor(
    model: Model,
    private readonly checks: Relations,
    private readonly meters: Meters,
    rule?: IsolationRule,
  ) {
    const incidence = new Incidence(model, checks);
    const past = new Past(checks, meters);
    const tape = new FilterTape();
    this.incidence = incidence;
    this.noise = past.noise;
    this.imbalances = new Float64Array(checks.count);
    this.ownerOf = new Int32Array(model.variables.length).fill(-1);
    this.regressions = partition(checks.members, model.variables.length, () => false).map((zone, z) => {
      for (const i of zone.owned) this.ownerOf[i] = z;
      return new Regression(zone, incidence, past.layout, meters, tape);
    });
    const homeOf = ({ form, target }: Signature): Regression | undefined =>
      form === "leak"
        ? this.regressions.find((regression) => regression.has(incidence.leaks[target].indices[0]))
        : this.regressions[this.ownerOf[target]];
    const [candidates, reporter] = [new Candidates(incidence, meters, past, rule), new Reporter(model)];
    this.tools = { incidence, past, candidates, reporter, owns: (regression, one) => homeOf(one) === regression };
  }

  start(): FaultsState {
    const variables = this.ownerOf.length;
    return {
      ...columns(variables, UNCALIBRATED),
      past: startPast(variables),
      residuals: startResiduals(this.checks.count),
      ledger: startLedger(),
      isLastLook: false,
      steadyLoss: new Float64Array(this.checks.count),
      schedule: columns(this.regressions.length, { due: 0, earliest: 0, alertUntil: 0, credit: MOST_CREDIT }),
    };
  }

  /** Opens and ends the faults of meters that stick. Call it first at each sample, once the meters have noted it.
   * Returns the new ones, a level's with the size that its flows give it. */
  findStuck(state: FaultsState, now: Moment): OpenFault[] {
    const opened: OpenFault[] = [];
    const { ledger } = state;
    const { repeats, backToBack } = this.meters.state;
    ledger.ended = [];
    for (const fault of ledger.faults.filter(({ form, target }) => form === "stuck" && repeats[target] === 0))
      this.tools.reporter.close(ledger, fault, now, state);
    for (let target = 0; target < repeats.length; target++) {
      if (!this.meters.standsStill(target)) continue;
      const isStuck = this.meters.isStuck(target);
      if (!isStuck && !this.incidence.isLevel[target]) continue;
      const ofMeter = ledger.faults.find((fault) => fault.form !== "leak" && fault.target === target);
      if (ofMeter?.form === "stuck") continue;
      const onset = this.tools.candidates.stuckSince(state.past, target, now);
      // The balances may have shown it first, under another name.
      const checks = this.incidence.checksOf({ form: "stuck", target });
      const isSymptom = (fault: OpenFault): boolean =>
        fault.form !== "stuck" &&
        (fault.report?.detected.index ?? fault.onset.index + PARAMETERS.shortestFault) > onset.index &&
        this.incidence.checksOf(fault).every((b) => checks.includes(b));
      const own = ofMeter ?? ledger.faults.find(isSymptom);
      // A coarse gauge may stand still by rights, but not one that moved until its tank began to miss.
      if (!isStuck && !(own?.report && isSymptom(own) && backToBack[target] > 1 / 2)) continue;
      const fault: OpenFault = {
        form: "stuck",
        target,
        size: this.tools.past.missedSince(state.past, target, onset.index),
        variance: 0,
        shocks: [],
        onset,
        alternatives: [],
        oddsAgainst: 0,
        shapes: [],
      };
      if (own) Object.assign(own, { ...fault, onset: own === ofMeter ? own.onset : onset });
      else ledger.faults.push(fault);
      report(ledger, own ?? fault, now);
      this.erase(state, fault, onset.index, now);
      opened.push(fault);
    }
    return opened;
  }

  step(state: FaultsState, sample: Observations): void {
    const { past } = this.tools;
    const { due, earliest, credit } = state.schedule;
    const { index } = sample.moment;
    // With no sigma, the first readings were taken on trust, spikes and all. They are dropped once there are others.
    if (index === 2 * PARAMETERS.batch) this.dropFirstReadings(state);
    this.noteBursts(state, sample);
    const period = past.record(state.past, sample, state.lag);
    for (let i = 0; i < sample.values.length; i++) {
      if (sample.values[i] && !sample.isWithheld[i]) state.lastRunning[i] = sample.values[i];
      if (this.incidence.isLevel[i]) past.despike(state.past, i);
    }
    const faultsIn: OpenFault[][] = [];
    for (const fault of state.ledger.faults)
      for (const b of this.incidence.checksOf(fault)) faultsIn[b] = [...(faultsIn[b] ?? []), fault];
    for (let b = 0; b < this.checks.count; b++)
      this.generateResidual(state, b, faultsIn[b] ?? NO_FAULTS, period, sample);
    this.regressions.forEach((regression, z) => {
      credit[z] = Math.min(credit[z] + 1 / SAMPLES_A_FIT, MOST_CREDIT);
      const isCalled = (b: number): boolean => Math.abs(state.residuals.cusum[b]) > PARAMETERS.cusumLimit;
      if (credit[z] > 0 && (index >= due[z] || (index >= earliest[z] && regression.zone.balances.some(isCalled))))
        this.review(state, z, sample);
    });
    past.advance(
      state.past,
      sample,
      state.ledger.faults.flatMap(({ shocks }) => shocks.map((shock) => shock.index)),
    );
  }

  /** Asks for a look at a meter's zone soon, and again when a fault of a level would be old enough to name. */
  alert({ schedule }: FaultsState, variable: number, now: Moment): void {
    const z = this.ownerOf[variable];
    if (z < 0) return;
    schedule.alertUntil[z] = now.index + 3 * PARAMETERS.shortestFault;
    schedule.due[z] = Math.min(schedule.due[z], now.index + PARAMETERS.shortestFault);
  }

  /** Says that the coming sample ends the record. Every zone then gets a last look. */
  expectEnd(state: FaultsState): void {
    state.schedule.due.fill(0);
    state.schedule.credit.fill(MOST_CREDIT);
    state.isLastLook = true;
  }

  recordsOf(state: FaultsState): FaultRecord[] {
    return this.tools.reporter.recordsOf(state.ledger, state);
  }

  /** Drops a meter's faults and its part in the past, as after a recalibration. */
  forget(state: FaultsState, target: number, now: Moment): void {
    dropFaultsOf(state.ledger, target);
    this.erase(state, { form: "offset", target }, 0, now);
    state.calibration[target] = 0;
    state.past.values[target] = Number.NaN;
  }

  /** A wild reading that stays was no burst. What stood in for a flow is then no evidence, and a level's readings are. */
  private noteBursts(state: FaultsState, { isWithheld, isFar, burst, moment, values }: Observations): void {
    const { withheld } = state;
    for (let target = 0; target < withheld.length; target++) {
      const count = withheld[target];
      withheld[target] = isWithheld[target] ? count + 1 : 0;
      if (isWithheld[target] || count + burst[target] === 0) continue;
      const meter: Signature = { form: "offset", target };
      if (count === 0) {
        // Left in the past, a long burst would later pass for a small fault that lasts.
        if (burst[target] > PARAMETERS.longestBurst && !this.incidence.isLevel[target])
          this.erase(state, meter, moment.index - burst[target], moment);
        continue;
      }
      if (!this.incidence.isLevel[target]) {
        if (isFar[target] || count > PARAMETERS.longestSpike) this.erase(state, meter, moment.index - count, moment);
        if (isFar[target]) this.tools.past.backdate(state.past, target, values[target] || 0, moment.index - count);
      } else if (isFar[target] && count >= PARAMETERS.longestSpike) {
        for (const b of this.incidence.checksOf(meter)) this.tools.past.admit(state.past, b, moment.index - count);
        if (this.ownerOf[target] >= 0) state.schedule.due[this.ownerOf[target]] = moment.index;
      }
    }
  }

  private dropFirstReadings({ past }: FaultsState): void {
    for (const period of past.periods.filter(({ start }) => start.index < 2 * PARAMETERS.warmUp))
      for (const [b, members] of this.checks.members.entries())
        if (!members.every((i) => declaresSigma(this.meters.variables[i]))) this.tools.past.erase(period, b);
  }

  private erase(state: FaultsState, signature: Signature, from: number, now: Moment): void {
    const z = this.ownerOf[signature.target];
    if (z < 0) return;
    new Review(this.tools, this.regressions[z], state, now).erase(signature, from, Infinity);
    state.schedule.due[z] = now.index;
  }

  /** Feeds a check's residual generator with the newest period, less what the last fit and the check's `faults` explain. */
  private generateResidual(
    state: FaultsState,
    b: number,
    faults: OpenFault[],
    period: Period,
    sample: Observations,
  ): void {
    const { sums, ends } = period;
    const { checks, meters } = this;
    const { layout, noise } = this.tools.past;
    const span = sums[layout.span + b];
    this.imbalances[b] = Number.NaN;
    if (span === 0) return;
    let imbalance = sums[layout.imbalance + b] - span * state.steadyLoss[b];
    let variance = sums[layout.variance + b];
    let endVariance = ends[layout.endVariance + b];
    for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
      const i = checks.variable[e];
      const weight = sums[layout.weight + e];
      const holdup = ends[layout.holdup + e];
      const ofGain =
        sums[layout.throughput + e] - (holdup && holdup * (sample.regressors[i] - state.past.regressors[i]));
      imbalance -= state.calibration[i] * ofGain - state.lagEvidence[i] * state.lag[i] * sums[layout.change + e];
      for (const { form, target, size } of faults) {
        if (target === i && form === "gain") imbalance -= size * ofGain;
        if (target === i && form === "offset") imbalance -= size * weight * sums[layout.running + i];
      }
      const longRun = noise[i] * meters.longRun(i);
      variance += weight * weight * (longRun + sums[layout.doubt + i]);
      endVariance += holdup * holdup * longRun;
    }
    for (const { form, target, size } of faults)
      if (form === "leak") imbalance -= size * span * valueAt(checks.list[b].sources, target);
    if (!Number.isFinite(imbalance)) return;
    if (endVariance < Infinity) this.imbalances[b] = imbalance;
    addResidual(state.residuals, b, imbalance, variance, endVariance);
    if (faults.length > 0) this.weighOddsAgainst(faults, b, period, imbalance, variance + 2 * endVariance);
  }

  /** Holds a check's imbalance after correction against that without each fault, or without any, whichever is less. */
  private weighOddsAgainst(faults: OpenFault[], b: number, period: Period, imbalance: number, variance: number): void {
    const effects = faults.map((fault) => {
      const isOfFlow = fault.form !== "stuck" && !this.incidence.isOfLevel(fault);
      return isOfFlow ? fault.size * this.tools.past.effectOf(fault, b, period) : 0;
    });
    faults.forEach((fault, k) => {
      if (effects[k] === 0) return;
      const without = Math.min((imbalance + effects[k]) ** 2, (imbalance + sum(effects)) ** 2);
      // Cauchy's likelihood, since a balance that is in trouble misses by far more than its noise.
      const odds = Math.log((imbalance ** 2 + variance) / (without + variance)) || 0;
      fault.oddsAgainst = clamp(fault.oddsAgainst + odds, 0, 2 * PARAMETERS.withdrawal);
    });
  }

  private review(state: FaultsState, z: number, { moment: now, run }: Observations): void {
    const regression = this.regressions[z];
    const { balances, variables } = regression.zone;
    const { due, earliest, credit } = state.schedule;
    for (const b of balances) learnDispersion(state.residuals, b);
    const review = new Review(this.tools, regression, state, now);
    review.run();
    credit[z] -= review.fits;
    const { faults } = review;
    // Wild readings that no fault has yet explained would pass for calibration.
    if (!variables.some((i) => run[i] > PARAMETERS.longestBurst)) this.calibrate(state, regression, faults);
    for (const b of balances) {
      state.steadyLoss[b] = regression.steadyLossOf(b) || 0;
      if (!review.isPending) state.residuals.cusum[b] /= 2;
    }
    // What is new is looked at again each time its age has doubled.
    const newest = Math.max(0, ...faults.flatMap(({ shocks }) => shocks.map(({ index }) => index)));
    const wait = Math.max(now.index - newest, newest > 0 ? 1 : PARAMETERS.shortestFault);
    const usual = Math.min(wait, PARAMETERS.reviewEvery);
    const quiet = Math.max(QUIET_WAIT * usual, Math.min(Math.floor(GROWTH * wait), LONGEST_WAIT));
    due[z] = now.index + (review.isPending ? PARAMETERS.shortestFault : faults.length > 0 ? usual : quiet);
    if (now.index < state.schedule.alertUntil[z]) due[z] = Math.min(due[z], state.schedule.alertUntil[z]);
    earliest[z] = now.index + 2;
  }

  /** Takes the gains and lags of a zone's own meters from its last fit. */
  private calibrate(state: FaultsState, regression: Regression, faults: OpenFault[]): void {
    const [gainEvidence, lagEvidence] = [regression.evidenceOf("gains"), regression.evidenceOf("lags")];
    const commonGain = regression.commonGain();
    for (const i of regression.zone.owned) {
      const [gain, lag] = [regression.gainOf(i), regression.lagOf(i)];
      // What is left of every reading is scaled alike, so that the checks still close.
      const faulty = faults.find(({ form, target }) => form === "gain" && target === i)?.size ?? 0;
      gain.mean -= commonGain * (1 - faulty - gain.mean);
      if (!Number.isFinite(gain.mean + gain.variance + lag.mean + lag.variance + gainEvidence + lagEvidence)) continue;
      // More than this is a fault that has yet to be named.
      const most = PARAMETERS.gate * Math.sqrt(regression.gainPrior(i));
      [state.calibration[i], state.gainEvidence[i]] = [clamp(gain.mean, -most, most), gainEvidence];
      state.calibrationLeft[i] = gain.variance / regression.gainPrior(i) || 1;
      [state.lag[i], state.lagVariance[i], state.lagEvidence[i]] = [lag.mean, lag.variance, lagEvidence];
    }
  }
}
