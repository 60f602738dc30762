// Weighs each explanation of a zone's imbalances: by the balances, by how usual it is, and by the signals' shapes.

import { sum } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import type { Meters } from "../../signal/meters";
import type { SizedFault } from "../ledger";
import type { Moment } from "../record";
import { hasSameTarget, type Incidence, isSame, type Signature } from "../signatures";
import type { OpenFault } from "./fault";
import type { Past, PastState, Period } from "./periods";
import type { Regression, Shock } from "./regression";
import { SHAPE_REACH, Shapes } from "./shapes";

const { alarm, likelyOnset, lookAlike, faultSize } = PARAMETERS;

export interface Candidate extends SizedFault {
  /** The period at whose start it began. */
  period: number;
  /** The open fault whose size changed then, if it is not a new one. */
  changes?: OpenFault;
  shock: Shock;
  /** score² / information */
  square: number;
  /** For it against no such fault, less the odds that an alarm takes. */
  odds: number;
  /** What the signals' shapes add when look-alikes are compared. */
  shape: number;
}

/** A shock's prior variance is this many times its square, so that its size is left to the data. */
export const SHOCK_PRIOR = 9;
/** Between explanations that fit alike: a leak moves no meter, a share of the reading is how flow meters usually err. */
const PREFERENCE = { leak: 0.5, gain: 0, offset: -0.5, stuck: lookAlike, glitch: -1 };

/** Units lose material more often than they gain it. */
const INFLOW = -1.5;

/** A paper's own rule: whether its tests, as they stand at this sample, name a fault. It speaks among look-alikes. */
export type IsolationRule = (signature: Signature) => boolean;

/** The odds that such a rule adds. */
const NAMED_BY_RULE = 1;

export class Candidates {
  private readonly shapes: Shapes;

  constructor(
    private readonly incidence: Incidence,
    private readonly meters: Meters,
    private readonly past: Past,
    private readonly rule?: IsolationRule,
  ) {
    this.shapes = new Shapes(meters, past);
  }

  /** The likeliest onset of each signature after the last fit, best first. */
  find(regression: Regression, state: PastState, faults: OpenFault[], stuck: number[], known?: OpenFault): Candidate[] {
    const { periods } = state;
    const end = periods[periods.length - 1].start.index + 1;
    const best = new Map<Signature, Candidate>();
    const stops = new Map<number, number>();
    for (const i of regression.zone.variables) stops.set(i, this.lastStop(periods, i));
    regression.scan(periods, (signature, period, score, information) => {
      const square = (score * score) / information;
      const held = best.get(signature);
      const { target } = signature;
      const isLevel = this.incidence.isOfLevel(signature);
      if (!(square > 1 && square < Infinity) || (held && !isLevel && square / 2 + likelyOnset < held.square / 2 - 1))
        return;
      if (signature.form !== "leak" && stuck.includes(target)) return;
      const changes = faults.find((fault) => fault === signature);
      const age = end - periods[period].start.index;
      let { form } = signature;
      if (form === "offset" && !changes && this.hasStood(target, age, known)) form = "stuck";
      // An offset would show while the stream is stopped.
      if (form === "offset" && !changes && period <= (stops.get(target) as number)) return;
      // Among the first readings, the one after a level's spike would pass for its offset.
      const isEarly = form !== "gain" && end - age < 2 * PARAMETERS.warmUp;
      const size = score / information;
      // A gain of 1 would be a level that never truly moves, which explains away any noise.
      const isIdle = form === "gain" && (1 - size - (changes?.size ?? 0)) ** 2 * information < PARAMETERS.jump ** 2;
      // A level's error begins with a jump, which would have been seen at the time.
      const isStale =
        age > 2 * SHAPE_REACH && period > 0 && !(known && this.isSeenJump(known, { form, target }, size, end - age));
      if (isLevel && (isEarly || isIdle || isStale)) return;
      if (isLevel && this.shapes.isEdgeOfBurst(state, target, period)) form = "glitch";
      const shock = { index: end - age, mean: 0, variance: SHOCK_PRIOR * size * size, support: 0 };
      const candidate = {
        form,
        target,
        size,
        variance: 1 / information,
        period,
        changes,
        shock,
        square,
        odds: 0,
        shape: 0,
      };
      const prior = changes ? likelyOnset - alarm : this.priorOf(candidate, period === 0);
      candidate.odds = (square - Math.log(1 + SHOCK_PRIOR * square)) / 2 + prior;
      if (
        isLevel &&
        period > 0 &&
        square > SHOCK_PRIOR &&
        age <= 2 * SHAPE_REACH &&
        this.shapeOf(candidate, state, end) <= -lookAlike
      )
        return;
      if (isLevel && form === "offset") this.sharpen(candidate, state, end, prior);
      if (!held || candidate.odds + candidate.shock.support > held.odds + held.shock.support - 1e-6)
        best.set(signature, candidate);
    });
    const found = [...best.values()].sort((a, b) => b.odds - a.odds);
    for (const candidate of found) {
      if (
        candidate.odds <
        Math.max(
          found[0].odds - 3 * lookAlike,
          found.some(({ shock }) => shock.support > 0) ? -Infinity : -2 * lookAlike,
        )
      )
        break;
      const remembered = known?.shapes.find((shape) => isSame(shape, candidate));
      const isRecent = end - periods[candidate.period].start.index <= SHAPE_REACH;
      candidate.shape = isRecent
        ? this.shapeOf(candidate, state, end) + (this.rule?.(candidate) ? NAMED_BY_RULE : 0)
        : (remembered?.odds ?? 0);
    }
    return found.sort((a, b) => b.odds + b.shape - a.odds - a.shape);
  }

