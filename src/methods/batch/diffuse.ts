import { rowVariance, type SparseRow } from "../../numeric/sparse";
import { mean, meanSquare, shifted } from "../../numeric/statistics";
import { meanStep } from "../../signal/series";
import type { SmoothedBatch, SmoothedSignal } from "./approach";

/** An unknown's variance, as a multiple of the largest that matters in its balances. */
export const DIFFUSE = 1e14;

function spreadOf({ signal, filled }: SmoothedSignal): number {
  return signal.readings.values.length > 0 ? signal.noise + meanSquare(shifted(filled, -mean(filled))) : 0;
}

/** By variable and then by rate. `rows` are the balances over both. The scale of an unknown comes from its balances. */
export function diffuseVariances(rows: SparseRow[], tracks: SmoothedSignal[], times: Float64Array): Float64Array {
  const step = meanStep(times) || 1;
  const spreads = tracks.map(spreadOf);
  let scales = Float64Array.from([...spreads, ...spreads.map((spread) => spread / step ** 2)]);
  for (let pass = 0, isGrowing = true; isGrowing; pass++) {
    const next = scales.slice();
    for (const row of rows) {
      const variance = rowVariance(row, scales);
      row.indices.forEach((column, k) => {
        if (pass === 0 || scales[column] === 0) next[column] = Math.max(next[column], variance / row.values[k] ** 2);
      });
    }
    isGrowing = next.some((scale, column) => scale > 0 && scales[column] === 0);
    scales = next;
  }
  return scales.map((scale) => DIFFUSE * (scale || 1));
}

/** The variance by which a variable is weighed at each sample. */
export const weightsOf = ({ tracks, diffuse }: SmoothedBatch): Float64Array[] =>
  tracks.map(({ variance, isLost }, i) =>
    isLost.includes(1) ? variance.map((value, t) => (isLost[t] ? diffuse[i] : value)) : variance,
  );
