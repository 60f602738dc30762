import { stackedRow } from "../../../model/reduce";
import type { Model } from "../../../model/types";
import { toleranceAt } from "../../../model/variables";
import { NormalEquations } from "../../../numeric/normal-equations";
import { addRow, rowTimes, type SparseRow, sparseRow, transpose } from "../../../numeric/sparse";
import type { Scene } from "../approach";
import { Integral } from "./integral";

/** A possible fault, with what one unit of it adds to each balance's loss. */
export interface Cause {
  kind: "bias" | "leak";
  /** Of a variable or of a balance. */
  index: number;
  signature: SparseRow;
}

/** A cause at a constant size over the samples `from` to `to`, both included. */
export interface Piece {
  cause: Cause;
  from: number;
  to: number;
  size: number;
  sizeSigma: number;
}

/** The likelihood of a size θ is θ·score − θ²·information / 2. */
export interface Support {
  score: number;
  information: number;
}

export const significanceOf = ({ score, information }: Support): number =>
  Math.abs(score) / Math.sqrt(information) || 0;

/** A fault this short is a jolt: no more than its own steps, and never reported. */
export const isBrief = ({ from, to }: Piece): boolean => to - from < 5;

/** An imbalance the size of a tolerance then stays just short of an alarm in the longest run that the search tries. */
const TOLERANCE_VARIANCE = 1 / 3.5;

/** The model's side of the evidence, which every batch shares. */
export class Balances {
  readonly rows: SparseRow[];
  readonly equations: NormalEquations;
  /** A bias in each measured flow, and a leak from each balance. */
  readonly causes: Cause[];
  /** A sudden offset in each measured holdup. Its size is a rate: the offset over the time that it took. */
  readonly jumps: Cause[];

  constructor(readonly model: Model) {
    const size = model.variables.length;
    this.rows = model.balances.map((balance) => stackedRow(balance, size));
    this.equations = new NormalEquations(this.rows, 2 * size);
    const biases = (columns: SparseRow[]): Cause[] =>
      columns
        .map((signature, index): Cause => ({ kind: "bias", index, signature }))
        .filter(({ index, signature }) => model.variables[index].measured && signature.indices.length > 0);
    const columns = transpose(this.rows, 2 * size);
    const leaks = this.rows.map((_, index): Cause => ({ kind: "leak", index, signature: sparseRow([[index, 1]]) }));
    this.causes = [...biases(columns.slice(0, size)), ...leaks];
    this.jumps = biases(columns.slice(size));
  }
}

/** What the raw readings of a batch say against the balances, once the faults found so far are allowed for. */
export class Evidence {
  readonly pieces: Piece[] = [];
  readonly integrals: Integral[];
  /** Of the stretch last examined: each variable's mean and then its rate, their variances, and V⁻¹ times the losses. */
  readonly variances: Float64Array;
  private readonly figures: Float64Array;
  private readonly weighted: Float64Array;

  constructor(
    readonly balances: Balances,
    readonly scene: Scene,
  ) {
    this.integrals = scene.tracks.map((track) => new Integral(track, scene.times));
    [this.figures, this.variances] = [0, 1].map(() => new Float64Array(2 * scene.tracks.length));
    this.weighted = new Float64Array(balances.rows.length);
  }

  /** Turns to the samples `from` to `to`, for `supportOf` to speak of. */
  examine(from: number, to: number): this {
    const { figures, variances, weighted } = this;
    const { rows, model, equations } = this.balances;
    const size = this.integrals.length;
    const span = this.scene.times[to] - this.scene.times[from];
    for (let i = 0; i < size; i++) {
      [figures[i], variances[i]] = this.integrals[i].mean(from, to);
      [figures[size + i], variances[size + i]] = this.integrals[i].rate(from, to);
      const tolerance = toleranceAt(model.variables[i], figures[i]);
      variances[i] += TOLERANCE_VARIANCE * (tolerance + this.scene.tracks[i].signal.instrument.count) ** 2;
      // A healthy level may be off by its tolerance one way at the start, and the other way at the end.
      if (span > 0) variances[size + i] += (2 * TOLERANCE_VARIANCE * tolerance ** 2) / span ** 2;
    }
    for (let c = 0; c < variances.length; c++) variances[c] = Math.min(variances[c], this.scene.diffuse[c]);
    for (let b = 0; b < rows.length; b++) weighted[b] = rowTimes(rows[b], figures) + model.balances[b].constant;
    for (const piece of this.pieces)
      addRow(weighted, -piece.size * this.shareOf(piece, from, to), piece.cause.signature);
    equations.factor(variances).solve(weighted);
    return this;
  }

  supportOf({ signature }: Cause): Support {
    return { score: rowTimes(signature, this.weighted), information: this.balances.equations.quadratic(signature) };
  }

  /** How much of a stretch a piece covers. The trapezoid rule carries a fault half-way to the samples beside it. */
  private shareOf(piece: Piece, from: number, to: number): number {
    if (from === to) return Number(from >= piece.from && to <= piece.to);
    const { times } = this.scene;
    const edge = (t: number, beside: number): number =>
      isBrief(piece) ? times[t] : (times[t] + (times[beside] ?? times[t])) / 2;
    const overlap =
      Math.min(times[to], edge(piece.to, piece.to + 1)) - Math.max(times[from], edge(piece.from, piece.from - 1));
    return Math.max(0, overlap) / (times[to] - times[from]);
  }
}
