import { type Cause, type Evidence, isBrief, type Piece, significanceOf } from "./evidence";
import { detectionOf, pieceAround, resize } from "./extent";
import { type Explanation, frozenAmong, ranked, stuckSince } from "./naming";
import { type Run, type Scale, scalesOf, strongestRun, sumOf } from "./runs";
import { type Adjustments, intersect, T_TEST_SAMPLES } from "./t-test";

/** A piece with all that a report needs. Its samples count from the batch's first. */
export interface Finding extends Piece {
  detected: number;
  /** What else would fit, each with its size as a multiple of this one's. */
  rivals: { cause: Cause; ratio: number }[];
  /** Present when the meter is stuck: the sample since which it has been. */
  stuckSince?: number;
}

/** In standard deviations. The search tries thousands of stretches and causes, and must not find chance in them. */
export const ENOUGH = 5.5;
/** A cause whose χ² falls short of the best by less than this fits as well. */
const AS_GOOD = 4;
export const MOST_PIECES = 16;
const SWEEPS = 3;

export interface Inquiry {
  evidence: Evidence;
  adjustments: Adjustments[];
  tLimit: number;
  /** The causes of the faults open when the batch starts. They keep their name while it still fits. */
  known: Set<Cause>;
}

/** The t test names the suspects, and their balances are intersected. */
function candidatesOf({ evidence, adjustments, tLimit }: Inquiry, { scale, first, end }: Run): Cause[] {
  const { causes, model } = evidence.balances;
  const [from, to] = [scale.edges[first], scale.edges[end]];
  const isSuspect = adjustments.map((own) => Math.abs(own.over(from, to)) >= tLimit);
  // A slow loss from a large tank hardly shows within one moving window. So over a long run, a flow is also tested on
  // the adjustment that its integral over the whole run gets.
  causes.forEach(({ kind, index }, c) => {
    if (kind === "leak" || to - from < T_TEST_SAMPLES) return;
    isSuspect[index] ||= significanceOf(sumOf(scale.supports[c].slice(first, end))) >= tLimit;
  });
  const { keys, units } = intersect(model, isSuspect);
  return causes.filter(({ kind, index }) => (kind === "bias" ? keys : units).includes(index));
}

/** Those of the candidates that fit the run best, if they fit it well enough. */
function explanationsOf({ balances }: Evidence, { scale, first, end }: Run, candidates: Cause[]): Explanation[] {
  const fits = candidates.map((cause) => {
    const support = sumOf(scale.supports[balances.causes.indexOf(cause)].slice(first, end));
    return { cause, size: support.score / support.information, fit: significanceOf(support) ** 2 };
  });
  const best = Math.max(...fits.map(({ fit }) => fit));
  // The slack for rounding matters when a fault is millions of standard deviations.
  return best >= ENOUGH ** 2 ? fits.filter(({ fit }) => fit >= best * (1 - 1e-6) - AS_GOOD) : [];
}

function findingAt(inquiry: Inquiry, scales: Scale[], run: Run, explanations: Explanation[]): Finding {
  const { evidence, known } = inquiry;
  const piece = pieceAround(evidence, scales, run, explanations[0].cause);
  const frozen = frozenAmong(evidence, explanations, piece);
  const isUnderWay = (cause: Cause): boolean =>
    (known.has(cause) && piece.from === 0) ||
    evidence.pieces.some(
      (other) => other.cause === cause && !isBrief(other) && other.from <= piece.to && piece.from <= other.to,
    );
  const order = ranked(evidence, explanations, piece);
  const chosen = frozen ?? order.find(({ cause }) => isUnderWay(cause)) ?? order[0];
  return {
    ...piece,
    cause: chosen.cause,
    detected: piece.to,
    rivals: order.filter((other) => other !== chosen).map(({ cause, size }) => ({ cause, ratio: size / chosen.size })),
    stuckSince: frozen && stuckSince(evidence.scene.tracks[frozen.cause.index].signal, piece),
  };
}

/** Takes out the strongest fault and looks again, until nothing is left. A drift comes out as several pieces. */
export function searchFaults(inquiry: Inquiry): Finding[] {
  const { evidence } = inquiry;
  const excesses = new Map<Finding, number>();
  const setAside = new Set<Finding>();
  const isWhole = ({ from, to }: Piece): boolean => to - from === evidence.scene.times.length - 1;
  while (excesses.size < MOST_PIECES) {
    const scales = scalesOf(evidence);
    const run = strongestRun(scales);
    const best = explanationsOf(evidence, run, evidence.balances.causes);
    if (best.length === 0) break;
    const suspected = explanationsOf(evidence, run, candidatesOf(inquiry, run));
    const finding = findingAt(inquiry, scales, run, suspected.length > 0 ? suspected : best);
    // An imbalance that the t test does not bear out is no fault, but must be set aside for the search to go on.
    if (suspected.length === 0) setAside.add(finding);
    excesses.set(finding, run.scale.excess[evidence.balances.causes.indexOf(finding.cause)]);
    evidence.pieces.push(finding);
    // Faults that share a balance each took part of the other.
    for (let sweep = 0; sweep < Math.min(SWEEPS, excesses.size); sweep++) {
      for (const [piece, excess] of [...excesses].reverse()) resize(evidence, piece, excess);
    }
  }
  return [...excesses].flatMap(([finding, excess]) => {
    const stands =
      Math.abs(finding.size) >= (ENOUGH - 0.25) * finding.sizeSigma && (!isBrief(finding) || isWhole(finding));
    return stands && !setAside.has(finding)
      ? { ...finding, detected: detectionOf(evidence, finding, ENOUGH * Math.sqrt(excess)) }
      : [];
  });
}
