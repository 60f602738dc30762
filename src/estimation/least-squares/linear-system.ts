import { Accumulator } from "../../numeric/accumulator";
import { Projector } from "../../numeric/projection";
import { Elimination, indicesWhere } from "../../numeric/row-reduction";
import { addRow, rowTimes, rowVariance, type SparseRow, transpose } from "../../numeric/sparse";
import { WorkMeter } from "./work";

/** Steps an entry to eliminate and to order a system, and to pass over it in a solve. */
const [BUILDING, SOLVING] = [800, 6];

/** A variance that the balances cut below this share has lost too many digits to be had by subtraction. */
const SUBTRACTION_LIMIT = 1e-6;

/** A combination of rows that gives one free variable from the others. */
interface Pivot {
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
  private readonly pivots: Pivot[];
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
    this.pivots = elimination.pivots.map(({ row, column }) => {
      const coefficient = elimination.at(row, column);
      return { column, coefficient, row: elimination.row(row), sources: elimination.sources(row) };
    });
    const solved = new Set(this.pivots.map(({ column }) => column));
    this.parameters = free.filter((j) => !solved.has(j));
    this.undetermined = new Set(this.parameters.length > 0 ? elimination.undetermined(free) : []);
    this.projector = new Projector(this.checks, size);
    this.overVariables = new Accumulator(size);
    this.overChecks = new Accumulator(this.checks.length);
    const allRows = [...this.checks, ...this.pivots.map(({ row }) => row)];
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
    for (let k = this.pivots.length - 1; k >= 0; k--) {
      const { column, coefficient, row, sources } = this.pivots[k];
      z[column] = 0;
      z[column] -= (rowTimes(row, z) + (constants ? rowTimes(sources, constants) : 0)) / coefficient;
    }
    return z;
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
    const covariance = this.covarianceWith(j);
    return covariance.reduce((sum, value, i) => (weights[i] > 0 ? sum + value * (value / weights[i]) : sum), 0);
  }

  /** Variable `j` in terms of the readings and the parameters, less a constant. */
  private formulaOf(j: number): SparseRow {
    const sum = this.overVariables;
    sum.addEntry(j, 1);
    if (this.variances[j] === Infinity) {
      for (const { column, coefficient, row } of this.pivots) {
        if (sum.at(column) !== 0) sum.add(row, -sum.at(column) / coefficient);
      }
    }
    return sum.take();
  }
}

const sameRow = (a: SparseRow, b: SparseRow): boolean =>
  a === b ||
  (a.indices.length === b.indices.length &&
    a.indices.every((j, k) => j === b.indices[k] && a.values[k] === b.values[k]));

const kindOf = (variance: number): number => (variance === Infinity ? 2 : Math.sign(variance));

/** Gaps come in a few patterns, so a small model keeps a system for each. Nonlinear tangents never come again. */
const KEPT = { least: 3, most: 100, entries: 10_000 };
/** Steps to write a system down and to read its results. */
const SETTING_UP = { once: 10_000, perEntry: 250 };

/** Most samples repeat the structure of the one before. What is kept here changes no result. */
export class SystemCache {
  readonly meter = new WorkMeter();
  private recent: LinearSystem[] = [];

  constructor(private readonly isLinear: boolean) {}

  get(rows: SparseRow[], variances: Float64Array): LinearSystem {
    const fits = (system: LinearSystem): boolean =>
      system.rows.length === rows.length &&
      system.variances.length === variances.length &&
      variances.every((variance, j) => kindOf(variance) === kindOf(system.variances[j])) &&
      rows.every((row, r) => sameRow(row, system.rows[r]));
    const system = this.recent.find(fits)?.weigh(variances) ?? new LinearSystem(rows, variances, this.meter);
    this.meter.add(SETTING_UP.once + SETTING_UP.perEntry * system.entries);
    const kept = Math.max(KEPT.least, this.isLinear ? Math.min(KEPT.most, KEPT.entries / system.entries) : 0);
    this.recent = [system, ...this.recent.filter((other) => other !== system)].slice(0, kept);
    return system;
  }
}
