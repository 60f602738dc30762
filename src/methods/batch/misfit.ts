import type { Autocovariance } from "../../signal/autocovariance";

/** The mean of the values within `reach` of each sample, gaps aside, and how many there were. */
function movingMeans(values: Float64Array, reach: number): { means: Float64Array; counts: Float64Array } {
  const [means, counts] = [0, 1].map(() => new Float64Array(values.length));
  let [sum, count] = [0, 0];
  for (let t = -reach; t < values.length; t++) {
    const entering = t + reach;
    const leaving = t - reach - 1;
    if (entering < values.length && !Number.isNaN(values[entering])) {
      sum += values[entering];
      count++;
    }
    if (leaving >= 0 && !Number.isNaN(values[leaving])) {
      sum -= values[leaving];
      count--;
    }
    if (t < 0) continue;
    means[t] = count > 0 ? sum / count : Number.NaN;
    counts[t] = count;
  }
  return { means, counts };
}

/** The variance of a sum of n readings, over n times that of one. */
const inflationOver = (colour: Autocovariance, n: number): number =>
  colour.reduce((sum, correlation, lag) => sum + 2 * correlation * Math.max(0, 1 - lag / n), -1);

/**
 * By sample: the mean square of the signal that a smoother lost nearby, where its residuals hold more than noise could
 * give. A step shows in single residuals. A slight lag shows only once they are averaged, and over many samples.
 */
export function lostSignalOf(
  residuals: Float64Array,
  noise: Float64Array,
  colour: Autocovariance,
  span: number,
): Float64Array {
  const memory = colour.reduce((sum, correlation) => sum + 2 * correlation ** 2, -1);
  const blur = Math.round(span / 8);
  const misfit = new Float64Array(residuals.length);
  for (const [averaged, reach] of [
    [0, 4],
    [blur, 16 + 8 * blur],
    [blur, residuals.length],
  ]) {
    const width = 2 * averaged + 1;
    const { means, counts } = movingMeans(residuals, averaged);
    const inflation = inflationOver(colour, width);
    for (let t = 0; t < means.length; t++) means[t] *= (means[t] * counts[t]) / (inflation * noise[t]);
    const ratios = movingMeans(means, reach);
    for (let t = 0; t < misfit.length; t++) {
      const ratio = ratios.means[t];
      if (!(ratio > 1)) continue;
      // Laurent and Massart's bound on a χ² mean, at odds of about e⁻⁴.
      const chance = 4 * Math.min(1, (memory + (2 * width - 2) / 3) / ratios.counts[t]);
      if (ratio > 1 + 2 * Math.sqrt(chance) + 2 * chance)
        misfit[t] = Math.max(misfit[t], ((ratio - 1) * inflation * noise[t]) / width);
    }
  }
  return misfit;
}
