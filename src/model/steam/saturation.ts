// IF97's region 4, the saturation line, in MPa and K.

import { REGION_4 } from "./coefficients";

export const CRITICAL = { temperature: 647.096, density: 322 };

const [n1, n2, n3, n4, n5, n6, n7, n8, n9, n10] = REGION_4;

/** Eq. 30. */
export function saturationPressure(T: number): number {
  const theta = T + n9 / (T - n10);
  const A = (theta + n1) * theta + n2;
  const B = (n3 * theta + n4) * theta + n5;
  const C = (n6 * theta + n7) * theta + n8;
  return ((2 * C) / (Math.sqrt(B * B - 4 * A * C) - B)) ** 4;
}

/** Eq. 31, and its slope from eq. 29: E(β)·ϑ² + F(β)·ϑ + G(β) = 0, with β = p^¼. */
export function saturationTemperature(p: number): { value: number; byP: number } {
  const beta = p ** 0.25;
  const E = (beta + n3) * beta + n6;
  const F = (n1 * beta + n4) * beta + n7;
  const G = (n2 * beta + n5) * beta + n8;
  const theta = (2 * G) / (-F - Math.sqrt(F * F - 4 * E * G));
  const T = (n10 + theta - Math.sqrt((n10 + theta) ** 2 - 4 * (n9 + n10 * theta))) / 2;
  const byBeta = ((2 * beta + n3) * theta + 2 * n1 * beta + n4) * theta + 2 * n2 * beta + n5;
  const byT = (2 * E * theta + F) * (1 - n9 / (T - n10) ** 2);
  return { value: T, byP: (-byBeta / byT) * (beta / (4 * p)) };
}
