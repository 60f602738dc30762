import { Matrix, solve } from "ml-matrix";
import { random } from "../../../bench/simulation/simulate.mjs";
import { compileModel } from "../../../src/model/compile";
import { readingsOf } from "../../../src/signal/series";

// One tank fed through a junction: a = b + c and 2·dh/dt = b − d + 0.5.
export const NAMES = ["a", "b", "c", "d", "h"];
export const VARIANCES = [1, 0.5, 2, 0.3, 4];
export const model = compileModel({
  variables: Object.fromEntries(NAMES.map((name) => [name, {}])),
  balances: [
    { in: ["a"], out: ["b", "c"] },
    { in: ["b"], out: ["d"], holdup: { h: 2 }, constant: 0.5 },
  ],
});

export function batchAt(times) {
  const rng = random(1);
  const tracks = VARIANCES.map((variance) => {
    const filtered = Float64Array.from(times, rng.normal);
    const signal = { readings: readingsOf(filtered, Float64Array.from(times)), noise: 1 };
    return {
      signal,
      filtered,
      filled: filtered,
      variance: filtered.map(() => variance),
      isLost: new Uint8Array(times.length),
    };
  });
  return { times: Float64Array.from(times), tracks, leaks: new Map() };
}

/** Eq. 18 with dense matrices: y − ΣGᵀ(GΣGᵀ)⁻¹(Gy − g). */
export function nearest(y, covariance, G, g) {
  const cross = covariance.mmul(G.transpose());
  return Matrix.sub(y, cross.mmul(solve(G.mmul(cross), G.mmul(y).sub(Matrix.columnVector(g))))).to1DArray();
}
