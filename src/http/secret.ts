import type { KeyInfo } from "../schema/keys";

const KEY_SHAPE = /^pr_(compute|write|read)_[0-9a-f]{64}$/;

export const randomHex = (bytes: number): string => crypto.getRandomValues(new Uint8Array(bytes)).toHex();

/** A key spells its role, so that people, secret scanners and the server can all tell what it is for. */
export function newKey(role: KeyInfo["role"]): string {
  return `pr_${role}_${randomHex(32)}`;
}

export function claimedRole(key: string): KeyInfo["role"] | undefined {
  return KEY_SHAPE.exec(key)?.[1] as KeyInfo["role"] | undefined;
}

/** Stored keys are 256 random bits, which no guessing reaches: a slow hash would add nothing. */
export async function hashOfKey(key: string): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(key)));
}
