// A sample as the fault engine is to see it: the meters' own readings, with gaps and brief bursts filled in.
import type { Observations } from "../faults/engine";
import { PARAMETERS } from "../parameters";
import type { Meters } from "../signal/meters";
import { quieten } from "../signal/noise";
import type { Corrections } from "./corrections";
import type { SampleReadings } from "./readings";
import type { Screen, ScreenState } from "./screen";

const { gate, jump, longestBurst, batch } = PARAMETERS;

export interface ObserverState {
  /** By variable: how far its recent readings have been from the estimate, and the samples filled in since. */
  residual: Float64Array;
  filled: Float64Array;
  /** The samples for which it still counts as having turned noisy. */
  noisyFor: Float64Array;
  /** A level's running mean. */
  means: Float64Array;
  /** The last reading, with as much noise taken out as can be. */
  quiet: Float64Array;
}

export const startObserver = (variables: number): ObserverState => ({
  residual: new Float64Array(variables),
  filled: new Float64Array(variables),
  noisyFor: new Float64Array(variables),
  means: new Float64Array(variables).fill(Number.NaN),
  quiet: new Float64Array(variables).fill(Number.NaN),
});

export class Observer {
  readonly observations: Observations;
  readonly isFresh: Uint8Array;

  constructor(
    private readonly meters: Meters,
    private readonly readings: SampleReadings,
    private readonly screen: Screen,
  ) {
    const { isLevel } = meters;
    const [values, regressors, variances] = [0, 1, 2].map(() => new Float64Array(isLevel.length));
    this.observations = {
      moment: { index: 0, time: 0 },
      duration: 0,
      values,
      regressors,
      variances,
      isWithheld: new Uint8Array(isLevel.length),
      isFar: new Uint8Array(isLevel.length),
      run: new Float64Array(isLevel.length),
      burst: screen.burst,
    };
    this.isFresh = new Uint8Array(isLevel.length);
  }

  /** `estimate` is NaN while it is unknown. */
  observe(
    state: ObserverState,
    i: number,
    estimate: number,
    variance: number,
    { run, spikeRate, burstLimit }: ScreenState,
    corrections: Corrections,
  ): void {
    const { meters, readings, screen } = this;
    const { values, regressors, variances } = this.observations;
    const raw = readings.raw[i];
    const undamped = estimate && (estimate + corrections.offset[i]) / (1 - corrections.gain[i]);
    // The estimate is damped as the meter is. Taking the meter's own changes off it would put their noise in.
    const lag = corrections.lag[i];
    const expected = undamped && undamped + ((lag / (1 + lag)) * (state.quiet[i] - undamped) || 0);
    const noise = meters.noiseAt(i, expected || 0);
    // A meter with a fault is not waited for long: it may have been mended. One that repeats a wild value is sending a code.
    const isBrief =
      run[i] <= Math.max(corrections.doubt[i] > 0 ? PARAMETERS.longestSpike : longestBurst, burstLimit[i]);
    const isFar = screen.isRejected[i] && (burstLimit[i] > 0 || !(screen.score[i] < jump));
    const isWild = isFar && (isBrief || (meters.state.repeats[i] > 0 && raw !== 0));
    this.observations.isWithheld[i] = Number(isWild && isBrief);
    // A meter that has turned noisy is as uncertain as it is far off, until its new noise has been learned.
    state.noisyFor[i] =
      spikeRate[i] > PARAMETERS.mostSpikes ? PARAMETERS.memory / 2 : Math.max(state.noisyFor[i] - 1, 0);
    this.observations.isFar[i] = Number(!state.noisyFor[i] && (isFar || screen.hasJumped[i]));
    this.isFresh[i] = Number(!Number.isNaN(readings.value[i]) && !screen.isRejected[i] && !(raw && readings.reuses[i]));
    if (Number.isNaN(readings.value[i]) || isWild) {
      // A level's error does not add up, so its wild reading can wait in the past to be admitted later.
      const canWait = isWild && meters.isLevel[i] && Math.abs(raw - expected) < meters.state.size[i];
      values[i] = canWait ? raw : expected && expected + state.residual[i];
      regressors[i] = state.quiet[i] = meters.isLevel[i] ? quieten(state.means, i, values[i], noise) : expected;
      // Through an outage the estimate may go astray, which is no fault of the other meters.
      const { age, spacing, size } = meters.state;
      const astray = corrections.isStuck[i] ? 1 : !isWild && age[i] > gate * spacing[i] ? PARAMETERS.faultSize : 0;
      const doubt = variance + noise / gate + (astray * size[i]) ** 2;
      // The same error again and again adds up as the square of the count.
      variances[i] = meters.isLevel[i] ? Infinity : doubt * (1 + 2 * Math.min(state.filled[i]++, batch));
      return;
    }
    const isNear = (raw - expected) ** 2 < gate ** 2 * noise;
    values[i] = raw;
    // A level's estimate comes partly from the flows, so with it a gain could explain their errors.
    const quiet = meters.isLevel[i]
      ? quieten(state.means, i, raw, noise * meters.testFactor(i))
      : isNear && raw !== 0
        ? expected
        : raw;
    state.quiet[i] = quiet;
    regressors[i] = corrections.hasGain[i] ? raw : quiet;
    const reuses = meters.isLevel[i] ? Math.min(readings.reuses[i], 1) : Math.min(readings.reuses[i], batch);
    // A declared cut-off may hide the same trickle for as long as the zero lasts.
    const zeros = meters.variables[i].cutOff ? 1 + 2 * meters.state.repeats[i] : 1;
    variances[i] = readings.noise[i] * (readings.isStopped[i] ? zeros : 2 * reuses);
    if (state.noisyFor[i]) variances[i] += screen.innovation[i] ** 2 || 0;
    // A flow that comes back changed may have changed at any time in its gap.
    if (!meters.isLevel[i]) variances[i] += (state.filled[i] * readings.step[i]) ** 2 / 3 || 0;
    state.filled[i] = 0;
    if (isNear) state.residual[i] += (raw - expected - state.residual[i]) / gate;
  }
}
