import type { Matrix } from "ml-matrix";
import { factorWithRidge } from "../../numeric/least-squares";
import { GOLDEN, lowest } from "../../numeric/search";
import { shifted } from "../../numeric/statistics";
import { criterion } from "./noise";

// The Hankel matrices of past samples. Old rows are summed in blocks that widen with age, so that a hundred
// coefficients span a response of any length, and no one has to choose a horizon or a sampling rate.

const MOST_COLUMNS = 480;
const MOST_CELLS = 2e6;
const READINGS_A_COLUMN = 3;
const FINEST = 12;

/** An output as a weighted sum of blocks of the past. Block k holds the lags above `edges[k]`, up to `edges[k + 1]`. */
export interface LagModel {
  edges: number[];
  /** By input, then block. */
  weights: number[][];
  /** On the output's own past, by block. */
  feedback: number[];
}

/** The finest blocks, out to `horizon`, whose weights for so many signals the readings can bear. */
export function edgesFor(horizon: number, signals: number, readings: number): number[] {
  const most = Math.max(2, Math.floor(Math.min(MOST_COLUMNS, readings / READINGS_A_COLUMN) / signals));
  for (let fineness = FINEST; ; fineness--) {
    const edges = [0];
    for (let lag = 0; lag < horizon; edges.push(lag)) lag += Math.max(1, Math.floor(lag / fineness));
    if (edges.length - 1 <= most || fineness === 1) return edges.slice(0, most + 1);
  }
}

/** Running totals of a signal that stood at `before` until it began. */
export class RunningTotals {
  readonly #totals: Float64Array;

  constructor(
    values: Float64Array,
    readonly before: number,
  ) {
    this.#totals = new Float64Array(values.length + 1);
    for (let t = 0; t < values.length; t++) this.record(t, values[t]);
  }

  record(t: number, value: number): void {
    this.#totals[t + 1] = this.#totals[t] + value - this.before;
  }

  /** Block k as seen from sample t, scaled so that white noise keeps its variance. */
  block(edges: number[], k: number, t: number): number {
    const width = edges[k + 1] - edges[k];
    const sum = this.#totals[Math.max(0, t - edges[k])] - this.#totals[Math.max(0, t - edges[k + 1])];
    return (sum + width * this.before) / Math.sqrt(width);
  }

  weighed(edges: number[], weights: number[], t: number): number {
    let sum = 0;
    for (let k = 0; k < weights.length; k++) sum += weights[k] * this.block(edges, k, t);
    return sum;
  }
}

/** The samples that have a reading, thinned evenly but with no period when there are more than a regression needs. */
export function rowsFor(output: Float64Array, columns: number): Int32Array {
  const rows = Int32Array.from(output.keys()).filter((t) => !Number.isNaN(output[t]));
  const share = MOST_CELLS / columns / rows.length;
  return rows.filter((_, k) => (k * GOLDEN) % 1 < share);
}

/**
 * How many columns are worth their weights, reaching at least to the lag `memory`.
 * `gram` has the signals' columns block by block, and the output's last.
 */
export function columnsToKeep(gram: Matrix, edges: number[], memory: number, rows: number): number {
  const last = gram.rows - 1;
  const signals = last / (edges.length - 1);
  // The last row of a Cholesky factor holds what each column explains beyond those before it.
  const explained = factorWithRidge(gram).lowerTriangularMatrix.getRow(last);
  const counts = edges.flatMap((lag, k) => (k > 0 && (lag >= memory || k === edges.length - 1) ? [k * signals] : []));
  const leftBy = (count: number): number => explained.slice(count).reduce((sum, part) => sum + part ** 2, 0);
  // Cutting a response short biases it, and keeping too much only blurs it, so the penalty is halved.
  return lowest(counts, (count) => criterion(leftBy(count), rows, count / 2));
}

/** One input's share of the output, for an input that stood at `before` until it began. */
export function respondByLags(model: LagModel, i: number, input: Float64Array, before: number): Float64Array {
  const { edges, weights, feedback } = model;
  const own = new RunningTotals(new Float64Array(input.length), 0);
  const past = new RunningTotals(shifted(input, -before), 0);
  const steady = (list: number[]): number =>
    list.reduce((sum, w, k) => sum + w * Math.sqrt(edges[k + 1] - edges[k]), 0);
  const rest = before && (before * steady(weights[i])) / (1 - steady(feedback));
  return input.map((_, t) => {
    const value = past.weighed(edges, weights[i], t) + own.weighed(edges, feedback, t);
    own.record(t, value);
    return value + rest;
  });
}
