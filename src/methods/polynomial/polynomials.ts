import { dot } from "../../numeric/vector";

/** Polynomials that are orthonormal over a set of times, by degree. A least-squares fit is then a set of dot products. */
export interface Polynomials {
  /** Each at the times. */
  values: Float64Array[];
  /** d/dt of polynomial l is Σ derivative[l][k] · polynomial k, over k below l. */
  derivative: number[][];
}

/** Stieltjes's recurrence, orthogonalised in full because uneven times cost the short form its accuracy. */
export function polynomialsOver(times: Float64Array, degree: number): Polynomials {
  const half = (times[times.length - 1] - times[0]) / 2;
  const x = times.map((time) => (time - times[0]) / half - 1);
  const values = [times.map(() => times.length ** -0.5)];
  const slopes = [times.map(() => 0)];
  while (values.length <= degree) {
    const l = values.length - 1;
    const next = values[l].map((value, t) => value * x[t]);
    const slope = slopes[l].map((value, t) => value * x[t] + values[l][t] / half);
    for (let k = l; k >= 0; k--) {
      const overlap = dot(next, values[k]);
      for (let t = 0; t < next.length; t++) {
        next[t] -= overlap * values[k][t];
        slope[t] -= overlap * slopes[k][t];
      }
    }
    const norm = Math.sqrt(dot(next, next));
    values.push(next.map((value) => value / norm));
    slopes.push(slope.map((value) => value / norm));
  }
  return { values, derivative: slopes.map((slope, l) => values.slice(0, l).map((lower) => dot(slope, lower))) };
}
