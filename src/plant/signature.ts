/**
 * A method's state is never migrated: it can be learned again from the stored readings (`relearn.ts`). A signature says
 * when that is needed. It changes by itself with the names, types and sizes in a fresh state.
 */
import type { RunState } from "../reconcile/reconcile";
import type { MethodName } from "../schema/options";

/**
 * Raise a method's number for a change that a fresh state does not show: a field that keeps its name and changes its
 * meaning, or one inside a part that starts empty, such as an open fault.
 */
export const STATE_VERSIONS: Partial<Record<MethodName, number>> = {
  adaptive: 3,
  "wavelet-kalman": 1,
  "steady-state": 1,
};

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
  `${method} ${STATE_VERSIONS[method]} ${(hashOfShape(fresh, 0x811c9dc5) >>> 0).toString(16)}`;
