import type { Plan } from "./plan";

const BY_VARIABLE = [
  /** The corrected reading, or NaN, and its variance. */
  "reading",
  "noise",
  /** The variance that the value and its slope gain in this step. */
  "walk",
  "trend",
  /** Where positive, the variable forgets its past, and starts from `guess` with this variance. */
  "restart",
  "guess",
  /** The estimate at the sample before. */
  "before",
  /** A level's true holdup coefficient, as a multiple of the stated one. */
  "area",
] as const;

/** By tracked balance: what it loses per unit of time, and the variance of what else it may miss by. */
const BY_BALANCE = ["leak", "slack"] as const;

/** In the model's unit, and in usual intervals. */
export const [DURATION, STEPS] = [0, 1];

/** All that the filter is told of one sample. The series are views of `all`, so that a smoother can keep a copy. */
export interface Inputs extends Record<(typeof BY_VARIABLE)[number] | (typeof BY_BALANCE)[number], Float64Array> {
  /** The time since the sample before, at `DURATION` and `STEPS`. */
  time: Float64Array;
  all: Float64Array;
}

export function createInputs({ model, tracked }: Plan): Inputs {
  const size = model.variables.length;
  const all = new Float64Array(BY_VARIABLE.length * size + BY_BALANCE.length * tracked.count + 2);
  let end = 0;
  const next = (length: number): Float64Array => {
    end += length;
    return all.subarray(end - length, end);
  };
  const series = [
    ...BY_VARIABLE.map((name) => [name, next(size)]),
    ...BY_BALANCE.map((name) => [name, next(tracked.count)]),
  ];
  return { ...Object.fromEntries(series), time: next(2), all };
}