  /** Whether a level's error of this size, from sample `index`, is the jump that a known fault was raised for. */
  private isSeenJump(known: OpenFault, signature: Signature, size: number, index: number): boolean {
    if (!known.shocks.some((shock) => shock.index === index)) return false;
    if (!hasSameTarget(known, signature) || known.form === signature.form) return true;
    const reading = this.meters.state.running[known.target];
    const ratio = (size / known.size) * (known.form === "gain" ? 1 / reading : reading);
    return ratio > 1 / PARAMETERS.gate && ratio < PARAMETERS.gate;
  }

  /** Lets a level's own step stand for its offset, where that says more than the balance does. */
  private sharpen(candidate: Candidate, state: PastState, end: number, prior: number): void {
    const { index } = candidate.shock;
    const step = this.shapes.levelStep(state, candidate.target, index, end);
    const { checks } = this.incidence;
    const others = this.incidence
      .checksOf(candidate)
      .flatMap((b) => checks.members[b].filter((i) => i !== candidate.target));
    if (!step || !others.every((i) => this.shapes.isUnchanged(state, i, index, end))) return;
    const stretch = this.meters.stretchAt(candidate.target, undefined, candidate.size);
    [step.mean, step.variance] = [step.mean / stretch, step.variance / stretch ** 2];
    const balance = (step.mean * (candidate.size - step.mean / 2)) / candidate.variance;
    const odds = prior + Math.min(step.overNoise - likelyOnset, step.overKink + balance + likelyOnset);
    // The step that began a fault is not counted again.
    const isRecent = candidate.changes?.shocks.some((shock) => index - shock.index < SHAPE_REACH);
    if (balance < -1 || odds <= candidate.odds || (isRecent && step.mean * (candidate.changes?.size ?? 0) > 0)) return;
    const shock = { index, mean: step.mean, variance: step.variance, support: odds - candidate.odds };
    Object.assign(candidate, { size: step.mean, variance: step.variance, shock });
  }

