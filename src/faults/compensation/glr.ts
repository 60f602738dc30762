import {
  type Linearisation,
  type LinearSystem,
  type Network,
  type PeriodProblem,
  showsBias,
} from "../../estimation/least-squares";
import { Accumulator } from "../../numeric/accumulator";
import { addRow, rowTimes, type SparseRow, transpose } from "../../numeric/sparse";
import type { Signature } from "../signatures";

/**
 * The only flow meter of a circuit of assays is checked by nothing, but its signature vanishes only as far as the solve
 * has converged. A check this faint, against the reading's own variance, is that remainder.
 */
const FAINTEST = 1e-12;

/** The fault that a hypothesis stands for. One sample cannot tell a gain from an offset. */
export const faultFor = ({ n }: Network, hypothesis: number): Signature =>
  hypothesis < n ? { form: "offset", target: hypothesis } : { form: "leak", target: hypothesis - n };

/** Results that hold for as long as their key does. */
const signaturesOf = new WeakMap<LinearSystem, SparseRow[]>();
const informationOf = new WeakMap<Float64Array, Float64Array>();

/**
 * The generalised likelihood ratio of each hypothesis, from a period's imbalances r of covariance V. A fault of size b
 * adds b·f to r. With the score d = fᵀ·V⁻¹·r and the information C = fᵀ·V⁻¹·f, its likeliest size is b = d / C, and
 * T = d² / C is χ² on one degree of freedom when nothing is wrong.
 */
export class Glr {
  /** rᵀ·V⁻¹·r */
  readonly misfit: number;
  readonly freedom: number;
  readonly signatures: SparseRow[];
  /** d and C. The information is 0 where the checks are blind to a fault. */
  readonly score: Float64Array;
  readonly information: Float64Array;
  private readonly system: LinearSystem;
  private readonly overlaps = new Map<number, Float64Array>();

  /** `period` allows for no fault. */
  constructor(network: Network, period: PeriodProblem, { system, constants }: Linearisation) {
    const { equations } = system.projector;
    const weighted = system.imbalances(period.values, constants);
    this.system = system;
    this.misfit = equations.solve(weighted);
    this.freedom = equations.rank;
    this.signatures = signaturesOf.get(system) ?? findSignatures(network, period, system);
    this.score = this.along(weighted);
    this.information =
      informationOf.get(system.weights) ?? new Float64Array(this.signatures.map((f) => equations.quadratic(f)));
    for (let i = 0; i < network.n && !network.isLinear; i++) {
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

function findSignatures(network: Network, period: PeriodProblem, system: LinearSystem): SparseRow[] {
  const checksByEquation = transpose(system.sources, period.equations.length);
  const equationsOf = Map.groupBy(period.equations.keys(), (r) => period.equations[r].hypothesis);
  const sum = new Accumulator(system.checks.length);
  return Array.from({ length: network.hypotheses }, (_, h) => {
    for (const r of equationsOf.get(h) ?? []) sum.add(checksByEquation[r]);
    for (let slot = h; h < network.n && slot < period.slots; slot += network.n) {
      if (showsBias(network, h, slot)) sum.add(system.checksByVariable[slot]);
    }
    return sum.take();
  });
}
