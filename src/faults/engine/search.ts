// One review of a zone: stepwise regression, which adds, renames, resizes or drops one fault at a time.

import { sum } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import { type Ledger, type MeterErrors, type Reporter, report, type SizedFault } from "../ledger";
import type { Moment } from "../record";
import { hasSameTarget, type Incidence, isSame, type Signature } from "../signatures";
import { type Candidate, type Candidates, SHOCK_PRIOR } from "./candidates";
import type { OpenFault } from "./fault";
import type { Past, PastState } from "./periods";
import type { Regression, Shock } from "./regression";
import { lowerDispersion, type Residuals, raiseAlarmScale, restartResidual } from "./residuals";
import { SHAPE_REACH } from "./shapes";

const { alarm, likelyOnset, lookAlike, shortestFault } = PARAMETERS;
/** A drift is followed by one shock after another. Older ones than these are forgotten. */
const MOST_SHOCKS = 3;
const MOST_ALTERNATIVES = 20;

export interface SearchState extends Required<MeterErrors> {
  past: PastState;
  residuals: Residuals;
  ledger: Ledger<OpenFault>;
  /** By variable: the samples for which its readings have been kept back as a burst. */
  withheld: Float64Array;
  /** Whether a finished record ends here, so that there is nothing to wait for. */
  isLastLook: boolean;
}

export interface Tools {
  incidence: Incidence;
  past: Past;
  candidates: Candidates;
  reporter: Reporter;
  /** Whether a zone is the one that names faults of this signature. */
  owns(regression: Regression, signature: Signature): boolean;
}

/** How well the faults as they stand explain a zone. `squares` is Σ ν²/S. */
interface Fit {
  logLikelihood: number;
  squares: number;
}

const explanationOf = ({ form, target, size, variance }: SizedFault): SizedFault => ({
  form,
  target,
  size,
  variance,
});

export class Review {
  /** The fits made, which is what a review costs. */
  fits = 0;
  /** Whether a fault is nearly proven, so that the next samples matter. */
  isPending = false;

  constructor(
    private readonly tools: Tools,
    private readonly regression: Regression,
    private readonly state: SearchState,
    private readonly now: Moment,
  ) {}

  /** The faults that show in the zone. A stuck meter is left out of the readings, and is no term. */
  get faults(): OpenFault[] {
    return this.state.ledger.faults.filter(
      (fault) => fault.form !== "stuck" && this.tools.incidence.checksOf(fault).some((b) => this.regression.has(b)),
    );
  }

  /** Leaves the regression fitted to the faults as they then stand. */
  run(): void {
    const { faults } = this;
    const first = this.search(faults);
    const found = first.length > 0 && this.unlearnWander(first[0]) ? this.search(faults) : first;
    const fitted = { logLikelihood: this.regression.logLikelihood, squares: sum(this.regression.squares) };
    const addition = found.find((one, k) => (k === 0 || one.shock.support > 0) && this.alarmOdds(one) > 0);
    this.isPending = found[0] !== undefined && this.alarmOdds(found[0]) > -likelyOnset;
    const own = faults.filter((fault) => this.tools.owns(this.regression, fault));
    const isRevised = own.some((fault) => this.reconsider(fault, fitted, addition));
    const isAdded = !isRevised && addition !== undefined && this.add(addition, found);
    if (own.length > 0 || isAdded) this.fit(this.faults);
    if (this.settle() || this.dropCancelling()) this.fit(this.faults);
  }

  /** Forgets what the checks of a signature showed over samples `from` up to `to`. */
  erase(signature: Signature, from: number, to: number): void {
    for (const b of this.tools.incidence.checksOf(signature)) {
      for (const period of this.state.past.periods)
        if (period.start.index + period.samples > from && period.start.index < to)
          this.tools.past.erase(period, b, !this.tools.incidence.isOfLevel(signature));
      restartResidual(this.state.residuals, b);
    }
  }

  private fit(faults: OpenFault[]): void {
    this.fits++;
    this.regression.fit(this.state.past.periods, faults, this.state.residuals.dispersion);
  }

  private search(faults: OpenFault[], known?: OpenFault): Candidate[] {
    this.fit(faults);
    const stuck = this.state.ledger.faults.filter(({ form }) => form === "stuck").map(({ target }) => target);
    return this.tools.candidates.find(this.regression, this.state.past, faults, stuck, known);
  }

  private startOf({ period }: Candidate): Moment {
    return { ...this.state.past.periods[period].start };
  }

