import { DurableObject } from "cloudflare:workers";
import { LIMITS } from "../limits";
import { Problem } from "../problem";
import type { KeyInfo } from "../schema/keys";

const ENTRY = "keys";

interface StoredKey {
  info: KeyInfo;
  /** SHA-256 of the whole key. A key spells its role, so the hash vouches for that too. */
  hash: Uint8Array;
}

export function unknownKey(): Problem {
  return new Problem(401, "invalid-key", "The key is not known here. It may be mistyped, revoked or another plant's.");
}

/** An object that keeps the keys which open it. They live in its own storage, and go when that is deleted. */
export abstract class KeyHolder extends DurableObject<unknown> {
  /** Whether there is anything here for a key to open. */
  protected abstract exists(): boolean;

  addKey(info: KeyInfo, hash: Uint8Array): "added" | "absent" | "full" {
    if (!this.exists()) return "absent";
    const keys = this.#storedKeys();
    if (keys.length >= LIMITS.keys.most) return "full";
    this.ctx.storage.kv.put(ENTRY, [...keys, { info, hash }]);
    return "added";
  }

  listKeys(): KeyInfo[] | undefined {
    return this.exists() ? this.#storedKeys().map(({ info }) => info) : undefined;
  }

  revokeKey(id: string): boolean {
    const keys = this.#storedKeys();
    const kept = keys.filter(({ info }) => info.id !== id);
    if (kept.length === keys.length) return false;
    this.ctx.storage.kv.put(ENTRY, kept);
    return true;
  }

  /** Compares with every key, so the time taken says nothing of which matched or how nearly. */
  hasKey(hash: Uint8Array): boolean {
    return this.#storedKeys().filter((key) => crypto.subtle.timingSafeEqual(key.hash, hash)).length > 0;
  }

  /** For a call that brings its key along, to save a round trip. No hash means that the caller is already admitted. */
  protected requireKey(hash: Uint8Array | undefined): void {
    if (hash && !this.hasKey(hash)) throw unknownKey();
  }

  #storedKeys(): StoredKey[] {
    return this.ctx.storage.kv.get<StoredKey[]>(ENTRY) ?? [];
  }
}
