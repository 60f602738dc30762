import type { SparseRow } from "../numeric/sparse";
import type { VariableSpec } from "../schema/model";
import type { Warning } from "../schema/reply";
import type { TankCurve } from "./curve";
import type { SteamName } from "./steam";

export type { SparseRow };

export interface Variable extends VariableSpec {
  name: string;
  /** First guesses, where the equations show what kind of quantity it is. */
  typical?: number[];
  measured: boolean;
  sampling: NonNullable<VariableSpec["sampling"]>;
  /** The label of its estimates, which for a totaliser are rates. */
  estimateUnit?: string;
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
  /** The label of its leak. */
  unit?: string;
  /** Of a component's balance: the name of that of its streams. */
  carrier?: string;
  /** By member: the seconds that it takes to reach the balance. */
  delays?: Map<number, number>;
  /**
   * Present on a nonlinear balance alone: its tangent at `values`, with `rates` for their time derivatives. The
   * tangent has the balance's own indices, and the balance's own coefficients are its tangent at a generic point.
   */
  linearise?: (values: Float64Array, rates: Float64Array, isGeneric?: boolean) => LinearForm;
  /** The variables of which a nonlinear balance takes a root or a logarithm. */
  nonNegative?: number[];
  steam?: SteamCall[];
}

/** A variable that stands for a steam function's pressure or temperature, with that `SteamArgument`'s figures in its own unit. */
export interface SteamInput {
  variable: number;
  typical: number[];
  margin: number;
}

export interface SteamCall {
  name: SteamName;
  /** All the variables in its arguments. */
  variables: number[];
  inputs: SteamInput[];
  /** The pressure, and the temperature if it takes one. */
  argumentsAt(values: Float64Array): [number, number];
}

export type BalanceForm = Omit<Balance, "name" | "pointer">;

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