  /** Σ ν²/S of a candidate's checks, the number of its terms, and what the candidate would leave of it. */
  private squaresOf(candidate: Candidate): { total: number; count: number; left: number } {
    const { regression } = this;
    const places = this.tools.incidence.checksOf(candidate).map((b) => regression.placeOf(b));
    const [total, count] = [regression.squares, regression.freedom].map((all) => sum(places.map((k) => all[k] ?? 0)));
    return { total, count, left: Math.max(total - candidate.square, 0) };
  }

  /** How many times their variance the candidate's checks would still miss by. At least 1. */
  private misfitAfter(candidate: Candidate): number {
    const { total, count, left } = this.squaresOf(candidate);
    return Math.max(left / Math.min(total, count) || 0, 1);
  }

  /** A fault from the first sample has been learned as wander, which hides it. Takes that back if it explains most of it. */
  private unlearnWander(candidate: Candidate): boolean {
    const { residuals } = this.state;
    const { total, count, left } = this.squaresOf(candidate);
    const checks = this.tools.incidence.checksOf(candidate).filter((b) => residuals.dispersion[b] > 1);
    if (candidate.period > 0 || !(2 * left < total && left < count)) return false;
    for (const b of checks) lowerDispersion(residuals, b, left / count);
    return checks.length > 0;
  }

  private alarmOdds(candidate: Candidate): number {
    const { dispersion, alarmScale } = this.state.residuals;
    let doubt = this.misfitAfter(candidate);
    if (!candidate.changes && candidate.form !== "glitch")
      for (const b of this.tools.incidence.checksOf(candidate))
        if (alarmScale[b] > dispersion[b]) doubt = Math.max(doubt, alarmScale[b] / dispersion[b]);
    return candidate.odds + candidate.shock.support + (candidate.square / 2) * (1 / doubt - 1);
  }

  private isOldEnough(candidate: Candidate): boolean {
    const { layout } = this.tools.past;
    const age = this.now.index + 1 - this.startOf(candidate).index;
    const { start } = this.state.past.periods.find(({ sums }) =>
      sums.subarray(layout.span, layout.variance).some((span) => span !== 0),
    ) ?? { start: this.now };
    const { checks } = this.tools.incidence;
    if (this.tools.incidence.checksOf(candidate).some((b) => checks.members[b].some((i) => this.state.withheld[i] > 0)))
      return false;
    // Until the first readings are dropped, a level's spike among them would pass for its gain.
    if (
      candidate.form === "gain" &&
      this.tools.incidence.isLevel[candidate.target] &&
      this.now.index < 2 * PARAMETERS.batch
    )
      return false;
    if (start.index === 0 && this.now.index < shortestFault) return true;
    // While the noise is being learned, spikes get through, and it takes longer to tell them from a fault.
    if (start.index > 0 && this.now.index < start.index + 3 * shortestFault) return false;
    // Colour hides much of the noise from a short record, so until it can show, an alarm takes twice the odds.
    const learning = (candidate.period > 0 ? 4 : 2) * PARAMETERS.batch;
    if (start.index > 0 && this.now.index < learning && candidate.odds < alarm && !this.state.isLastLook) return false;
    const isOfLevel = this.tools.incidence.isOfLevel(candidate);
    return age >= (candidate.changes ? shortestFault / 2 : shortestFault) * (isOfLevel ? 2 : 1);
  }

  /** A level's error shows only as it jumps, and the past soon grows too coarse to size or date that again. */
  private hasJumpPassed(fault: OpenFault, { index }: Shock): boolean {
    const isSeen =
      fault.report !== undefined && fault.form === "offset" && index > this.state.past.periods[0].start.index;
    return isSeen && this.tools.incidence.isOfLevel(fault) && this.now.index - index > SHAPE_REACH / 2;
  }

