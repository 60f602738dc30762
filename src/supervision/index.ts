// What every method that follows a plant over time does with its readings, before and after its own estimator.
import { DURATION, type Plan, type Posterior, STEPS } from "../estimation/flowsheet";
import { FaultEngine, type FaultsState, type IsolationRule } from "../faults/engine";
import type { FaultRecord, Moment } from "../faults/record";
import { isSame, type Signature } from "../faults/signatures";
import type { Sample } from "../model/samples";
import { PARAMETERS } from "../parameters";
import type { Warning } from "../schema/reply";
import { Meters, type MetersState, startMeters } from "../signal/meters";
import { nextPace } from "../signal/pace";
import { type Corrections, createCorrections, findCorrections, isUpheld } from "./corrections";
import { Forecaster } from "./forecast";
import { hasShifted, type LevelShifts, startLevelShifts, waitToSettle } from "./level-shift";
import { NoiseLearner, type NoiseState, startNoise } from "./noise";
import { Observer, type ObserverState, startObserver } from "./observations";
import { createReadings, type SampleReadings, takeReading } from "./readings";
import { isSpiky, Screen, type ScreenState, startScreen } from "./screen";

export { misfitOf } from "./imbalances";

interface Corrected extends Signature {
  changes: number;
}

export interface SupervisorState {
  /** The usual seconds between samples. */
  pace: number;
  meters: MetersState;
  noise: NoiseState;
  screen: ScreenState;
  observer: ObserverState;
  levels: LevelShifts;
  faults: FaultsState;
  /** The faults that are being corrected for, to tell when they change. */
  corrected: Corrected[];
  /** By variable: 1 when its estimate is to forget its past at the next reading. */
  startsAfresh: Uint8Array;
  /** By variable: what an estimator should add to its variance at this sample, since a correction has changed. */
  inflation: Float64Array;
}

export interface SupervisorOptions {
  correctFaults?: boolean;
  rule?: IsolationRule;
}

/** At each sample: `screenSample`, then the method's estimator, then `diagnose`. */
export class Supervisor {
  readonly meters: Meters;
  readonly engine: FaultEngine;
  readonly corrections: Corrections;
  readonly readings: SampleReadings;
  readonly screen: Screen;
  readonly correctsFaults: boolean;
  /** The time since the sample before, as in the filter's `Inputs`. */
  readonly time = new Float64Array(2);
  private readonly forecaster: Forecaster;
  private readonly observer: Observer;
  private readonly learner: NoiseLearner;

  constructor(
    readonly plan: Plan,
    { correctFaults = true, rule }: SupervisorOptions,
  ) {
    this.correctsFaults = correctFaults;
    this.meters = new Meters(plan.model);
    this.engine = new FaultEngine(plan.model, plan.checks, this.meters, rule);
    this.corrections = createCorrections(plan);
    this.readings = createReadings(plan.model.variables.length);
    this.screen = new Screen(plan, this.meters, this.readings);
    this.forecaster = new Forecaster(this.meters, this.readings, this.screen);
    this.observer = new Observer(this.meters, this.readings, this.screen);
    this.learner = new NoiseLearner(plan.checks, this.meters);
  }

  start(): SupervisorState {
    const size = this.plan.model.variables.length;
    return {
      pace: 0,
      meters: startMeters(size),
      noise: startNoise(this.plan.checks),
      screen: startScreen(this.plan),
      observer: startObserver(size),
      levels: startLevelShifts(size),
      faults: this.engine.start(),
      corrected: [],
      startsAfresh: new Uint8Array(size),
      inflation: new Float64Array(size),
    };
  }

  /** Fills `readings`, `corrections` and `screen`. A variance in `before` becomes NaN where the past is to be forgotten. */
  screenSample(state: SupervisorState, sample: Sample, before: Posterior): void {
    this.meters.state = state.meters;
    this.observer.observations.moment = { index: sample.index, time: sample.time };
    state.pace = nextPace(state.pace, sample.elapsed);
    this.time[DURATION] = sample.elapsed / this.plan.model.secondsPerUnit;
    this.time[STEPS] = sample.elapsed / state.pace || 0;
    this.read(state, sample);
    if (state.faults.ledger.faults.length + state.corrected.length > 0) this.noticeFaults(state);
    for (const i of this.plan.measured) {
      if (!state.startsAfresh[i] || Number.isNaN(this.readings.value[i])) continue;
      state.startsAfresh[i] = 0;
      before.variance[i] = Number.NaN;
    }
    this.screen.run(state.screen, before, this.time, this.corrections);
  }

