import { Accumulator } from "../../../numeric/accumulator";
import { Projector } from "../../../numeric/projection";
import { Elimination, indicesWhere } from "../../../numeric/row-reduction";
import { addRow, rowTimes, rowVariance, type SparseRow, transpose } from "../../../numeric/sparse";
import type { WorkMeter } from "./work";

/** Steps an entry to eliminate and to order a system, and to pass over it in a solve. */
const [BUILDING, SOLVING] = [800, 6];

/** A variance that the balances cut below this share has lost too many digits to be had by subtraction. */
const SUBTRACTION_LIMIT = 1e-6;

/** A combination of rows that gives one free variable from the others. */
interface Solution {
  column: number;
  coefficient: number;
  row: SparseRow;
  sources: SparseRow;
}

/**
 * Weighted least squares on rows·z + constants = 0. A variable with infinite variance is free. Free variables are
 * eliminated, which leaves the `checks` that the readings must pass, and are found from the readings afterwards.
 */
export class LinearSystem {
  readonly checks: SparseRow[];
  readonly checksByVariable: SparseRow[];
  /** Each check's weights on the rows. */
  readonly sources: SparseRow[];
  readonly projector: Projector;
  /** The free variables that the rows leave open, and those of them that may be chosen at will. */
  readonly undetermined: Set<number>;
  readonly parameters: number[];
  /** The variances, with 0 for the free. A new array whenever they change, so it can key what depends on them. */
  weights: Float64Array = new Float64Array(0);
  /** How many numbers its rows and unknowns make. */
  readonly entries: number;
  private readonly solutions: Solution[];
  private readonly overVariables: Accumulator;
  private readonly overChecks: Accumulator;
  private knownVariances?: Float64Array;

  constructor(
    readonly rows: SparseRow[],
    public variances: Float64Array,
    private readonly meter: WorkMeter,
  ) {
    const size = variances.length;
    const free = indicesWhere(size, (j) => variances[j] === Infinity);
    const elimination = new Elimination(rows, size).eliminate(free);
    const remaining = elimination.remaining();
    this.checks = remaining.map((row) => elimination.row(row));
    this.checksByVariable = transpose(this.checks, size);
    this.sources = remaining.map((row) => elimination.sources(row));
    this.solutions = elimination.pivots.map(({ row, column }) => {
      const coefficient = elimination.at(row, column);
      return { column, coefficient, row: elimination.row(row), sources: elimination.sources(row) };
    });
    const solved = new Set(this.solutions.map(({ column }) => column));
    this.parameters = free.filter((j) => !solved.has(j));
    this.undetermined = new Set(this.parameters.length > 0 ? elimination.undetermined(free) : []);
    this.projector = new Projector(this.checks, size);
    this.overVariables = new Accumulator(size);
    this.overChecks = new Accumulator(this.checks.length);
    const allRows = [...this.checks, ...this.solutions.map(({ row }) => row)];
    this.entries = allRows.reduce((sum, row) => sum + row.indices.length, size);
    meter.add(BUILDING * this.entries);
    this.weigh(variances);
  }

  get solveCost(): number {
    return SOLVING * (this.entries + this.projector.equations.size);
  }

  /** Takes other variances, with the same variables free. */
  weigh(variances: Float64Array): this {
    if (this.weights.length > 0 && variances.every((variance, j) => variance === this.variances[j])) return this;
    this.variances = variances;
    this.weights = variances.map((variance) => (variance === Infinity ? 0 : variance));
    // Once for the factor, and once each for the variances and the tests that follow from it.
    this.meter.add(3 * this.projector.equations.factorCost);
    this.projector.weigh(this.weights);
    this.knownVariances = undefined;
    return this;
  }

  /** By how much `values` fail each check. */
  imbalances(values: Float64Array, constants: Float64Array): Float64Array {
    const imbalances = new Float64Array(this.checks.length);
    return imbalances.map((_, c) => rowTimes(this.checks[c], values) + rowTimes(this.sources[c], constants));
  }

  /** Turns readings into estimates, in place. Parameters keep their values. Absent constants are 0. */
  solve(z: Float64Array, constants?: Float64Array): Float64Array {
    this.meter.add(this.solveCost);
    this.projector.close(z, constants && this.sources.map((sources) => -rowTimes(sources, constants)));
    for (let k = this.solutions.length - 1; k >= 0; k--) {
      const { column, coefficient, row, sources } = this.solutions[k];
      z[column] = 0;
      z[column] -= (rowTimes(row, z) + (constants ? rowTimes(sources, constants) : 0)) / coefficient;
    }
    return z;
  }

  /** How each estimate follows the value of variable `j`. */
  responseTo(j: number): Float64Array {
    const z = new Float64Array(this.weights.length);
    z[j] = 1;
    return this.solve(z);
  }

  /** The covariance of each estimate with that of `j`. `prior` is `weights`, or gives the parameters a variance too. */
  covarianceWith(j: number, prior: Float64Array = this.weights): Float64Array {
    const z = new Float64Array(prior.length);
    addRow(z, 1, this.formulaOf(j));
    for (let i = 0; i < z.length; i++) z[i] *= prior[i];
    return this.solve(z);
  }

  /** Of the first `count` estimates, with NaN for the undetermined. Shared: not to be changed. */
  estimateVariances(count: number): Float64Array {
    this.knownVariances ??= new Float64Array(count).map((_, j) =>
      this.undetermined.has(j) ? Number.NaN : this.varianceOf(j),
    );
    return this.knownVariances;
  }

  /** var(gᵀẑ) = gᵀΣg − (CΣg)ᵀ·V⁻¹·(CΣg) */
  private varianceOf(j: number): number {
    const { weights, overChecks } = this;
    const g = this.formulaOf(j);
    for (let k = 0; k < g.indices.length; k++) {
      overChecks.add(this.checksByVariable[g.indices[k]], g.values[k] * weights[g.indices[k]]);
    }
    const before = rowVariance(g, weights);
    const after = before - this.projector.equations.quadratic(overChecks.take());
    if (after >= SUBTRACTION_LIMIT * before) return after;
    return this.covarianceWith(j).reduce(
      (sum, value, i) => (weights[i] > 0 ? sum + value * (value / weights[i]) : sum),
      0,
    );
  }

  /** Variable `j` in terms of the readings and the parameters, less a constant. */
  private formulaOf(j: number): SparseRow {
    const sum = this.overVariables;
    sum.addEntry(j, 1);
    if (this.variances[j] === Infinity) {
      for (const { column, coefficient, row } of this.solutions) {
        if (sum.at(column) !== 0) sum.add(row, -sum.at(column) / coefficient);
      }
    }
    return sum.take();
  }
}
