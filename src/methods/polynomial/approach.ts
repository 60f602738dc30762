import type { Model } from "../../model/types";
import { Projector } from "../../numeric/projection";
import { type Entry, entriesOf, type SparseRow, sparseRow } from "../../numeric/sparse";
import { mean } from "../../numeric/statistics";
import { dot } from "../../numeric/vector";
import type { Approach, BatchSignal, Smoothed, SmoothedBatch, SmoothedSignal } from "../batch";
import { weightsOf } from "../batch";
import { addPolynomial, bestDegree, fitOf, type Piece, piecesOf, smoothedOf } from "./fit";

/** The highest degree that is chosen unasked. */
const HIGHEST_CHOSEN = 16;

/** In a long gap the balances give a holdup its shape, and then only the readings beside the gap can give its height. */
function anchor(coefficients: Float64Array, { first, end, values }: Piece, { filled, isLost }: SmoothedSignal): void {
  if (!isLost.subarray(first, end).includes(1)) return;
  const misses = filled
    .slice(first, end)
    .map((value, t) => coefficients.reduce((rest, coefficient, k) => rest - coefficient * values[k][t], value));
  coefficients[0] += mean(misses.filter((_, t) => !isLost[first + t])) / values[0][0] || 0;
}

/** Bagajewicz and Jiang (1997): each variable is a polynomial in time, and the balances bind the coefficients. */
export class PolynomialApproach implements Approach {
  /** By variable, the coefficients that it has beyond the degree. A holdup, being an integral, has one more than a flow. */
  private readonly extras: number[];
  private readonly holdups: Set<number>;
  /** Pieces at the same spacing have the same constraints, so the last are kept. */
  private last?: { key: string; projector: Projector };

  constructor(
    private readonly model: Model,
    readonly window: number,
    /** Chosen for each batch when absent. */
    private readonly degree?: number,
  ) {
    this.holdups = new Set(model.balances.flatMap(({ holdup }) => [...holdup.indices]));
    // A variable tied to a holdup at each instant must be able to follow it.
    const isTied = model.balances.some(({ terms }) => terms.indices.some((i) => this.holdups.has(i)));
    this.extras = model.variables.map((_, i) => 1 + Number(isTied || this.holdups.has(i)));
  }

  /** At uneven times, each piece has constraints of its own to set up. */
  cost(isEvenlySpaced: boolean): number {
    const width = Math.min(this.window, (this.degree ?? HIGHEST_CHOSEN) + 2);
    return (isEvenlySpaced ? width ** 3 / 200 : 20 + width ** 3 / 50) / this.window;
  }

  smooth(signals: BatchSignal[], times: Float64Array): (Smoothed | undefined)[] {
    const pieces = piecesOf(signals, times, this.window, (this.degree ?? HIGHEST_CHOSEN) + 1);
    const fits = signals.map((signal) =>
      signal.readings.values.length > 0 ? fitOf(signal, pieces, times.length) : undefined,
    );
    const degree =
      this.degree ??
      bestDegree(
        fits.flatMap((fit) => fit ?? []),
        HIGHEST_CHOSEN,
      );
    return fits.map((fit, i) => fit && { ...smoothedOf(fit, pieces, degree + this.extras[i], times.length), degree });
  }

  adjust(batch: SmoothedBatch): Float64Array[] {
    const { times, tracks, leaks } = batch;
    if (times.length < 2) return tracks.map(({ filtered }) => filtered.slice());
    const sigma = weightsOf(batch);
    const estimates = tracks.map(() => new Float64Array(times.length));
    const degree = this.degree ?? tracks.reduce((highest, track) => Math.max(highest, track.degree ?? 0), 0);
    const orders = this.extras.map((extra) => degree + extra);
    const signals = tracks.map(({ signal }) => signal);
    for (const piece of piecesOf(signals, times, this.window, degree + 1)) {
      const width = piece.values.length;
      const within = (series: Float64Array): Float64Array => series.subarray(piece.first, piece.end);
      const [coefficients, variances] = [0, 1].map(() => new Float64Array(tracks.length * width));
      tracks.forEach(({ filled }, i) => {
        const fitted = piece.values.slice(0, orders[i]).map((polynomial) => dot(polynomial, within(filled)));
        coefficients.set(fitted, i * width);
        variances.fill(mean(within(sigma[i])), i * width, i * width + fitted.length);
      });
      const targets = this.model.balances.flatMap(({ constant }, b) => {
        const loss = leaks.get(b);
        return piece.values.map(
          (polynomial, k) => (loss ? dot(polynomial, within(loss)) : 0) - (k === 0 ? constant / polynomial[0] : 0),
        );
      });
      this.projectorFor(piece, orders).project(coefficients, variances, targets);
      estimates.forEach((sum, i) => {
        const own = coefficients.subarray(i * width, (i + 1) * width);
        if (this.holdups.has(i)) anchor(own, piece, tracks[i]);
        addPolynomial(sum, piece, own);
      });
    }
    return estimates;
  }

  /** One row for each balance and degree: terms·c_k − holdup·Σ derivative[l][k]·c_l. */
  private projectorFor({ derivative }: Piece, orders: number[]): Projector {
    const width = derivative.length;
    const key =
      derivative.flatMap((row) => row.map((value) => (value / derivative[1][0]).toFixed(9))).join() +
      derivative[1][0].toPrecision(10) +
      orders[0];
    if (this.last?.key === key) return this.last.projector;
    const ofDegree = (row: SparseRow, k: number, factor: number): Entry[] =>
      entriesOf(row, factor).flatMap(([i, value]): Entry[] => (k < orders[i] ? [[i * width + k, value]] : []));
    const rows = this.model.balances.flatMap(({ terms, holdup }) =>
      derivative.map((_, k) =>
        sparseRow([
          ...ofDegree(terms, k, 1),
          ...derivative.flatMap((row, l) => (l > k ? ofDegree(holdup, l, -row[k]) : [])),
        ]),
      ),
    );
    this.last = { key, projector: new Projector(rows, orders.length * width) };
    return this.last.projector;
  }
}