  /** `screenSample` for a method that has no prediction of its own. `forecast` then serves `diagnose` too. */
  screenByForecast(state: SupervisorState, sample: Sample, forecast: Posterior): void {
    const { measured, isPivot, checks } = this.plan;
    this.screenSample(state, sample, forecast);
    for (const i of measured) {
      this.forecaster.update(forecast, i, this.time[STEPS], isPivot[i]);
      if (!isPivot[i]) continue;
      if (Number.isNaN(this.readings.value[i])) this.settleLevel(state, forecast.estimate, i);
      // The forecast of a rejected level has caught up with its flows, and must not do so again.
      if (this.screen.isRejected[i])
        for (const e of checks.entriesOf[i]) state.screen.fit.behind[checks.relation[e]] = 0;
    }
  }

  /**
   * Hands the sample to the fault engine, and learns from it. The estimates stand in for readings that are left out.
   * `lost` is positive where a method's filter has fallen behind a variable's readings, if it can tell.
   */
  diagnose(state: SupervisorState, estimate: Float64Array, variance: Float64Array, lost?: Float64Array): void {
    const { meters, readings, screen, observer, engine, time, corrections } = this;
    const { observations } = observer;
    const { run, spikeRate } = state.screen;
    observations.run = run;
    observations.duration = time[STEPS] > PARAMETERS.longPause ? Number.NaN : time[DURATION];
    for (const i of this.plan.measured) {
      observer.observe(state.observer, i, estimate[i], variance[i], state.screen, corrections);
      if (this.plan.isPivot[i]) this.watchLevel(state, i, lost);
      // Rejections that go on, or keep coming, mean that the meter has changed.
      const hasChanged = run[i] > PARAMETERS.longestBurst || spikeRate[i] > PARAMETERS.mostSpikes;
      const isSound =
        !readings.isOld[i] &&
        !corrections.isStuck[i] &&
        (!screen.isRejected[i] || (hasChanged && meters.state.repeats[i] === 0));
      meters.learn(i, isSound ? readings.raw[i] : Number.NaN, screen.hasJumped[i] === 1);
    }
    engine.step(state.faults, observations);
    this.learner.step(state.noise, engine.imbalances, observations.values, engine.noise, observer.isFresh);
    state.inflation.fill(0);
  }

  /** The faults that are open or have just ended. A stuck meter's size is its distance from the method's estimate. */
  faultsAt(state: SupervisorState, estimate: Float64Array, variance: Float64Array): FaultRecord[] {
    for (const fault of state.faults.ledger.faults) {
      if (fault.form !== "stuck") continue;
      fault.size = state.meters.last[fault.target] - estimate[fault.target] || 0;
      fault.variance = variance[fault.target] || 0;
    }
    return this.engine.recordsOf(state.faults);
  }

  /** Drops a meter's faults and what was learned of its readings, so that their jump raises no new fault. */
  recalibrate(state: SupervisorState, variable: number, moment: Moment): void {
    this.meters.state = state.meters;
    this.engine.forget(state.faults, variable, moment);
    this.unsettle(state, { form: "offset", target: variable });
    state.startsAfresh[variable] = 1;
    state.meters.repeats[variable] = state.observer.residual[variable] = 0;
  }

  /** Names the meters and the balances that keep missing with no fault to explain it. */
  poorFits({ screen }: SupervisorState): Warning[] {
    const { model, checks, measured } = this.plan;
    const warnings: Warning[] = [];
    if (this.observer.observations.moment.index < PARAMETERS.batch) return warnings;
    for (const i of measured) {
      if (!(screen.rejectedShare[i] > 1 / 3)) continue;
      const message = `Over a third of the recent readings of "${model.variables[i].name}" disagree with its balances and are left out, and no fault explains it. Look at that meter, or for a missing stream beside it.`;
      warnings.push({ code: "poor-fit", message });
    }
    if (!screen.fit.isPoor.includes(1)) return warnings;
    for (const b of new Set(
      checks.list.flatMap(({ sources }, c) => (screen.fit.isPoor[c] ? [...sources.indices] : [])),
    )) {
      const message = `Balance "${model.balances[b].name}" misses by more than its meters allow, and no fault explains it. Look for a missing stream, a travel time or a wrong unit.`;
      warnings.push({ code: "poor-fit", message });
    }
    return warnings;
  }

