// The methods of reconciliation. The schema, plants, the command and the dashboard all learn of them here.

export interface MethodEntry {
  /** What a menu adds to its name. */
  hint?: string;
  takesNonlinear: boolean;
  /** It weighs all of a meter's readings by one rule, which curved tanks and amounts do not follow. */
  needsEvenNoise?: boolean;
  /**
   * Present if it uses no later sample, so that a plant can run it. Raise it for a change that a fresh state does not
   * show: a field that keeps its name and changes its meaning, or one in a part that starts empty, such as an open fault.
   */
  stateVersion?: number;
}

const ENTRIES = {
  adaptive: { hint: "no tuning", takesNonlinear: true, stateVersion: 3 },
  "wavelet-kalman": { takesNonlinear: false, stateVersion: 1 },
  "steady-state": { hint: "row by row", takesNonlinear: true, stateVersion: 2 },
  integral: { takesNonlinear: false, needsEvenNoise: true },
  polynomial: { takesNonlinear: false, needsEvenNoise: true },
} satisfies Record<string, MethodEntry>;

export type MethodName = keyof typeof ENTRIES;

export const METHODS: Record<MethodName, MethodEntry> = ENTRIES;
export const METHOD_NAMES = Object.keys(METHODS) as [MethodName, ...MethodName[]];
export const DEFAULT_METHOD: MethodName = "adaptive";

/** The names of the methods that `qualify`, as "a, b or c". */
export const methodsThat = (qualify: (entry: MethodEntry) => unknown): string =>
  METHOD_NAMES.filter((name) => qualify(METHODS[name]))
    .join(", ")
    .replace(/, (?!.*,)/, " or ");