  /** Tries the zone without a fault. Says whether that led to more than a new size or onset. */
  private reconsider(fault: OpenFault, fitted: Fit, addition: Candidate | undefined): boolean {
    const { incidence, candidates } = this.tools;
    const others = this.faults.filter((other) => other !== fault);
    const checks = incidence.checksOf(fault);
    const isPast = this.hasJumpPassed(fault, fault.shocks[0]);
    const found = this.search(others, fault).filter(
      (c) =>
        !c.changes &&
        c.form !== "glitch" &&
        incidence.checksOf(c).some((b) => checks.includes(b)) &&
        !(isPast && hasSameTarget(c, fault) && c.shock.index !== fault.shocks[0].index),
    );
    const largest = Math.max(...found.map(({ square }) => square));
    // A fault whose size has changed leaves far less than any with one onset.
    const left = Math.min(sum(this.regression.squares) - largest, fitted.squares);
    const fitsBadly = addition !== undefined || checks.some((b) => this.state.residuals.dispersion[b] > 2);
    const isFromStart = fault.shocks[0].index <= this.state.past.periods[0].start.index;
    const prior = candidates.priorOf(fault, isFromStart) + (fault.shocks.length - 1) * (likelyOnset - alarm);
    const worth = fitted.logLikelihood - this.regression.logLikelihood + prior;
    const support = sum(fault.shocks.map((shock) => shock.support));
    const [best] = found;
    const same = found.find((candidate) => isSame(candidate, fault));
    const toBeat =
      Math.max(worth + support + Math.max(addition?.odds ?? 0, 0), same?.odds ?? -Infinity) + (same?.shape ?? 0);
    if (best && best !== same && this.isOldEnough(best) && best.odds > -likelyOnset) {
      // A name that is already out is not changed for a trifle. But an offset is ruled out once its meter reads zero.
      const isRuledOut = !same && fault.form === "offset" && fault.shocks.length === 1 && hasSameTarget(best, fault);
      const isBetter = isRuledOut || best.odds + best.shape > toBeat + this.misfitAfter(best);
      if (isBetter && this.hasRoomFor(best, others)) return this.name(fault, best, found);
    }
    if (fitsBadly && this.split(fault, found, left, addition)) return true;
    // Evidence comes and goes as pumps switch. A reported fault stays while the balances still lean its way.
    const stillShows = fault.report !== undefined && (same?.square ?? 0) > (PARAMETERS.gate / 2) ** 2;
    if (!stillShows && Math.max(worth + support, same?.odds ?? -Infinity) < -2 * likelyOnset) {
      this.close(fault, this.now);
      return true;
    }
    if (isPast || !same || same.odds + same.shock.support < worth + support + Math.max(addition?.odds ?? 0, 0) - 1)
      return false;
    this.name(fault, same, found);
    return addition !== undefined;
  }

  /** Two faults in neighbouring checks pass for one in the meter between them. `left` is what any one leaves of Σ ν²/S. */
  private split(fault: OpenFault, found: Candidate[], left: number, addition?: Candidate): boolean {
    const others = this.faults.filter((other) => other !== fault);
    const { incidence } = this.tools;
    const checks = incidence.checksOf(fault);
    const isNarrower = (one: Candidate): boolean =>
      !one.changes && one.form !== "glitch" && !checks.every((b) => incidence.checksOf(one).includes(b));
    const first = found.find(isNarrower);
    if (!first || !this.isOldEnough(first) || !this.hasRoomFor(first, others)) return false;
    const rest = this.search([...others, this.trialOf(first)]);
    const second = rest.find(isNarrower);
    if (!second || !this.isOldEnough(second)) return false;
    const leftByPair = sum(this.regression.squares) - second.square;
    // The noise is taken as unknown, since the misfit has been learned as wander.
    const odds = (sum(this.regression.freedom) / 2) * Math.log(left / leftByPair);
    if (!(odds > alarm && leftByPair < left - (addition?.square ?? 0))) return false;
    this.name(fault, first, found);
    this.add(second, rest);
    return true;
  }

  private trialOf(candidate: Candidate): OpenFault {
    const onset = this.startOf(candidate);
    return {
      ...explanationOf(candidate),
      shocks: [candidate.shock],
      onset,
      alternatives: [],
      oddsAgainst: 0,
      shapes: [],
    };
  }

  private add(candidate: Candidate, found: Candidate[]): boolean {
    const { changes } = candidate;
    const start = this.startOf(candidate);
    if (!this.tools.owns(this.regression, candidate) || !this.isOldEnough(candidate)) return false;
    if (candidate.form === "glitch") this.erase(candidate, start.index, start.index + 1);
    else if (!changes && this.isOver(candidate)) this.erase(candidate, start.index, Infinity);
    else if (changes) {
      const { shocks } = changes;
      shocks.push(candidate.shock);
      shocks.sort((a, b) => a.index - b.index);
      if (shocks.length > MOST_SHOCKS) {
        this.erase(changes, shocks[0].index, shocks[1].index);
        shocks[1].variance += shocks[0].variance;
        shocks[1].mean += shocks[0].mean;
        shocks.shift();
      }
      this.restart(changes);
    } else if (this.hasRoomFor(candidate, this.faults)) {
      const fault = this.trialOf(candidate);
      if (candidate.form === "gain" && this.shrinksAll(fault)) return false;
      this.state.ledger.faults.push(fault);
      this.name(fault, candidate, found);
      this.restart(fault);
    } else return false;
    return true;
  }