  /** When a meter first gave the reading that it gives now. */
  stuckSince({ periods }: PastState, i: number, now: Moment): Moment {
    const index = now.index - this.meters.state.repeats[i];
    const p = periods.findLastIndex(({ start }) => start.index <= index);
    if (p < 0) return { ...(periods[0]?.start ?? now) };
    const { start, samples } = periods[p];
    const pace = ((periods[p + 1]?.start ?? start).time - start.time) / samples;
    return { index, time: Math.round(start.time + pace * (index - start.index)) };
  }

  /** The odds of a new fault before any evidence. */
  priorOf(explanation: SizedFault, isFromStart: boolean): number {
    const { form, target, size } = explanation;
    const odds = (form === "leak" && size < 0 ? INFLOW : PREFERENCE[form]) - alarm + (isFromStart ? likelyOnset : 0);
    const { last, running } = this.meters.state;
    if (form === "glitch") return odds;
    // A dead meter misses about what its stream used to carry.
    if (form === "stuck") {
      const share = last[target] === 0 ? -size / running[target] : 1;
      return (
        odds -
        (share < 0
          ? alarm
          : Math.min(((share - 1) / (2 * faultSize)) ** 2 / 2, share < 1 ? 2 * lookAlike : lookAlike + 1) || 0)
      );
    }
    const usual = faultSize * (form === "gain" ? 1 : this.scaleOf(explanation));
    return (
      odds -
      Math.min(Math.log(1 + (size / usual) ** 2) / 2, lookAlike) -
      (form === "gain" && this.incidence.isLevel[target] ? (isFromStart ? likelyOnset + 1 : lookAlike) : 0)
    );
  }