  /** One noisy reading, held through a gap, would pass for the place where a still level stood. Its mean is better. */
  private settleLevel({ levels, meters }: SupervisorState, estimate: Float64Array, i: number): void {
    const isNear = (estimate[i] - levels.mean[i]) ** 2 < PARAMETERS.jump ** 2 * this.meters.noiseAt(i, estimate[i]);
    if (isNear && !meters.isMoving[i]) estimate[i] = levels.mean[i];
  }

  /** Calls for a review when a level may have taken an offset. */
  private watchLevel(state: SupervisorState, i: number, lost?: Float64Array): void {
    const { meters, readings, screen } = this;
    const { entriesOf, members, relation } = this.plan.checks;
    // After a step in one of its flows, it moves by rights.
    for (const e of entriesOf[i])
      for (const j of members[relation[e]])
        if (screen.hasJumped[j] && !meters.isLevel[j]) waitToSettle(state.levels, i);
    const isShifted = hasShifted(state.levels, i, readings.value[i], readings.noise[i] * meters.longRun(i));
    // A filter that follows the flows is not misled by a true move. Without one, only a still level's shift counts.
    const isSuspect = lost ? lost[i] > 0 : isShifted && !meters.state.isMoving[i];
    // The step of a known fault passes for motion.
    if (isSuspect || (isShifted && this.corrections.doubt[i] > 0))
      this.engine.alert(state.faults, i, this.observer.observations.moment);
  }

  private read(state: SupervisorState, sample: Sample): void {
    const { meters, engine, corrections, readings } = this;
    const { measured } = this.plan;
    for (const i of measured) {
      readings.raw[i] = meters.state.last[i];
      if (!Number.isNaN(sample.readings[i])) meters.note(i, sample.readings[i]);
    }
    const stuck = engine.findStuck(state.faults, this.observer.observations.moment);
    findCorrections(corrections, engine, state.faults, this.correctsFaults);
    // Undoing a lag magnifies a spike, and spikes that got through pass for lags.
    if (isSpiky(state.screen)) corrections.lag.fill(0);
    for (const i of measured) {
      const stretch = corrections.doubt[i] > 0 ? meters.stretchAt(i, undefined, corrections.offset[i]) : 1;
      corrections.offset[i] *= stretch;
      corrections.doubt[i] *= stretch ** 2;
      takeReading(readings, i, sample, readings.raw[i], meters, corrections);
    }
    // A stuck level that was believed has held its estimate back for good. Its flows' sum stands in, once.
    for (const { target, size } of stuck) {
      if (size === 0 || state.screen.run[target] >= meters.state.repeats[target]) continue;
      readings.value[target] = meters.state.last[target] - size;
      readings.noise[target] += (PARAMETERS.faultSize * size) ** 2;
    }
  }

  /** What an estimator learned while a fault was not allowed for, or wrongly so, is spoiled. */
  private noticeFaults(state: SupervisorState): void {
    const now = state.faults.ledger.faults
      .filter(isUpheld)
      .map(({ form, target, shocks }) => ({ form, target, changes: shocks.length }));
    const absentFrom = (others: Corrected[]) => (fault: Corrected) =>
      !others.some((other) => isSame(other, fault) && other.changes === fault.changes);
    for (const fault of [...now.filter(absentFrom(state.corrected)), ...state.corrected.filter(absentFrom(now))]) {
      this.unsettle(state, fault);
      // The jump of a corrected level is no flow.
      if (fault.form !== "leak" && this.plan.isPivot[fault.target]) state.startsAfresh[fault.target] = 1;
    }
    state.corrected = now;
  }

  private unsettle({ screen, inflation, observer }: SupervisorState, signature: Signature): void {
    for (const b of this.engine.incidence.checksOf(signature)) {
      screen.fit.square[b] = screen.fit.behind[b] = screen.fit.missed[b] = screen.fit.isPoor[b] = 0;
      for (const i of this.plan.checks.members[b]) {
        inflation[i] += PARAMETERS.gate ** 2 * this.meters.noiseAt(i, this.meters.state.last[i] || 0);
        screen.run[i] = observer.residual[i] = 0;
      }
    }
  }
}
