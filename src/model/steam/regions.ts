// IF97's regions 1 to 3, in MPa, K, kJ/kg and kg/m³.

import {
  BOUNDARY_23,
  type Monomial,
  REGION_1,
  REGION_2_IDEAL,
  REGION_2_RESIDUAL,
  REGION_3,
  REGION_3_LOG,
} from "./coefficients";
import { CRITICAL } from "./saturation";

/** A value with its slopes by pressure and by temperature. */
export interface Property {
  value: number;
  byP: number;
  byT: number;
}

export type Properties = Record<"enthalpy" | "entropy" | "density", Property>;

/** kJ/(kg·K) */
const R = 0.461526;
const KILO = 1000;
/** Region 3 lies above this temperature, and between these densities. */
const REGION_3_FROM = 623.15;
const DENSITIES = { least: 100, most: 770 };
const MOST_STEPS = 100;
/** ∂p/∂ρ vanishes at the critical point. This floor keeps the slopes finite there. */
const LEAST_STIFFNESS = 1e-12;

/** A dimensionless free energy, with its derivatives by x (π or δ) and by y (τ). */
type Potential = Record<"f" | "x" | "y" | "xx" | "xy" | "yy", number>;

/** Σ n·x^I·y^J. Neither x nor y is ever zero in IF97. */
function series(terms: Monomial[], x: number, y: number): Potential {
  const sum = { f: 0, x: 0, y: 0, xx: 0, xy: 0, yy: 0 };
  for (const [I, J, n] of terms) {
    const term = n * x ** I * y ** J;
    sum.f += term;
    sum.x += (term * I) / x;
    sum.y += (term * J) / y;
    sum.xx += (term * I * (I - 1)) / (x * x);
    sum.xy += (term * I * J) / (x * y);
    sum.yy += (term * J * (J - 1)) / (y * y);
  }
  return sum;
}

/** All three properties from h, s, v, cp and the slopes of v, by Maxwell's relations. */
function propertiesFrom(T: number, h: number, s: number, cp: number, v: Property): Properties {
  return {
    enthalpy: { value: h, byP: KILO * (v.value - T * v.byT), byT: cp },
    entropy: { value: s, byP: -KILO * v.byT, byT: cp / T },
    density: { value: 1 / v.value, byP: -v.byP / v.value ** 2, byT: -v.byT / v.value ** 2 },
  };
}

/** From γ(π, τ) = g/RT, with π = p/`scale`. */
function fromGibbs(gamma: Potential, scale: number, tau: number, T: number): Properties {
  const r = R / (KILO * scale);
  const v = { value: r * T * gamma.x, byP: (r * T * gamma.xx) / scale, byT: r * (gamma.x - tau * gamma.xy) };
  return propertiesFrom(T, R * T * tau * gamma.y, R * (tau * gamma.y - gamma.f), -R * tau * tau * gamma.yy, v);
}

/** Eq. 7. */
function region1(p: number, T: number): Properties {
  const [scale, tau] = [16.53, 1386 / T];
  const sum = series(REGION_1, 7.1 - p / scale, tau - 1.222);
  return fromGibbs({ ...sum, x: -sum.x, xy: -sum.xy }, scale, tau, T);
}

/** Eqs. 15 to 17. */
function region2(p: number, T: number): Properties {
  const tau = 540 / T;
  const [ideal, gamma] = [series(REGION_2_IDEAL, p, tau), series(REGION_2_RESIDUAL, p, tau - 0.5)];
  gamma.f += Math.log(p) + ideal.f;
  gamma.x += 1 / p;
  gamma.xx -= 1 / (p * p);
  gamma.y += ideal.y;
  gamma.yy += ideal.yy;
  return fromGibbs(gamma, 1, tau, T);
}

/** Eq. 28, φ(δ, τ) = f/RT: the pressure and its slopes, h, s and cv at a given density. */
function helmholtz(rho: number, T: number): Record<"p" | "byRho" | "byT" | "h" | "s" | "cv", number> {
  const [delta, tau] = [rho / CRITICAL.density, CRITICAL.temperature / T];
  const phi = series(REGION_3, delta, tau);
  const z = REGION_3_LOG + delta * phi.x;
  return {
    p: (rho * R * T * z) / KILO,
    byRho: (R * T * (2 * z - REGION_3_LOG + delta * delta * phi.xx)) / KILO,
    byT: (rho * R * (z - delta * tau * phi.xy)) / KILO,
    h: R * T * (tau * phi.y + z),
    s: R * (tau * phi.y - phi.f - REGION_3_LOG * Math.log(delta)),
    cv: -R * tau * tau * phi.yy,
  };
}

/** Newton's method in a bracket. Below the critical point an isotherm has three roots, so it starts from the phase's end. */
function densityAt(p: number, T: number, isLiquid: boolean): number {
  let [low, high] = [DENSITIES.least, DENSITIES.most];
  let rho = T >= CRITICAL.temperature ? CRITICAL.density : isLiquid ? high : low;
  for (let count = 0; count < MOST_STEPS; count++) {
    const state = helmholtz(rho, T);
    const next = rho + (p - state.p) / state.byRho;
    if (state.byRho > 0 && Math.abs(next - rho) < 1e-11 * rho) return next;
    const isUnstable = state.byRho <= 0 && T < CRITICAL.temperature;
    if (isUnstable ? isLiquid : state.p < p) low = rho;
    else high = rho;
    rho = next > low && next < high ? next : (low + high) / 2;
  }
  return rho;
}

/** The slopes follow from p(ρ, T) = p by implicit differentiation. */
function region3(p: number, T: number, isLiquid: boolean): Properties {
  const rho = densityAt(p, T, isLiquid);
  const { byRho, byT, h, s, cv } = helmholtz(rho, T);
  const byP = -1 / (rho * rho * Math.max(byRho, LEAST_STIFFNESS));
  const v = { value: 1 / rho, byP, byT: -byT * byP };
  return propertiesFrom(T, h, s, cv + KILO * T * byT * v.byT, v);
}

/** The properties within IF97's range. `isLiquid` says on which side of the saturation line, where there is one. */
export function propertiesAt(p: number, T: number, isLiquid: boolean): Properties {
  if (T <= REGION_3_FROM) return isLiquid ? region1(p, T) : region2(p, T);
  const [n1, n2, n3] = BOUNDARY_23;
  return p > n1 + (n2 + n3 * T) * T ? region3(p, T, isLiquid) : region2(p, T);
}
