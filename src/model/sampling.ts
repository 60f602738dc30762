// What a variable's `sampling` means. The server reads that field nowhere else.
import type { Variable } from "./types";

type Sampled = Pick<Variable, "sampling">;

/** Its reading is the value at one moment. Any other is the mean over the period since the sample before. */
export const isInstant = ({ sampling }: Sampled): boolean => sampling === "instant";

/** It is sent as a running total, which becomes a rate before any method sees it. A missed count loses no material. */
export const isTotaliser = ({ sampling }: Sampled): boolean => sampling === "counter";

/** It is sent, and reported, as the quantity since the sample before. A method sees its mean rate. */
export const isAmount = ({ sampling }: Sampled): boolean => sampling === "amount";

/** Its unit is that of a quantity, and it reaches a balance as a rate. */
export const isCounted = (variable: Sampled): boolean => isAmount(variable) || isTotaliser(variable);

/** The share of a period's mean that the reading at its start gives: half, by the trapezoid rule, or none. */
export const earlierShare = (variable: Sampled): number => (isInstant(variable) ? 0.5 : 0);
