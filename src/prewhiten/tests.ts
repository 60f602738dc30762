import { chiSquareTail } from "../numeric/distributions";
import { mean, standardDeviation } from "../numeric/statistics";
import { dot, gaps, present, sum } from "../numeric/vector";
import type { WindowTest } from "../schema/estimate";

export const MOST_LAGS = 20;
const SAMPLES_A_LAG = 5;

export interface SampleTests {
  statistic: Float64Array;
  degreesOfFreedom: Float64Array;
  pValue: Float64Array;
}

export interface WhitenessTest extends WindowTest {
  lags: number;
  outputs: WindowTest[];
}

type Tally = [statistic: number, freedom: number];

function windowTest(tallies: Tally[]): WindowTest {
  const [statistic, degreesOfFreedom] = tallies.reduce(([a, b], [c, d]) => [a + c, b + d], [0, 0]);
  if (degreesOfFreedom === 0) return { statistic: null, degreesOfFreedom, pValue: null };
  return { statistic, degreesOfFreedom, pValue: chiSquareTail(statistic, degreesOfFreedom) };
}

/** The sum of squares of the whitened innovations: at each sample, and over the window. */
export function chiSquareTests(innovations: Float64Array[]): { bySample: SampleTests; overall: WindowTest } {
  const { length } = innovations[0];
  const [statistic, degreesOfFreedom] = [gaps(length), gaps(length)];
  for (const series of innovations) {
    for (let t = 0; t < length; t++) {
      if (Number.isNaN(series[t])) continue;
      statistic[t] = (statistic[t] || 0) + series[t] ** 2;
      degreesOfFreedom[t] = (degreesOfFreedom[t] || 0) + 1;
    }
  }
  const pValue = statistic.map((value, t) => (Number.isNaN(value) ? value : chiSquareTail(value, degreesOfFreedom[t])));
  const overall = windowTest([[sum(present(statistic)), sum(present(degreesOfFreedom))]]);
  return { bySample: { statistic, degreesOfFreedom, pValue }, overall };
}

/** A series centred and scaled to unit variance, with zeros in its gaps. */
interface Standardised {
  values: Float64Array;
  present: Float64Array;
  count: number;
}

function standardise(series: Float64Array): Standardised {
  const readings = present(series);
  const [centre, spread] = [mean(readings), standardDeviation(readings)];
  const values = series.map((value) => (value - centre) / spread || 0);
  return { values, present: series.map((value) => +(spread > 0 && !Number.isNaN(value))), count: readings.length };
}

/** Ljung and Box's sum for `a` against the past of `b`. Each lag is weighed by the pairs that the gaps leave it. */
function ljungBox(a: Standardised, b: Standardised, lags: number): Tally {
  const tally: Tally = [0, 0];
  for (let lag = 1; lag <= lags; lag++) {
    const pairs = dot(a.present.subarray(lag), b.present);
    if (pairs < SAMPLES_A_LAG) continue;
    tally[0] += ((1 + 2 / Math.min(a.count, b.count)) * dot(a.values.subarray(lag), b.values) ** 2) / pairs;
    tally[1]++;
  }
  return tally;
}

export function whitenessTest(innovations: Float64Array[]): WhitenessTest {
  const lags = Math.min(MOST_LAGS, Math.floor(innovations[0].length / SAMPLES_A_LAG));
  const series = innovations.map(standardise);
  const tallies = series.map((a) => series.map((b) => ljungBox(a, b, lags)));
  return { ...windowTest(tallies.flat()), lags, outputs: tallies.map((row, i) => windowTest([row[i]])) };
}