  /** Whether a gain fits only because every other meter of its checks is then shrunk too, which would explain anything. */
  private shrinksAll(trial: OpenFault): boolean {
    const { regression } = this;
    const { incidence } = this.tools;
    const others = incidence
      .checksOf(trial)
      .flatMap((b) => (regression.has(b) ? incidence.checks.members[b] : []))
      .filter((i) => i !== trial.target);
    this.fit([...this.faults, trial]);
    const shrunk = others.filter(
      (i) => regression.gainOf(i).mean > PARAMETERS.gate * Math.sqrt(regression.gainPrior(i)),
    );
    this.fit(this.faults);
    return 2 * shrunk.length > others.length;
  }

  /** Whether a new fault is only a burst, which has already ended. */
  private isOver(candidate: Candidate): boolean {
    if (candidate.form === "stuck" || this.now.index - candidate.shock.index > 2 * PARAMETERS.longestBurst)
      return false;
    const trial = this.trialOf(candidate);
    const change = this.search([...this.faults, trial]).find(({ changes }) => changes === trial);
    return (
      change !== undefined &&
      change.square > PARAMETERS.gate ** 2 &&
      change.size / candidate.size < -2 / 3 &&
      change.period > candidate.period
    );
  }

  /**
   * Gains on every meter of a check would explain anything, by shrinking all of them to nothing. So half of them must
   * stay sound, and a second fault from the first sample has to explain most of what is left.
   */
  private hasRoomFor(candidate: Candidate, faults: OpenFault[]): boolean {
    const { incidence } = this.tools;
    const { regression } = this;
    const checks = incidence.checksOf(candidate).filter((b) => regression.has(b));
    const isShared = checks.some((b) => faults.some((fault) => incidence.checksOf(fault).includes(b)));
    const squares = sum(checks.map((b) => regression.squares[regression.placeOf(b)]));
    const isOld = this.now.index - this.startOf(candidate).index > PARAMETERS.reviewEvery;
    if (faults.length >= PARAMETERS.mostFaults || (isShared && isOld && 3 * candidate.square < 2 * squares))
      return false;
    // A gain and an offset together can explain any wild readings, so the second has to wait for a long record.
    if (!isOld && faults.some((fault) => hasSameTarget(fault, candidate))) return false;
    // So can a gain and a look-alike of that offset, and two faults do not begin together by chance.
    const mimicsOffset = (fault: OpenFault): boolean =>
      (fault.form === "gain") !== (candidate.form === "gain") &&
      !hasSameTarget(fault, candidate) &&
      Math.abs(fault.shocks[0].index - candidate.shock.index) <= PARAMETERS.longestBurst &&
      `${incidence.checksOf(fault)}` === `${incidence.checksOf(candidate)}`;
    if (candidate.period > 0 && faults.some(mimicsOffset)) return false;
    const gainsIn = (b: number): number =>
      faults.filter((fault) => fault.form === "gain" && incidence.checksOf(fault).includes(b)).length;
    return candidate.form !== "gain" || checks.every((b) => 2 * (gainsIn(b) + 1) <= incidence.checks.members[b].length);
  }

  /** A fault that soon passes was more likely wander, so the next one in its checks has to be larger. */
  private close(fault: OpenFault, ended: Moment): void {
    const { ledger, past, calibration } = this.state;
    // A gain's last size is that of the readings before it was mended.
    const lastRunning = this.state.lastRunning.slice();
    if (fault.form === "gain")
      lastRunning[fault.target] = this.tools.past.runningBefore(past, fault.target, ended.index);
    this.tools.reporter.close(ledger, fault, ended, { lastRunning, calibration });
    if (ended.index - fault.onset.index > 2 * PARAMETERS.reviewEvery) return;
    for (const b of this.tools.incidence.checksOf(fault)) raiseAlarmScale(this.state.residuals, b);
  }

  private restart(signature: Signature): void {
    for (const b of this.tools.incidence.checksOf(signature)) restartResidual(this.state.residuals, b);
  }

