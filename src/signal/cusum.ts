import { clamp } from "../numeric/vector";
import { PARAMETERS } from "../parameters";

/**
 * Page's two-sided CUSUM of standard normal scores, in Crosier's form with one signed sum. It has alarmed when its size
 * passes `PARAMETERS.cusumLimit`.
 */
export function cusum(sum: number, score: number): number {
  const total = sum + score;
  const allowance = PARAMETERS.cusumAllowance;
  return total - clamp(total, -allowance, allowance) || 0;
}
