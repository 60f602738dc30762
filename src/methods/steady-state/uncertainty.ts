import type { Sample } from "../../model/samples";
import type { Variable } from "../../model/types";
import { toleranceAt } from "../../model/variables";
import { indicesWhere } from "../../numeric/row-reduction";
import type { Options } from "../../schema/options";
import { type FilterOutputs, RobustFilter } from "../../signal/robust-wavelet";
import type { RobustFilterState } from "../../signal/robust-wavelet/state";
import type { Readings } from "./readings";

/** A tolerance counts as a 95% half-width, as in VDI 2048. */
const HALF_WIDTH = 1.96;
/** The relative sigma of an instrument of which nothing is declared or learned. */
export const ASSUMED_SHARE = 0.02;
const READINGS_TO_LEARN = 60;
/** A signal that wavers by less than this share has shown no noise to learn from. */
const STILL = 1e-5;
/** No reading is finer than the arithmetic. */
const FINEST = 1e-14;

export const lacksSigma = (variable: Variable): boolean =>
  variable.measured && !(variable.sigma || variable.relativeSigma || toleranceAt(variable, 1));

export function declaredVariance(variable: Variable, value: number): number {
  const { sigma = 0, relativeSigma = 0 } = variable;
  const variance = sigma ** 2 + (relativeSigma * value) ** 2 + (toleranceAt(variable, value) / HALF_WIDTH) ** 2;
  return Math.max(variance, (FINEST * value) ** 2);
}

export interface Weighing {
  /** The fresh readings, and those together with the held ones; the same object when none is held. */
  fresh: Readings;
  current: Readings;
  /** Whether any sigma is a guess. */
  isAssumed: boolean;
}

/** Gives each reading its variance: the declared one, or else that of the noise which its past readings show. */
export class Uncertainty {
  private readonly undeclared: number[];
  private readonly filter: RobustFilter;
  private readonly learned: FilterOutputs;

  constructor(
    private readonly variables: Variable[],
    options: Options,
  ) {
    this.undeclared = indicesWhere(variables.length, (i) => lacksSigma(variables[i]));
    const count = this.undeclared.length;
    const series = (): Float64Array => new Float64Array(count);
    this.filter = new RobustFilter(new Array(count).fill({}), options);
    this.learned = {
      filtered: series(),
      waveletLevel: series(),
      noiseVariance: series(),
      outlier: new Uint8Array(count),
    };
  }

  start(): RobustFilterState {
    return this.filter.start();
  }

  weigh(state: RobustFilterState, { readings, held, elapsed }: Sample): Weighing {
    const values = readings.map((reading, i) => (Number.isNaN(reading) ? held[i] : reading));
    const variances = values.map((value, i) => declaredVariance(this.variables[i], value));
    this.learned.noiseVariance.fill(0);
    this.filter.step(
      state,
      { readings: new Float64Array(this.undeclared.map((i) => readings[i])), elapsed },
      this.learned,
    );
    const assumed = this.undeclared.filter((i, k) => {
      if (Number.isNaN(values[i])) return false;
      const noise = this.learned.noiseVariance[k];
      const guess = Math.max(noise, (ASSUMED_SHARE * values[i]) ** 2);
      // The guess fades out slowly, so that the tests learn their own scatter before they grow sharp.
      const trust = noise > (STILL * values[i]) ** 2 ? Math.min(1, state.count[k] / READINGS_TO_LEARN) : 0;
      variances[i] = noise ** trust * guess ** (1 - trust);
      return trust < 1 && values[i] !== 0;
    });
    const current = { values, variances };
    return {
      fresh: held.every(Number.isNaN) ? current : { values: readings.slice(), variances },
      current,
      isAssumed: assumed.length > 0,
    };
  }
}
