import { guessFor } from "../../../model/generic-point";
import type { Variable } from "../../../model/types";
import { generic } from "../../../numeric/sparse";
import type { Flowsheet } from "../flowsheet";
import { drawnIn, solveWithinBounds, withinBounds } from "../linear/bounded";
import type { Period } from "../period";
import { linearise, residualsAt } from "./linearisation";
import { sizesBeside } from "./sizes";

/** A guess's variance over its square: so large that closing the linear equations moves the guesses, not the readings. */
const LOOSENESS = 1e6;
/** The share of its distance from a bound that a guess keeps. */
const CLEARANCE = 0.01;

/**
 * Where a nonlinear solve begins. The first attempt takes readings and starts as they are. The next shakes the starts,
 * and later ones ignore them. The readings are shaken more and more, since an equation may be undefined at them.
 * `near` holds values by variable that were right a moment ago.
 */
export function firstPoint(sheet: Flowsheet, period: Period, attempt: number, near?: Float64Array): Float64Array {
  const { values, variances, slots } = period;
  const variableAt = (j: number): Variable => sheet.model.variables[j % sheet.n];
  const known = values.map((value, j) => {
    if (j >= slots) return 0;
    if (variances[j] < Infinity)
      return value + attempt * Math.sqrt(variances[j]) * (2 * generic(j + 7919 * attempt) - 3);
    const before = near?.[j % sheet.n] ?? Number.NaN;
    const start = value || (Number.isFinite(before) ? before : variableAt(j).start);
    if (attempt === 0) return start ?? Number.NaN;
    const hint = attempt === 1 ? start : value;
    return hint ? guessFor({ ...variableAt(j), start: hint }, j % sheet.n, attempt) : Number.NaN;
  });
  const sizes = attempt % 3 === 2 ? known : sizesBeside(sheet, period, known);
  const guesses = known.map((value, j) => {
    if (!Number.isNaN(value)) return value;
    const start = sizes[j] / (attempt === 0 ? 2 : 30 ** (generic(j - 7919 * attempt) - 1));
    return guessFor({ ...variableAt(j), start }, j % sheet.n, attempt);
  });
  const first = withinBounds(sheet, guesses);
  const closed = ontoLinearEquations(sheet, period, first);
  return residualsAt(period, closed).every(Number.isFinite) ? closed : first;
}

/** Closes the linear equations, which later steps then keep. Each guess gives way in proportion to its size. */
function ontoLinearEquations(sheet: Flowsheet, period: Period, first: Float64Array): Float64Array {
  const variances = period.variances.map((variance, j) =>
    variance < Infinity ? variance : LOOSENESS * first[j] ** 2 || Infinity,
  );
  const equations = period.equations.filter(({ isLinear }) => isLinear);
  const { system, constants } = linearise(sheet, { ...period, variances, equations }, first);
  const inside = solveWithinBounds(drawnIn(sheet, first, CLEARANCE), system, first, constants);
  const { z } = inside.conflicting.length > 0 ? solveWithinBounds(sheet, system, first, constants) : inside;
  return withinBounds(sheet, z);
}
