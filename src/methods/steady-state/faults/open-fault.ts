import type { FaultRecord, Moment } from "../../../faults/record";
import type { Alternative } from "../../../schema/reply";
import type { Explanation } from "../evidence/explanation";
import { type Flowsheet, nameOf } from "../flowsheet";
import { CLOSE, HOPELESS, leadOf, type Motion, PRIOR, type Suspect } from "./suspects";

export interface OpenFault {
  /** Empty while it may still be a spike. */
  id: string;
  onset: Moment;
  detected: Moment;
  /** The first is the one named. Their sizes are means over the last `samples` samples. */
  suspects: Suspect[];
  samples: number;
  /** Whether its size has clearly changed since it began. */
  hasMoved: boolean;
  isFrozen: boolean;
  /** The log odds that it is over, and the sample from which they have been building. */
  doubt: number;
  doubtedSince: Moment;
}

const SIZE_MEMORY = 30;
/** In standard deviations: a size this far from the mean so far is a new size. */
const NEW_SIZE = 4;
/** The sizes, in standard deviations, between which a fault is tested against its absence. */
const TESTED_SIZE = { least: 1.5, most: 6 };
const DOUBT_TO_END = 12;
/** How far a suspect must pull ahead to take over, so that a fault's name does not flicker. */
const LEAD_TO_RENAME = 2;
const REPEATS_TO_FREEZE = 5;

export const hypothesisOf = (fault: OpenFault): number => fault.suspects[0].hypothesis;

/** How one sample's evidence is to be discounted. */
export interface Discount {
  scatter: number;
  novelty: number;
}

/** Weighs a sample's evidence that the fault is over. */
export function hasEnded(fault: OpenFault, explanation: Explanation, discount: Discount, now: Moment): boolean {
  const sizing = explanation.sizing(hypothesisOf(fault));
  if (!sizing) return false;
  const { size } = fault.suspects[0];
  const sigma = sizing.sigma * discount.scatter;
  const expected = Math.min(Math.max(Math.abs(size) / sigma, TESTED_SIZE.least), TESTED_SIZE.most);
  const logOdds = expected * (expected / 2 - (Math.sign(size) * sizing.size) / sigma);
  if (fault.doubt === 0) fault.doubtedSince = { ...now };
  fault.doubt = Math.max(0, fault.doubt + discount.novelty * logOdds);
  return fault.doubt > DOUBT_TO_END;
}

/** Takes in a sample's evidence of the fault's size and of which suspect it is. */
export function resize(fault: OpenFault, explanation: Explanation, { scatter, novelty }: Discount): void {
  const [named] = fault.suspects;
  const own = explanation.sizing(named.hypothesis);
  if (!own) return;
  const isNew = Math.abs(own.size - named.size) > NEW_SIZE * scatter * own.sigma;
  // A sample that speaks for the fault's end says nothing of the size that it had.
  if (fault.doubt > (isNew ? 0 : DOUBT_TO_END / 6)) return;
  fault.samples = isNew ? 1 : Math.min(fault.samples + 1, SIZE_MEMORY);
  fault.hasMoved ||= isNew;
  for (const suspect of fault.suspects) {
    const sizing = explanation.sizing(named.hypothesis, suspect.hypothesis);
    if (!sizing) continue;
    suspect.size += (sizing.size - suspect.size) / fault.samples;
    suspect.sigma = sizing.sigma * scatter;
    suspect.fit += (novelty * leadOf(sizing, own)) / scatter ** 2;
  }
  fault.suspects = fault.suspects.filter(({ fit }) => fit >= named.fit - HOPELESS);
}

/** Names the likeliest suspect that no other fault has `taken`. */
export function rename(fault: OpenFault, motion: Motion, taken: number[], now: Moment): void {
  const frozen = frozenSuspect(fault, motion, now);
  if (frozen) frozen.prior = PRIOR.frozen;
  const [named] = fault.suspects;
  const weightOf = (suspect: Suspect): number =>
    suspect.fit + suspect.prior + (suspect === named && !frozen ? LEAD_TO_RENAME : 0);
  const best = fault.suspects
    .filter((suspect) => suspect === named || !taken.includes(suspect.hypothesis))
    .reduce((a, b) => (weightOf(b) > weightOf(a) ? b : a));
  fault.suspects = [best, ...fault.suspects.filter((suspect) => suspect !== best)];
  fault.isFrozen = best === frozen || (fault.isFrozen && best === named && fault.doubt > 0);
}

/** A meter is frozen if it alone stands still, and has since before an imbalance that no meter's jump explains. Zero is a shut valve. */
function frozenSuspect(fault: OpenFault, { repeats, last }: Motion, now: Moment): Suspect | undefined {
  const still = fault.suspects.filter(({ hypothesis: i }) => repeats[i] >= REPEATS_TO_FREEZE && last[i] !== 0);
  if (still.length !== 1) return undefined;
  const isOlder = repeats[still[0].hypothesis] > now.index - fault.onset.index;
  return fault.hasMoved || (isOlder && fault.suspects.every(({ prior }) => prior !== PRIOR.jumped))
    ? still[0]
    : undefined;
}

export function recordOf(sheet: Flowsheet, fault: OpenFault): FaultRecord {
  const [named, ...others] = fault.suspects;
  const describe = ({ hypothesis, size }: Suspect): Alternative => ({ ...nameOf(sheet, hypothesis), size });
  return {
    id: fault.id,
    ...describe(named),
    ...(fault.isFrozen && { kind: "frozen" }),
    sizeSigma: named.sigma,
    onset: { ...fault.onset },
    detected: { ...fault.detected },
    alternatives: others.filter(({ fit }) => fit >= named.fit - CLOSE).map(describe),
  };
}
