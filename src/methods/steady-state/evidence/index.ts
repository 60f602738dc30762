import { Accumulator } from "../../../numeric/accumulator";
import { addRow, rowTimes, type SparseRow, transpose } from "../../../numeric/sparse";
import type { Flowsheet } from "../flowsheet";
import type { LinearSystem } from "../linear/linear-system";
import { type Period, showsBias } from "../period";
import type { Linearisation } from "../solve/linearisation";

/**
 * The only flow meter of a circuit of assays is checked by nothing, but its signature vanishes only as far as the solve
 * has converged. A check this faint, against the reading's own variance, is that remainder.
 */
const FAINTEST = 1e-12;

/** Results that hold for as long as their key does. */
const signaturesOf = new WeakMap<LinearSystem, SparseRow[]>();
const informationOf = new WeakMap<Float64Array, Float64Array>();

/**
 * What a period's imbalances r, of covariance V, say of each hypothesis. A fault of size 1 adds its signature f to r,
 * so its likeliest size is score / information, and score / √information is standard normal when nothing is wrong.
 */
export class Evidence {
  /** rᵀ·V⁻¹·r */
  readonly misfit: number;
  readonly freedom: number;
  readonly signatures: SparseRow[];
  /** fᵀ·V⁻¹·r and fᵀ·V⁻¹·f. The information is 0 where the checks are blind to a fault. */
  readonly score: Float64Array;
  readonly information: Float64Array;
  private readonly system: LinearSystem;
  private readonly overlaps = new Map<number, Float64Array>();

  /** `period` allows for no fault. */
  constructor(sheet: Flowsheet, period: Period, { system, constants }: Linearisation) {
    const { equations } = system.projector;
    const weighted = system.imbalances(period.values, constants);
    this.system = system;
    this.misfit = equations.solve(weighted);
    this.freedom = equations.rank;
    this.signatures = signaturesOf.get(system) ?? findSignatures(sheet, period, system);
    this.score = this.along(weighted);
    this.information =
      informationOf.get(system.weights) ?? new Float64Array(this.signatures.map((f) => equations.quadratic(f)));
    for (let i = 0; i < sheet.n && !sheet.isLinear; i++) {
      if (period.variances[i] > 0 && this.information[i] * period.variances[i] < FAINTEST) this.information[i] = 0;
    }
    signaturesOf.set(system, this.signatures);
    informationOf.set(system.weights, this.information);
  }

  /** fᵀ·V⁻¹·f′ for every f, where f′ is that of `hypothesis`. */
  overlapWith(hypothesis: number): Float64Array {
    let overlap = this.overlaps.get(hypothesis);
    if (!overlap) {
      const weighted = new Float64Array(this.system.checks.length);
      addRow(weighted, 1, this.signatures[hypothesis]);
      this.system.projector.equations.solve(weighted);
      overlap = this.along(weighted);
      this.overlaps.set(hypothesis, overlap);
    }
    return overlap;
  }

  private along(weighted: Float64Array): Float64Array {
    return new Float64Array(this.signatures.length).map((_, h) => rowTimes(this.signatures[h], weighted));
  }
}

function findSignatures(sheet: Flowsheet, period: Period, system: LinearSystem): SparseRow[] {
  const checksByEquation = transpose(system.sources, period.equations.length);
  const equationsOf = Map.groupBy(period.equations.keys(), (r) => period.equations[r].hypothesis);
  const sum = new Accumulator(system.checks.length);
  return Array.from({ length: sheet.hypotheses }, (_, h) => {
    for (const r of equationsOf.get(h) ?? []) sum.add(checksByEquation[r]);
    for (let slot = h; h < sheet.n && slot < period.slots; slot += sheet.n) {
      if (showsBias(sheet, h, slot)) sum.add(system.checksByVariable[slot]);
    }
    return sum.take();
  });
}
