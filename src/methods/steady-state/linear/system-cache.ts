import type { SparseRow } from "../../../numeric/sparse";
import { LinearSystem } from "./linear-system";
import { WorkMeter } from "./work";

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
