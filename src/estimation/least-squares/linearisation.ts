import { rowMagnitude, rowTimes, rowVariance, sparseRow } from "../../numeric/sparse";
import { varianceScales } from "./bounded";
import type { LinearSystem } from "./linear-system";
import type { Network } from "./network";
import type { AffineRow, PeriodEquation, PeriodProblem } from "./period";

/** A period's equations, linearised at one point. */
export interface Linearisation {
  system: LinearSystem;
  constants: Float64Array;
}

/** An equation holds within this share of its terms, or of their standard deviation. */
const HOLDS = { ofTerms: 1e-8, ofSigma: 1e-5 };
/** How far to look aside from a point where a slope is infinite, as that of √0 is. */
const NUDGE = 1e-13;

const isDefined = ({ constant }: AffineRow): boolean => Number.isFinite(constant);

function tangentNear(equation: PeriodEquation, { variances }: PeriodProblem, z: Float64Array): AffineRow {
  let tangent = equation.at(z);
  for (const side of [1, -1]) {
    if (isDefined(tangent)) break;
    const aside = z.slice();
    tangent.row.indices.forEach((j, k) => {
      const scale = Math.abs(z[j]) || (variances[j] < Infinity && Math.sqrt(variances[j])) || 1;
      aside[j] += side * NUDGE * (k + 1) * scale;
    });
    tangent = equation.at(aside);
  }
  return tangent;
}

/** By how much each equation misses at `z`; NaN where it is undefined. */
export function residualsAt(period: PeriodProblem, z: Float64Array): Float64Array {
  return new Float64Array(period.equations.length).map((_, r) => {
    const { row, constant } = tangentNear(period.equations[r], period, z);
    return rowTimes(row, z) + constant;
  });
}

/** An equation that is undefined at `z` is left empty. */
export function linearise(network: Network, period: PeriodProblem, z: Float64Array): Linearisation {
  const tangents = period.equations.map((equation) => {
    const tangent = tangentNear(equation, period, z);
    return isDefined(tangent) ? tangent : { row: sparseRow([]), constant: 0 };
  });
  const rows = tangents.map(({ row }) => row);
  const constants = new Float64Array(tangents.map(({ constant }) => constant));
  return { system: network.systems.get(rows, period.variances), constants };
}

/** The equation furthest from holding at `z`, unless all hold. */
export function worstEquation(
  period: PeriodProblem,
  system: LinearSystem,
  z: Float64Array,
): PeriodEquation | undefined {
  let [worst, most]: [PeriodEquation | undefined, number] = [undefined, 1];
  let scales: Float64Array | undefined;
  for (const equation of period.equations) {
    const { row, constant } = tangentNear(equation, period, z);
    const residual = Math.abs(rowTimes(row, z) + constant);
    if (!Number.isFinite(residual)) return equation;
    const rounding = HOLDS.ofTerms * (rowMagnitude(row, z) + Math.abs(constant));
    if (residual <= rounding) continue;
    scales ??= varianceScales(system, z);
    const excess = residual / (rounding + HOLDS.ofSigma * Math.sqrt(rowVariance(row, scales)));
    if (excess > most) [worst, most] = [equation, excess];
  }
  return worst;
}
