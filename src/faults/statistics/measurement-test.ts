import { wrapped } from "../../numeric/vector";
import type { Evidence } from "./history";

/** I of eq. 22: the residuals that one statistic sums. */
export const RESIDUALS = 10;

export interface MeasurementState {
  /** Each variable's last squared residuals, as a ring; how many it has had; samples since the last. */
  squares: Float64Array;
  counts: Float64Array;
  ages: Float64Array;
}

export const startMeasurementTest = (variables: number): MeasurementState => ({
  squares: new Float64Array(variables * RESIDUALS),
  counts: new Float64Array(variables),
  ages: new Float64Array(variables),
});

/** Eqs. 21 to 23. A gap or an outlier adds nothing, and the statistic stands for as long as it is recent. */
export function testMeasurements(
  { squares, counts, ages }: MeasurementState,
  readings: Float64Array,
  { estimate, noiseVariance, outlier }: Evidence,
  statistics: Float64Array,
): void {
  for (let i = 0; i < readings.length; i++) {
    const square = (estimate[i] - readings[i]) ** 2 / noiseVariance[i];
    ages[i]++;
    if (Number.isFinite(square) && !outlier[i]) {
      squares[i * RESIDUALS + wrapped(counts[i]++, RESIDUALS)] = square;
      ages[i] = 0;
    }
    if (counts[i] < RESIDUALS || ages[i] >= RESIDUALS) continue;
    let sum = 0;
    for (let at = i * RESIDUALS; at < (i + 1) * RESIDUALS; at++) sum += squares[at];
    statistics[i] = sum;
  }
}