  /** Whether healthy meters could be off by this much, as they have read since the period `from`. */
  isTolerable(explanation: SizedFault, { periods }: PastState, from: number): boolean {
    const { form, target, size, variance } = explanation;
    const { meters } = this;
    const { checks, leaks } = this.incidence;
    const { layout } = this.past;
    if (form === "stuck") return false;
    if (form !== "leak") {
      const reading = meters.state.running[target];
      const least = Math.abs(size) - Math.sqrt(variance);
      const unseen = form === "gain" && from === 0 ? this.hiddenByLag(target, periods[periods.length - 1]) : 0;
      // A level shows only its jumps, and a healthy one may jump from one end of a declared tolerance to the other.
      const swings = from > 0 && this.incidence.isLevel[target] && meters.variables[target].tolerance ? 2 : 1;
      return (
        least * (form === "gain" ? Math.abs(reading) : meters.stretchAt(target, reading)) <=
        swings * meters.toleranceAt(target, reading) + unseen
      );
    }
    return [...leaks[target].indices].every((b, k) =>
      periods.slice(from).every(({ sums, samples }) => {
        let tolerance = 0;
        for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
          const i = checks.variable[e];
          const reading = Math.sqrt(sums[layout.square + i] / samples);
          tolerance += (sums[layout.weight + e] * meters.toleranceAt(i, reading)) ** 2;
        }
        return (size * leaks[target].values[k] * sums[layout.span + b]) ** 2 <= tolerance;
      }),
    );
  }

  /** Whether a fault is more than tolerances and damping together could make, and so is worth an alarm. */
  isProven(explanation: SizedFault, state: PastState, from: number): boolean {
    const size = Math.max(Math.abs(explanation.size) - this.mimickedByLag(explanation, state.periods.slice(from)), 0);
    return !this.isTolerable({ ...explanation, size }, state, from);
  }

  /** The size of fault that meters which lag unequally would mimic in all its checks, as the flows moved in these periods. */
  private mimickedByLag(signature: Signature, periods: Period[]): number {
    const { checks } = this.incidence;
    if (this.incidence.isOfLevel(signature)) return 0;
    let least = Infinity;
    for (const b of this.incidence.checksOf(signature)) {
      let move = 0;
      for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++)
        move = Math.max(move, Math.abs(sum(periods.map(({ sums }) => sums[this.past.layout.change + e]))));
      const effect = Math.abs(sum(periods.map((period) => this.past.effectOf(signature, b, period))));
      if (effect > 0) least = Math.min(least, (PARAMETERS.lag * move) / effect);
    }
    return least < Infinity ? least : 0;
  }

  /** The change of a level that its flows make while their meters lag. In a small tank that passes for a gain. */
  private hiddenByLag(level: number, { sums, samples }: Period): number {
    const { checks } = this.incidence;
    let hidden = 0;
    for (const own of checks.entriesOf[level].filter((e) => checks.holdup[e])) {
      const b = checks.relation[own];
      for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++) {
        const flow = (sums[this.past.layout.weight + e] / samples) * this.meters.state.size[checks.variable[e]];
        if (checks.earlier[e]) hidden += Math.abs((PARAMETERS.lag * flow) / checks.holdup[own]);
      }
    }
    return hidden;
  }

  /** A meter's size, or the largest flow through a balance. */
  private scaleOf({ form, target }: Signature): number {
    const { size } = this.meters.state;
    if (form !== "leak") return size[target];
    const { checks, leaks } = this.incidence;
    const b = leaks[target].indices[0];
    let scale = 0;
    for (let e = checks.starts[b]; e < checks.starts[b + 1]; e++)
      scale = Math.max(scale, Math.abs(checks.term[e]) * size[checks.variable[e]] || 0);
    return scale / Math.abs(leaks[target].values[0]);
  }

  /** The last period in which a flow read zero, or −1. */
  private lastStop(periods: Period[], i: number): number {
    if (this.incidence.isLevel[i]) return -1;
    const { running, doubt } = this.past.layout;
    return periods.findLastIndex(({ sums, samples }) => sums[running + i] < samples && sums[doubt + i] > 0);
  }

  /** Whether a flow has given one reading for this many samples, while others in its balances moved. */
  private hasStood(i: number, samples: number, known?: OpenFault): boolean {
    const { repeats, longestRun, last, size } = this.meters.state;
    const { checks, isLevel } = this.incidence;
    if (repeats[i] < Math.max(samples - 2, PARAMETERS.shortestFault - 1) || isLevel[i]) return false;
    // Far below its usual reading a meter repeats itself by rights, unless its error has been changing meanwhile.
    const isQuiet = 2 * Math.abs(last[i]) < size[i] && !this.meters.isLively(i) && (known?.shocks.length ?? 0) < 2;
    if (last[i] !== 0 && (isQuiet || repeats[i] < 2 * longestRun[i])) return false;
    return checks.entriesOf[i].some((e) => checks.members[checks.relation[e]].some((j) => repeats[j] < samples / 2));
  }

  /** A meter's error steps its reading and nothing else. A tank's leak bends its level. */
  private shapeOf({ form, target, size, period }: Candidate, state: PastState, end: number): number {
    const onset = state.periods[period].start.index;
    if (form === "stuck" || form === "glitch") return 0;
    if (form !== "leak") {
      const step =
        form === "gain"
          ? size * this.past.meanOver(state, target, onset, onset + 4)
          : size * this.meters.stretchAt(target, undefined, size);
      return this.shapes.oddsOfStep(state, target, onset, end, () => ({ mean: step, variance: 0 }));
    }
    const { holdup } = this.incidence.model.balances[target];
    if (holdup.indices.length !== 1 || !this.meters.variables[holdup.indices[0]].measured) return 0;
    const [b] = this.incidence.leaks[target].indices;
    const { sums, samples } = state.periods[period];
    const fall = (size * sums[this.past.layout.span + b]) / samples / holdup.values[0];
    // The level falls on average by half of what was lost, and by less where the outflow gives way.
    return this.shapes.oddsOfStep(state, holdup.indices[0], onset, end, (length) => ({
      mean: (-fall * length) / 3,
      variance: (fall * length) ** 2 / 36,
    }));
  }
}
