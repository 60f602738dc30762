import { guessFor } from "../../model/generic-point";
import type { Variable } from "../../model/types";
import { flood } from "../../numeric/flood";
import { generic } from "../../numeric/sparse";
import { drawnIn, solveWithinBounds, withinBounds } from "./bounded";
import { linearise, residualsAt } from "./linearisation";
import type { Network } from "./network";
import type { PeriodProblem } from "./period";

/** A guess's variance over its square: so large that closing the linear equations moves the guesses, not the readings. */
const LOOSENESS = 1e6;
/** The share of its distance from a bound that a guess keeps. */
const CLEARANCE = 0.01;

/**
 * Where a nonlinear solve begins. The first attempt takes readings and starts as they are. The next shakes the starts,
 * and later ones ignore them. The readings are shaken more and more, since an equation may be undefined at them.
 * `near` holds values by variable that were right a moment ago.
 */
export function firstPoint(
  network: Network,
  period: PeriodProblem,
  attempt: number,
  near?: Float64Array,
): Float64Array {
  const { values, variances, slots } = period;
  const variableAt = (j: number): Variable => network.model.variables[j % network.n];
  const known = values.map((value, j) => {
    if (j >= slots) return 0;
    if (variances[j] < Infinity)
      return value + attempt * Math.sqrt(variances[j]) * (2 * generic(j + 7919 * attempt) - 3);
    const before = near?.[j % network.n] ?? Number.NaN;
    const start = value || (Number.isFinite(before) ? before : variableAt(j).start);
    if (attempt === 0) return start ?? Number.NaN;
    const hint = attempt === 1 ? start : value;
    return hint ? guessFor({ ...variableAt(j), start: hint }, j % network.n, attempt) : Number.NaN;
  });
  const sizes = attempt % 3 === 2 ? known : sizesBeside(network, period, known);
  const guesses = known.map((value, j) => {
    if (!Number.isNaN(value)) return value;
    const start = sizes[j] / (attempt === 0 ? 2 : 30 ** (generic(j - 7919 * attempt) - 1));
    return guessFor({ ...variableAt(j), start }, j % network.n, attempt);
  });
  const first = withinBounds(network, guesses);
  const closed = ontoLinearEquations(network, period, first);
  return residualsAt(period, closed).every(Number.isFinite) ? closed : first;
}

/** Closes the linear equations, which later steps then keep. Each guess gives way in proportion to its size. */
function ontoLinearEquations(network: Network, period: PeriodProblem, first: Float64Array): Float64Array {
  const variances = period.variances.map((variance, j) =>
    variance < Infinity ? variance : LOOSENESS * first[j] ** 2 || Infinity,
  );
  const equations = period.equations.filter(({ isLinear }) => isLinear);
  const { system, constants } = linearise(network, { ...period, variances, equations }, first);
  const inside = solveWithinBounds(drawnIn(network, first, CLEARANCE), system, first, constants);
  const { z } = inside.conflicting.length > 0 ? solveWithinBounds(network, system, first, constants) : inside;
  return withinBounds(network, z);
}

/**
 * The sizes of `known`, with NaNs filled in where the balances reach: a stream with no meter is about as large as the
 * others of its unit. Linear balances speak first. A nonlinear one speaks for the variables whose slopes are known, as
 * that of a flow is when it multiplies its assay.
 */
export function sizesBeside({ n }: Network, period: PeriodProblem, known: Float64Array): Float64Array {
  const balances = period.equations.filter(({ hypothesis }) => hypothesis >= n);
  const sizes = known.map(Math.abs);
  for (const equations of [balances.filter(({ isLinear }) => isLinear), balances]) {
    const point = known.map((value, j) => value || sizes[j]);
    const tangents = equations.map((equation) => equation.at(point));
    const rows = tangents.map(({ row }) => row);
    const largest = (r: number): number =>
      rows[r].values.reduce(
        (most, value, k) => Math.max(most, Math.abs(value) * sizes[rows[r].indices[k]] || 0),
        Math.abs(tangents[r].constant) || 0,
      );
    flood(rows, sizes, largest, (level, coefficient) => level / Math.abs(coefficient));
  }
  return sizes;
}
