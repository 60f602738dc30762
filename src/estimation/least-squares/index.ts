// Weighted least squares on one sample: minimise (y − x)ᵀ·Σ⁻¹·(y − x) subject to the balances and the bounds.
export { varianceScales } from "./bounded";
export type { LinearSystem } from "./linear-system";
export { type Linearisation, linearise } from "./linearisation";
export * from "./network";
export * from "./opening";
export { type KnownSizes, type PeriodEquation, type PeriodProblem, periodOf, showsBias, testNodes } from "./period";
export * from "./solve";
