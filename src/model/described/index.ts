// What an engineer says of a plant besides its balances: units, tanks, assays, amounts and travel times.
export { restateAmounts } from "./amounts";
export { componentBalances } from "./components";
export type { Site } from "./conversion";
export { declaredClasses, derivations, type Echo, hasDelays, type UndelayedModel, undelayed } from "./delays";
export { streamBalance } from "./streams";
export { straightened } from "./substitute";
