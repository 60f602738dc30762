// The Kalman stage: the wavelet filter's outputs are its measurements, and their variances its process noise.
import { DURATION, type Inputs, type Posterior, STEPS } from "../../estimation/flowsheet";
import type { Sample } from "../../model/samples";
import { rowTimes } from "../../numeric/sparse";
import { PARAMETERS } from "../../parameters";
import type { FilterDesign, RobustFilterState } from "../../signal/robust-wavelet";
import type { Supervisor, SupervisorState } from "../../supervision";

/** The variance of a state of which nothing is known, in noise variances. */
const UNKNOWN = 1e8;
/** A variable never read that keeps this share of that variance is still a guess. */
const GUESS = 1e-3;
/** A stopped flow's zero is this much surer than its meter's readings. */
const AT_REST = 1e-4;
/** A filtered value that moves by more than this many noise variances in one reading has stepped. */
const STEP = 9;

interface Memory {
  supervisor: SupervisorState;
  wavelet: RobustFilterState;
  posterior: Posterior;
  /** By variable, the last measurement that this stage was given. */
  given: Float64Array;
}

export class KalmanStage {
  /** By j*, which is 0 until the first window is full: the share of the noise that reaches the output (eq. 19). */
  private readonly gains: number[];

  constructor(
    private readonly supervisor: Supervisor,
    private readonly inputs: Inputs,
    { levels }: FilterDesign,
  ) {
    this.gains = [levels[0], ...levels].map(({ gain }) => gain);
    inputs.area.fill(1);
  }

  /** Fills the filter's inputs. `noiseVariance` is that of eq. 18. */
  prepare(memory: Memory, sample: Sample, noiseVariance: Float64Array): void {
    const { inputs } = this;
    const { plan, time, corrections } = this.supervisor;
    inputs.time.set(time);
    inputs.before.set(memory.posterior.estimate);
    this.setNoise(memory, noiseVariance);
    for (let i = 0; i < inputs.reading.length; i++) {
      this.setMeasurement(memory, i);
      this.setProcessNoise(memory, sample, i);
    }
    for (let b = 0; b < plan.tracked.count; b++) {
      inputs.leak[b] = rowTimes(plan.tracked.list[b].sources, corrections.leak);
      if (plan.tracked.isTank[b]) this.integrate(memory, b);
    }
    // A corrected reading is as unsure as its correction.
    for (const i of plan.measured) if (inputs.reading[i] !== 0) inputs.noise[i] += corrections.doubt[i];
  }

  isGuess({ wavelet, posterior }: Memory, i: number): boolean {
    return wavelet.count[i] === 0 && !(posterior.variance[i] < GUESS * UNKNOWN * this.inputs.noise[i]);
  }

  /** R. A variable with no noise of its own takes that of the rest of a balance, in its own unit. */
  private setNoise({ wavelet, supervisor }: Memory, noiseVariance: Float64Array): void {
    const { noise } = this.inputs;
    const { plan, corrections } = this.supervisor;
    const { starts, variable, term, holdup, count } = plan.tracked;
    let isLacking = false;
    for (let i = 0; i < noise.length; i++) {
      const isRead = wavelet.count[i] > 0 && !corrections.isStuck[i];
      noise[i] = isRead ? noiseVariance[i] || (PARAMETERS.usualNoise * wavelet.output[i]) ** 2 : 0;
      isLacking ||= noise[i] === 0;
    }
    if (!isLacking) return;
    const interval = supervisor.pace / plan.model.secondsPerUnit || 1;
    const weightOf = (e: number): number => term[e] ** 2 + (holdup[e] / interval) ** 2;
    for (let hasLent = true; hasLent; ) {
      hasLent = false;
      for (let b = 0; b < count; b++) {
        let total = 0;
        for (let e = starts[b]; e < starts[b + 1]; e++) total += weightOf(e) * noise[variable[e]];
        for (let e = starts[b]; e < starts[b + 1]; e++) {
          if (noise[variable[e]] !== 0 || !(total / weightOf(e) > 0)) continue;
          noise[variable[e]] = total / weightOf(e);
          hasLent = true;
        }
      }
    }
    for (let i = 0; i < noise.length; i++) noise[i] ||= 1;
  }

  /** The wavelet filter's output, or the zero of a flow that has stopped. */
  private setMeasurement({ wavelet }: Memory, i: number): void {
    const { reading, noise } = this.inputs;
    const { readings } = this.supervisor;
    if (wavelet.count[i] === 0 || wavelet.missed[i] > 0) reading[i] = Number.NaN;
    else if (readings.isStopped[i]) [reading[i], noise[i]] = [readings.value[i], AT_REST * noise[i]];
    else reading[i] = wavelet.output[i];
  }

  /** Q of eq. 20, over the time that has passed. A variable whose meter is out is as free as an unmeasured one. */
  private setProcessNoise({ wavelet, posterior, given }: Memory, { elapsed, held }: Sample, i: number): void {
    const { reading, noise, walk, restart, guess, time } = this.inputs;
    const { corrections, readings } = this.supervisor;
    const isSilent = wavelet.wait[i] > PARAMETERS.gate * wavelet.pace[i] && Number.isNaN(held[i]);
    const isOut = wavelet.count[i] === 0 || isSilent || corrections.isStuck[i];
    const intervals = isOut || wavelet.pace[i] === 0 ? time[STEPS] : elapsed / wavelet.pace[i];
    walk[i] = this.gains[isOut ? 0 : wavelet.level[i]] * noise[i] * intervals;
    const isRead = !Number.isNaN(reading[i]);
    // Eq. 19 does not cover a step: one that the filter has accepted, or a fault just found.
    if (isRead && (reading[i] - given[i]) ** 2 > STEP * noise[i]) walk[i] += (reading[i] - given[i]) ** 2;
    if (isRead) given[i] = reading[i];
    const isNew = isRead && (wavelet.count[i] === 1 || readings.isStopped[i]);
    const forgets = isNew || Number.isNaN(posterior.variance[i]) || walk[i] > UNKNOWN * noise[i];
    restart[i] = forgets ? UNKNOWN * noise[i] : 0;
    guess[i] = isRead && forgets ? reading[i] : posterior.estimate[i] || 0;
  }

  /** Eq. 15: a tank's level is what its balance makes it, give or take its own Q and its flows' straying between samples. */
  private integrate({ posterior }: Memory, b: number): void {
    const { walk, noise, restart, slack, time } = this.inputs;
    const { tracked, pivots } = this.supervisor.plan;
    const pivot = pivots[b];
    const level = tracked.variable[pivot];
    slack[b] = time[DURATION] > 0 && !(restart[level] > 0) ? 0 : Infinity;
    for (let e = tracked.starts[b]; e < tracked.starts[b + 1]; e++) {
      const weight = time[DURATION] * tracked.term[e] * (1 - tracked.earlier[e]);
      slack[b] += (e === pivot ? tracked.holdup[e] ** 2 : (weight * weight) / 3) * walk[tracked.variable[e]];
    }
    if (pivot >= 0 && slack[b] < Infinity)
      restart[level] = UNKNOWN * (noise[level] + posterior.variance[level] + slack[b] / tracked.holdup[pivot] ** 2);
  }
}
