import {
  ASSUMED_SHARE,
  declaredVariance,
  lacksSigma,
  type Network,
  type Snapshot,
} from "../../estimation/least-squares";
import type { Sample } from "../../model/samples";
import { isTotaliser } from "../../model/sampling";
import { type Columns, columns } from "../../numeric/columns";
import { Meters, type MetersState, startMeters } from "../../signal/meters";
import { scatterAt } from "../../signal/noise";
import type { SampleResult } from "../method";

const READINGS_TO_LEARN = 60;
/** A signal that wavers by less than this share has shown no noise to learn from. */
const STILL = 1e-5;

const UNREAD = {
  /** The two readings before the last, and the sample at which the last first appeared. */
  previous: Number.NaN,
  beforePrevious: Number.NaN,
  sinceIndex: 0,
  sinceTime: 0,
  /** The reading at which a fault of the meter was last sized. */
  lastRunning: 0,
};

export type InstrumentsState = Columns<keyof typeof UNREAD> & { meters: MetersState };

/** What each reading is worth. A view of its `state`. */
export class Instruments {
  state: InstrumentsState;
  readonly meters: Meters;
  /** A zero among the temperatures or assays of a nonlinear balance is a reading like any other. */
  private readonly flows: Set<number>;

  constructor(private readonly network: Network) {
    const { model, stocks } = network;
    const terms = model.balances.flatMap(({ linearise, terms }) => (linearise ? [] : [...terms.indices]));
    const withCutOff = model.variables.flatMap(({ cutOff }, i) => (cutOff === undefined ? [] : i));
    this.flows = new Set([...terms, ...withCutOff].filter((i) => !stocks.has(i)));
    this.meters = new Meters(model);
    this.state = this.start();
  }

  start(): InstrumentsState {
    return { meters: startMeters(this.network.n), ...columns(this.network.n, UNREAD) };
  }

  isStopped(i: number, reading: number): boolean {
    return reading === 0 && this.flows.has(i);
  }

  /** Of a flow that reads zero, which may be anything up to the cut-off. */
  trickleVariance(i: number): number {
    return this.flows.has(i) ? this.meters.cutOff(i) ** 2 / 3 : 0;
  }

  /** `readings` with each stopped flow fixed at zero, unless a declared `cutOff` lets the balances show a trickle. */
  withStopsFixed(readings: Snapshot): Snapshot {
    const { values } = readings;
    if (!values.some((value, i) => this.isStopped(i, value))) return readings;
    const fixed = (i: number): number => (this.meters.variables[i].cutOff ? this.trickleVariance(i) : 0);
    return {
      values,
      variances: readings.variances.map((variance, i) => (this.isStopped(i, values[i]) ? fixed(i) : variance)),
    };
  }

  /** Gives the `fresh` readings, those together with the held ones, and whether any sigma `isAssumed`. */
  weigh(sample: Sample, result: SampleResult): { fresh: Snapshot; current: Snapshot; isAssumed: boolean } {
    const { meters, state } = this;
    meters.state = state.meters;
    const [readings, values, variances] = [sample.readings.slice(), sample.held.slice(), result.noiseVariance.slice()];
    let [isAssumed, isHeld] = [false, false];
    meters.variables.forEach((variable, i) => {
      result.outlier[i] = Number(meters.isCode(i, readings[i]));
      if (result.outlier[i] || meters.isCode(i, values[i])) readings[i] = values[i] = Number.NaN;
      isHeld ||= !Number.isNaN(values[i]);
      const followsGap = state.meters.age[i] > 0 && !Number.isNaN(readings[i]);
      if (!Number.isNaN(readings[i])) values[i] = this.note(i, sample);
      meters.learn(i, meters.isCopy(i) || meters.isStuck(i) ? Number.NaN : readings[i], false);
      if (Number.isNaN(values[i])) return;
      variances[i] = declaredVariance(variable, values[i]);
      if (lacksSigma(variable)) {
        const { count, waiting } = state.meters;
        // With no model of motion, all the scatter counts as noise.
        const noise = count[i] > 0 ? meters.noiseAt(i, values[i], 1, 1) : 0;
        // The guess fades out slowly, so that the tests learn their own scatter before they grow sharp.
        const trust = noise > (STILL * values[i]) ** 2 ? Math.min(1, (count[i] + waiting[i]) / READINGS_TO_LEARN) : 0;
        variances[i] = noise ** trust * Math.max(noise, (ASSUMED_SHARE * values[i]) ** 2) ** (1 - trust);
        isAssumed ||= trust < 1 && values[i] !== 0;
      }
      result.noiseVariance[i] = variances[i];
      if (values[i] === 0) variances[i] = Math.max(variances[i], this.trickleVariance(i));
      if (!(followsGap && isTotaliser(variable))) return;
      // After a missed count the rate is a mean over several periods, and this one may differ as periods do.
      const change = (values[i] - state.previous[i]) ** 2 / 2 || 0;
      variances[i] = Math.max(variances[i], change, scatterAt(state.meters.scatter, i, values[i]));
    });
    const current = { values, variances };
    return { fresh: isHeld ? { values: readings, variances } : current, current, isAssumed };
  }

  private note(i: number, { readings, index, time }: Sample): number {
    const { state } = this;
    [state.beforePrevious[i], state.previous[i]] = [state.previous[i], state.meters.last[i]];
    this.meters.note(i, readings[i]);
    if (state.meters.repeats[i] === 0) [state.sinceIndex[i], state.sinceTime[i]] = [index, time];
    return readings[i];
  }
}
