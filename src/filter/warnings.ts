import { listOf } from "../problem";
import type { Warning } from "../schema/reply";

/** A signal at rest gives a relation that only states its mean. As a balance, that would pin it there for good. */
export function stillSignals(names: string[]): Warning[] {
  if (names.length === 0) return [];
  const message = `No more than noise moves ${listOf(names)}. A relation that gives one of these only states its mean in this window: leave it out of a model.`;
  return [{ code: "signal-still", message }];
}
