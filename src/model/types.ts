import type { SparseRow } from "../numeric/sparse";
import type { VariableSpec } from "../schema/model";
import type { Warning } from "../schema/reply";
import type { TankCurve } from "./curve";

export type { SparseRow };

export interface Variable extends VariableSpec {
  name: string;
  measured: boolean;
  sampling: NonNullable<VariableSpec["sampling"]>;
  /** Of a level in a tank with curved walls. Balances, bounds and methods then have its straight level. */
  curve?: TankCurve;
  /** The levels that its tank's table or shape covers. */
  charted?: { min: number; max: number };
  /** Of an amount: these fields as they were declared. See `restateAmounts`. */
  perSample?: Pick<VariableSpec, "sigma" | "tolerance" | "cutOff" | "start" | "min" | "max">;
  /** The variable whose past this one is. See `undelayed`. */
  echoes?: number;
}

/** d/dt (holdup · x) = terms · x + constant, with time in the model's `timeUnit`. */
export interface LinearForm {
  holdup: SparseRow;
  terms: SparseRow;
  constant: number;
}

export interface Balance extends LinearForm {
  name: string;
  /** Where the request declares it. */
  pointer: string;
  /** Of a component's balance: the name of that of its streams. */
  carrier?: string;
  /** By member: the seconds that it takes to reach the balance. */
  delays?: Map<number, number>;
  /**
   * Present on a nonlinear balance alone: its tangent at `values`, with `rates` for their time derivatives. The
   * tangent has the balance's own indices, and the balance's own coefficients are its tangent at a generic point.
   */
  linearise?: (values: Float64Array, rates: Float64Array) => LinearForm;
  /** The variables of which a nonlinear balance takes a root or a logarithm. */
  nonNegative?: number[];
}

export type Form = Omit<Balance, "name" | "pointer">;

export interface Correlation {
  first: number;
  second: number;
  coefficient: number;
}

/** A flowsheet with every name resolved to an index. */
export interface Model {
  variables: Variable[];
  balances: Balance[];
  correlations: Correlation[];
  secondsPerUnit: number;
  /** Each variable's `min` and `max`. Those of an amount change with the period, so keep no copy. */
  bounds: { lower: Float64Array; upper: Float64Array };
  /** What every reply should say of the model itself. */
  warnings: Warning[];
}