  /** Makes a fault the candidate, with those of `found` that fit as well for its alternatives. */
  private name(fault: OpenFault, candidate: Candidate, found: Candidate[]): true {
    const start = this.startOf(candidate);
    const isRecent = this.now.index - start.index < SHAPE_REACH;
    const checks = this.tools.incidence.checksOf(candidate);
    // The last term is for rounding, when a fault is millions of standard deviations.
    const margin = 2 * lookAlike * this.misfitAfter(candidate) + 1e-6 * candidate.square;
    const rivals = found.filter(
      (other) =>
        !other.changes &&
        other.form !== "glitch" &&
        other.odds > candidate.odds - margin &&
        2 * other.square > candidate.square &&
        this.tools.incidence.checksOf(other).some((b) => checks.includes(b)),
    );
    if (isRecent) fault.shapes = rivals.map(({ form, target, shape }) => ({ form, target, odds: shape }));
    // The past is forgotten in time, but an onset is not.
    if (
      start.index <= (fault.report?.detected.index ?? Infinity) &&
      (candidate.period > 0 || start.index < fault.onset.index)
    )
      fault.onset = start;
    Object.assign(fault, explanationOf(candidate));
    fault.shocks = [candidate.shock];
    fault.alternatives = rivals
      .filter((rival, k) => !hasSameTarget(rival, fault) && rivals.findIndex((r) => hasSameTarget(r, rival)) === k)
      .slice(0, MOST_ALTERNATIVES)
      .map(explanationOf);
    const likely = rivals.filter(
      ({ odds, shape }) => odds + shape > candidate.odds + candidate.shape + candidate.shock.support - lookAlike,
    );
    const { candidates } = this.tools;
    if ([candidate, ...likely].every((one) => candidates.isProven(one, this.state.past, one.period)))
      report(this.state.ledger, fault, this.now);
    if (fault.form === "stuck") {
      const since = candidates.stuckSince(this.state.past, fault.target, this.now);
      if (since.index < fault.onset.index) fault.onset = since;
      report(this.state.ledger, fault, this.now);
      this.erase(fault, start.index, Infinity);
    }
    return true;
  }

  /** Faults that cancel in all their checks are a burst's edges under different names. The readings close without them. */
  private dropCancelling(): boolean {
    const { incidence, past } = this.tools;
    const faults = this.faults.filter((fault) => !incidence.isOfLevel(fault));
    if (faults.length < 2) return false;
    const newest = Math.max(...faults.flatMap(({ shocks }) => shocks.map(({ index }) => index)));
    const periods = this.state.past.periods.filter(({ start }) => start.index > newest);
    const cancelsIn = (b: number): boolean => {
      const effects = periods.map((period) => faults.map((fault) => fault.size * past.effectOf(fault, b, period)));
      return SHOCK_PRIOR * sum(effects.map((each) => Math.abs(sum(each)))) < sum(effects.flat().map(Math.abs));
    };
    if (!faults.every((fault) => incidence.checksOf(fault).every(cancelsIn))) return false;
    for (const fault of faults) {
      this.close(fault, this.now);
      this.erase(fault, fault.shocks[0].index, newest + 1);
    }
    return true;
  }

  /** Takes the sizes from the fit, and ends the faults that have been mended. Says whether any has. */
  private settle(): boolean {
    const { candidates } = this.tools;
    const { past, ledger } = this.state;
    const sizes = this.faults.map((fault) => ({ fault, ...this.regression.sizeOf(fault) }));
    let hasEnded = false;
    for (const { fault, mean, variance } of sizes.filter(({ fault }) => this.tools.owns(this.regression, fault))) {
      // A fit that has overflowed says nothing.
      if (!Number.isFinite(mean * mean + variance)) continue;
      const last = fault.shocks[fault.shocks.length - 1];
      const period = Math.max(
        past.periods.findLastIndex(({ start }) => start.index <= last.index),
        0,
      );
      const isTolerable = candidates.isTolerable({ ...fault, size: mean }, past, period);
      const hasShrunk = 4 * mean * mean < last.mean ** 2 + last.variance / SHOCK_PRIOR;
      if (fault.shocks.length > 1 && hasShrunk && (isTolerable || mean * mean < SHOCK_PRIOR * variance)) {
        // The first few samples after a change cannot show what is left of it. Meanwhile `oddsAgainst` stops its correction.
        if (!this.tools.incidence.isOfLevel(fault) && this.now.index - last.index < 2 * shortestFault) continue;
        this.close(fault, past.periods[period].start);
        this.erase(fault, fault.shocks[0].index, last.index + 1);
        hasEnded = true;
        continue;
      }
      for (const other of fault.alternatives) other.size *= mean / fault.size || 1;
      Object.assign(fault, { size: mean, variance });
      fault.isAdrift = this.tools.incidence.isOfLevel(fault) && fault.shocks.length === MOST_SHOCKS;
      if (this.hasJumpPassed(fault, last) && last.variance > SHOCK_PRIOR * variance)
        [last.mean, last.variance] = [last.mean + mean - sum(fault.shocks.map((shock) => shock.mean)), variance];
      if (fault.shocks.length > 1 && candidates.isProven(fault, past, period)) report(ledger, fault, this.now);
    }
    return hasEnded;
  }
}
