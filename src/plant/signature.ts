/**
 * A method's state is never migrated: it can be learned again from the stored readings (`relearn.ts`). A signature says
 * when that is needed. It changes by itself with the names, types and sizes in a fresh state, and with the
 * method's `stateVersion`.
 */
import type { RunState } from "../methods/reconcile";
import { METHODS, type MethodName } from "../registry";

/** FNV-1a, continued from `hash`. */
function hashOf(text: string, hash: number): number {
  let next = hash;
  for (let i = 0; i < text.length; i++) next = Math.imul(next ^ text.charCodeAt(i), 0x01000193);
  return next;
}

function hashOfShape(value: unknown, hash: number): number {
  if (value === null || typeof value !== "object") return hashOf(`${typeof value};`, hash);
  if (ArrayBuffer.isView(value)) return hashOf(`${value.constructor.name} ${value.byteLength};`, hash);
  let next = hash;
  for (const [key, part] of Object.entries(value)) next = hashOfShape(part, hashOf(`${key}:`, next));
  return hashOf("}", next);
}

export const signatureOf = (method: MethodName, fresh: RunState): string =>
  `${method} ${METHODS[method].stateVersion} ${(hashOfShape(fresh, 0x811c9dc5) >>> 0).toString(16)}`;
