// Gross errors in one sample, by likelihood ratios and serial compensation. Narasimhan and Mah (1987), "Generalized
// likelihood ratio method for gross error identification", AIChE Journal 33(9).
export * from "./compensation";
export * from "./glr";
export * from "./levels";
export { wildReading } from "./nonlinear";
export * from "./sample-problem";
export * from "./search";
