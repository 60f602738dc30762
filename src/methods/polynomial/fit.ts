import { dot } from "../../numeric/vector";
import { longRunVariance } from "../../signal/autocovariance";
import { onGrid } from "../../signal/grid";
import type { BatchSignal, Smoothed } from "../batch";
import { type Polynomials, polynomialsOver } from "./polynomials";
import { edgesAtSteps } from "./steps";

/** A stretch of the batch that one set of polynomials covers, and its share in each of its samples. */
export interface Piece extends Polynomials {
  first: number;
  end: number;
  shares: Float64Array;
}

/** Pieces that overlap by half and fade into each other, because a polynomial is at its worst at its ends. */
function piecesOver(times: Float64Array, window: number, degree: number): Piece[] {
  const points = Math.min(window, times.length);
  const hops = Math.ceil((2 * (times.length - points)) / points);
  const firsts = Array.from({ length: hops + 1 }, (_, hop) =>
    Math.round(((times.length - points) * hop) / (hops || 1)),
  );
  const fade = new Float64Array(points).map((_, k) => Math.sin((Math.PI * (k + 0.5)) / points) ** 2);
  const total = new Float64Array(times.length);
  for (const first of firsts) for (let k = 0; k < points; k++) total[first + k] += fade[k];
  return firsts.map((first) => ({
    ...polynomialsOver(times.subarray(first, first + points), Math.min(degree, points - 1)),
    first,
    end: first + points,
    shares: fade.map((weight, k) => weight / total[first + k]),
  }));
}

/** No piece spans a large step, which a polynomial would smear and ring around. */
export function piecesOf(signals: BatchSignal[], times: Float64Array, window: number, degree: number): Piece[] {
  const edges = edgesAtSteps(signals, times.length, Math.ceil(times.length / window));
  return edges.slice(0, -1).flatMap((start, k) =>
    piecesOver(times.subarray(start, edges[k + 1]), window, degree).map((piece) => ({
      ...piece,
      first: start + piece.first,
      end: start + piece.end,
    })),
  );
}

export function addPolynomial(
  sum: Float64Array,
  { first, shares, values }: Piece,
  coefficients: ArrayLike<number>,
): void {
  for (let k = 0; k < coefficients.length; k++) {
    for (let t = 0; t < shares.length; t++) sum[first + t] += shares[t] * coefficients[k] * values[k][t];
  }
}

/** A signal's least-squares coefficients on each piece. */
export interface Fit {
  signal: BatchSignal;
  coefficients: number[][];
  /** The variance of one coefficient, as a multiple of the noise's. */
  inflation: number;
}

/** Readings on each side of a gap that the line across it is drawn from. */
const GAP_REACH = 6;

export function fitOf(signal: BatchSignal, pieces: Piece[], count: number): Fit {
  const { samples, values } = signal.readings;
  const grid = { length: count, spacing: 1, places: Float64Array.from(samples) };
  const bridged = onGrid(grid, values, GAP_REACH).fill(values[0], 0, samples[0]);
  return {
    signal,
    coefficients: pieces.map((piece) =>
      piece.values.map((polynomial) => dot(polynomial, bridged.subarray(piece.first, piece.end))),
    ),
    inflation: (longRunVariance(signal.instrument.colour) * count) / values.length,
  };
}

/** Mallows's rule, over all the signals: a coefficient pays for itself when its square passes twice its variance. */
export function bestDegree(fits: Fit[], most: number): number {
  let [best, bestGain, gain] = [0, 0, 0];
  for (let degree = 1; degree <= most; degree++) {
    for (const { signal, coefficients, inflation } of fits) {
      for (const own of coefficients) gain += own[degree] ** 2 / (signal.noise * inflation) - 2 || 0;
    }
    if (gain > bestGain) [best, bestGain] = [degree, gain];
  }
  return best;
}

/** The fit cut to its first `order` coefficients. */
export function smoothedOf({ coefficients, inflation }: Fit, pieces: Piece[], order: number, count: number): Smoothed {
  const [filtered, gain] = [0, 1].map(() => new Float64Array(count));
  pieces.forEach((piece, p) => {
    addPolynomial(filtered, piece, coefficients[p].slice(0, order));
    for (const polynomial of piece.values.slice(0, order)) {
      for (let t = 0; t < polynomial.length; t++)
        gain[piece.first + t] += inflation * piece.shares[t] * polynomial[t] ** 2;
    }
  });
  for (let t = 0; t < count; t++) gain[t] = Math.min(1, gain[t]);
  const longest = Math.max(...pieces.map(({ shares }) => shares.length));
  return { filtered, gain, span: Math.max(1, longest / order) };
}
