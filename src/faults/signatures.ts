// The faults that can be sought, and how each shows in the checks.
import { levelsOf, type Relations } from "../model/relations";
import type { Model } from "../model/types";
import { type SparseRow, transpose } from "../numeric/sparse";
import type { Alternative, FaultKind } from "../schema/reply";

/**
 * A meter's error is a `gain` times its reading, or an `offset`; or it is `stuck`, and says nothing. A `glitch` is an
 * error within one period, which is erased and never reported.
 */
export type Form = "gain" | "offset" | "stuck" | "glitch" | "leak";

export interface Signature {
  form: Form;
  /** A balance of the model for a leak, otherwise a variable. */
  target: number;
}

const KINDS: Record<Exclude<Form, "glitch">, FaultKind> = {
  gain: "bias",
  offset: "bias",
  stuck: "frozen",
  leak: "leak",
};

/** A signature in a reply's words. */
export const targetOf = (model: Model, { form, target }: Signature): Pick<Alternative, "kind" | "target"> => ({
  kind: KINDS[form as keyof typeof KINDS],
  target: (form === "leak" ? model.balances : model.variables)[target].name,
});

/** The way back: the place of a reported fault's balance or variable. */
export const indexOfTarget = (model: Model, { kind, target }: Pick<Alternative, "kind" | "target">): number =>
  (kind === "leak" ? model.balances : model.variables).findIndex(({ name }) => name === target);

export const isSame = (a: Signature, b: Signature): boolean => a.form === b.form && a.target === b.target;

/** A gain and an offset on one meter are one thing to its owner. */
export const hasSameTarget = (a: Signature, b: Signature): boolean =>
  a.target === b.target && (a.form === "leak") === (b.form === "leak");

/** The checks, and where in them each fault shows. */
export class Incidence {
  /** By balance of the model: its weights in the checks. */
  readonly leaks: SparseRow[];
  /** By variable: whether it is part of an inventory. */
  readonly isLevel: boolean[];

  constructor(
    readonly model: Model,
    readonly checks: Relations,
  ) {
    const sources = checks.list.map((check) => check.sources);
    this.leaks = transpose(sources, model.balances.length);
    this.isLevel = levelsOf(model);
  }

  checksOf({ form, target }: Signature): number[] {
    if (form === "leak") return [...this.leaks[target].indices];
    return this.checks.entriesOf[target].map((e) => this.checks.relation[e]);
  }

  /** Whether it is an error of a level, which shows as it begins and does not add up. */
  isOfLevel({ form, target }: Signature): boolean {
    return form !== "leak" && this.isLevel[target];
  }
}
