import type { Glr } from "./glr";

/** A hypothesis left with less than this share of its information is a combination of those already chosen. */
const DISTINCT = 1e-9;
/** A score this much smaller than the whole misfit is the rounding left by explaining that misfit. */
const RESOLVED = 1e-7;

/** One fault's likeliest size, given the others. */
export type Sizing = { size: number; sigma: number };

/** The statistic T of a fault so sized. */
export const strengthOf = ({ size, sigma }: Sizing): number => (size / sigma) ** 2;

interface Member {
  size: number;
  variance: number;
  /** By hypothesis: how much of this member a fault of size 1 would pass for. */
  likeness: Float64Array;
}

/** The imbalances as explained by several faults at once, each sized by least squares: serial compensation. */
export class Compensation {
  /** The part of the misfit that these faults do not explain. */
  leftover: number;
  private readonly members = new Map<number, Member>();
  /** What is left of the evidence for each hypothesis. */
  private readonly score: Float64Array;
  private readonly information: Float64Array;

  /** A hypothesis that the evidence cannot tell from those before it is left out. */
  constructor(
    readonly glr: Glr,
    hypotheses: number[],
  ) {
    this.leftover = glr.misfit;
    this.score = glr.score.slice();
    this.information = glr.information.slice();
    for (const hypothesis of hypotheses) if (this.isOpen(hypothesis)) this.sweep(hypothesis);
  }

  get hypotheses(): number[] {
    return [...this.members.keys()];
  }

  /** The signed root of the likelihood-ratio statistic for one more fault; NaN where there is no test. */
  statistic(hypothesis: number): number {
    if (!this.isOpen(hypothesis)) return Number.NaN;
    const z = this.score[hypothesis] / Math.sqrt(this.information[hypothesis]);
    return z * z > RESOLVED ** 2 * this.glr.misfit ? z : 0;
  }

  /** Up to `count` further hypotheses whose statistics reach `threshold`, the strongest first. */
  strongest(count: number, threshold = 0): number[] {
    const strength = this.score.map((_, h) => Math.abs(this.statistic(h)));
    return [...strength.keys()]
      .filter((h) => strength[h] >= threshold)
      .sort((a, b) => Math.fround(strength[b]) - Math.fround(strength[a]))
      .slice(0, count);
  }

  /** The size of `hypothesis` if it took the place of `member`. The member may take its own. */
  sizing(member: number, hypothesis = member): Sizing | undefined {
    const chosen = this.members.get(member);
    if (!chosen || this.glr.information[hypothesis] === 0) return undefined;
    const { size, variance } = chosen;
    const likeness = chosen.likeness[hypothesis];
    const isOpen = this.isOpen(hypothesis);
    const information = (isOpen ? this.information[hypothesis] : 0) + likeness ** 2 / variance;
    const score = (isOpen ? this.score[hypothesis] : 0) + (likeness * size) / variance;
    if (!(information > DISTINCT * this.glr.information[hypothesis])) return undefined;
    return { size: score / information, sigma: 1 / Math.sqrt(information) };
  }

  private isOpen(hypothesis: number): boolean {
    const whole = this.glr.information[hypothesis];
    return whole > 0 && this.information[hypothesis] > DISTINCT * whole;
  }

  private sweep(chosen: number): void {
    const whole = this.glr.overlapWith(chosen);
    const overlap = whole.slice();
    for (const [member, { likeness }] of this.members) {
      for (let h = 0; h < overlap.length; h++) overlap[h] -= likeness[h] * whole[member];
    }
    const variance = 1 / overlap[chosen];
    const added = { size: this.score[chosen] * variance, variance, likeness: overlap.map((value) => value * variance) };
    for (const member of this.members.values()) {
      const share = member.likeness[chosen];
      member.size -= share * added.size;
      member.variance += share * share * variance;
      for (let h = 0; h < overlap.length; h++) member.likeness[h] -= share * added.likeness[h];
    }
    for (let h = 0; h < overlap.length; h++) {
      this.score[h] -= overlap[h] * added.size;
      this.information[h] -= overlap[h] * added.likeness[h];
    }
    this.leftover -= added.size ** 2 / variance;
    this.information[chosen] = 0;
    this.members.set(chosen, added);
  }
}
