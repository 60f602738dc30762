import type { Suspect } from "./suspects";
import type { Change } from "./trace";

// Rules 1 and 3 of section 3.2. Where the paper asks whether a variable's measurement test fires, these ask whether
// its own readings changed at the onset: once the filter has settled, that test cannot tell a bias from a leak.

/** A suspect that would explain an alarm, at this size. */
export interface Candidate {
  id: number;
  suspect: Suspect;
  size: number;
  variance: number;
}

/** The χ² of the imbalances that a candidate explains. */
export const scoreOf = ({ size, variance }: Candidate): number => (size * size) / variance;

/** How a variable's readings differ across an onset, looking `reach` samples to each side. */
export type ChangeAt = (variable: number, onset: number, reach: number) => Change;

const REACH = 20;
/** An alarm dates its onset to within about this many samples. */
const ONSET_DOUBT = 10;
/** Log likelihood ratios at which a reading's jump names its meter: by itself, and against a level that moved. */
const JUMPED = 2;
const JUMPED_CLEARLY = 10;
/** χ² of a slope below which readings count as level, and of a shift above which they have moved. */
export const LEVEL = 7;
const MOVED = 36;

/** The onset at which a meter's readings best show a jump of the candidate's size. */
function findJump({ suspect, size }: Candidate, around: number, changeAt: ChangeAt): { onset: number; ratio: number } {
  let best = { onset: around, ratio: Number.NEGATIVE_INFINITY };
  for (let onset = around - ONSET_DOUBT; onset <= around + ONSET_DOUBT; onset++) {
    const { jump, jumpVariance } = changeAt(suspect.variables[0], onset, REACH);
    const ratio = (size * (jump - size / 2)) / jumpVariance;
    if (ratio > best.ratio) best = { onset, ratio };
  }
  return best;
}

function hasMoved(variable: number, onset: number, changeAt: ChangeAt): boolean {
  const { shift, shiftVariance, trendBefore } = changeAt(variable, onset, REACH);
  return trendBefore < LEVEL && shift * shift > MOVED * shiftVariance;
}

/**
 * Rule 1: a balance fails and one of its flows jumped, so that meter is biased. Rule 3: a balance fails and its holdup
 * moved, so the unit leaks. With neither sign `fallback` is named, or else a leak. `candidates` come best first.
 */
export function isolate(
  candidates: Candidate[],
  around: number,
  changeAt: ChangeAt,
  fallback?: Candidate,
): { candidate: Candidate; onset: number } {
  const leaks = candidates.filter(({ suspect }) => suspect.kind === "leak");
  const moved = leaks.find(({ suspect }) => suspect.variables.some((i) => hasMoved(i, around, changeAt)));
  let verdict = { candidate: moved ?? fallback ?? leaks[0] ?? candidates[0], onset: around };
  let toBeat = moved ? JUMPED_CLEARLY : JUMPED;
  for (const candidate of candidates) {
    if (candidate.suspect.kind !== "bias") continue;
    const { onset, ratio } = findJump(candidate, around, changeAt);
    const merit = ratio + (scoreOf(candidate) - scoreOf(verdict.candidate)) / 2;
    if (merit > toBeat) [verdict, toBeat] = [{ candidate, onset }, ratio];
  }
  return verdict;
}
