import { impossibleFor, type ProblemDetail } from "../problem";
import type { Warning } from "../schema/reply";
import { unknownName } from "../suggest";

/** A problem document shows no more than this, and each suggestion costs a pass over all names. */
const MOST_SUGGESTIONS = 20;

/** Notes a fault at `path`, below some place in the request. */
export type Complain = (code: string, path: PropertyKey[], message: string, expected: string) => undefined;

/** Collects all that is wrong with a model, so that one reply can list it. */
export class Findings {
  /** What looks wrong, but can be run. */
  readonly warnings: Warning[] = [];
  private readonly details: ProblemDetail[] = [];
  private readonly codes = new Set<string>();

  constructor(private readonly indexByName: Map<string, number>) {}

  get count(): number {
    return this.details.length;
  }

  add(code: string, detail: ProblemDetail): void {
    this.codes.add(code);
    this.details.push(detail);
  }

  at(pointerOf: (...path: PropertyKey[]) => string, ...place: PropertyKey[]): Complain {
    return (code, path, message, expected) =>
      void this.add(code, { pointer: pointerOf(...place, ...path), message, expected });
  }

  /** A variable's index; or, after noting that there is no such name at `pointer`, −1. */
  indexOf(name: string, pointer: () => string, place?: Pick<ProblemDetail, "line" | "column">): number {
    const index = this.indexByName.get(name);
    if (index !== undefined) return index;
    const known = this.count < MOST_SUGGESTIONS ? this.indexByName.keys() : [];
    this.add("unknown-variable", { ...unknownName("variable", name, known, pointer()), ...place });
    return -1;
  }

  /** Where `word` is no variable: the one whose name goes on from it in `text`, as "FT-101" does from "FT". */
  nameCutShort(word: string, text: string, offset: number): string | undefined {
    if (this.indexByName.has(word) || this.count >= MOST_SUGGESTIONS) return undefined;
    return [...this.indexByName.keys()].findLast((name) => name.length > word.length && text.startsWith(name, offset));
  }

  /** Findings of one kind keep their own code. */
  throwIfAny(): void {
    if (this.count > 0) throw impossibleFor(this.codes.size === 1 ? [...this.codes][0] : "invalid-model", this.details);
  }
}
