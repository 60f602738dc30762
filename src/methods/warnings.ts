import type { Model } from "../model/types";
import type { BoundsOutcome } from "../numeric/bounds";
import type { Warning } from "../schema/reply";

export function boundWarnings({ variables }: Model, { active, conflicting }: BoundsOutcome): Warning[] {
  return [
    ...active.map((i) => ({ code: "bound-active", message: `"${variables[i].name}" is held at a bound.` })),
    ...conflicting.map((i) => ({
      code: "bounds-conflict",
      message: `"${variables[i].name}" is outside its bounds, because the balances and other bounds allow nothing else.`,
    })),
  ];
}
