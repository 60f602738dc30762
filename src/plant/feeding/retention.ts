import { DEFAULT_RETENTION } from "../limits";
import type { Store } from "../storage/store";
import { trustedTime } from "./strays";

/** Samples before this time are past the plant's retention. */
export function expiryOf({ history, definition }: Store): number {
  return trustedTime(history) - 1000 * (definition.options.retention ?? DEFAULT_RETENTION);
}

/** Frees their storage, but for the samples that a checkpoint still needs replayed. */
export function expire(store: Store, expiry = expiryOf(store)): void {
  store.history.expire(expiry, store.checkpoints.oldest.time);
  store.faultLog.expire(expiry);
}
