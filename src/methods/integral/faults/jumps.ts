import { mean } from "../../../numeric/statistics";
import { dot } from "../../../numeric/vector";
import { longRunVariance } from "../../../signal/autocovariance";
import type { Evidence } from "./evidence";

/** A holdup's reading that moved by `size` at sample `at`, with no flow to account for it. */
export interface Jump {
  variable: number;
  at: number;
  size: number;
  variance: number;
}

const MOST_JUMPS = 32;
/** Samples on each side whose changes must not look like the jump's, as they would in a leak. */
const QUIET_REACH = 3;
/** In standard deviations: a change that may be a jump, and an offset that does not fit one. */
const WORTH_A_LOOK = 2.5;
const STRAY = 3.5;
/** The readings on each side that a small jump is measured from. */
const PAIRS = 16;

export function undo(evidence: Evidence, { variable, at, size }: Jump): void {
  const { values } = evidence.integrals[variable];
  for (let t = Math.max(0, at); t < values.length; t++) values[t] -= size;
}

type Offset = Pick<Jump, "size" | "variance">;

/** The offset that the balances ask for between the samples `k` further out on each side than the jump's own two. */
type OffsetAt = (k: number) => Offset;

const stands = ({ size, variance }: Offset, enough: number): boolean => Math.abs(size) >= enough * Math.sqrt(variance);

/** A jump that two readings prove. `change` is theirs. */
function largeJump(offsetAt: OffsetAt, change: number, enough: number): Offset | undefined {
  const { size, variance } = offsetAt(0);
  if (!stands({ size, variance }, enough) || Math.abs(size - change) > Math.abs(change) / 2) return undefined;
  // Taken over a few samples it must be about the same: neither gone again nor still growing.
  const sizes = new Float64Array(QUIET_REACH + 1).map((_, k) => offsetAt(k).size);
  if (!sizes.every((wider) => Math.abs(wider - size) < Math.abs(size) / 2)) return undefined;
  // The same readings are in each of those, so their mean is worth about two of them.
  return { size: mean(sizes), variance: variance / 2 };
}

/** A leak's offset grows with the span, so a line through the offsets at each span meets zero span at the jump. */
function smallJump(offsetAt: OffsetAt, memory: number, enough: number): Offset | undefined {
  const offsets = Array.from({ length: PAIRS }, (_, k) => offsetAt(k));
  const weights = Float64Array.from(
    offsets,
    (_, k) => 1 / PAIRS - (6 * PAIRS * (k - (PAIRS - 1) / 2)) / (PAIRS ** 3 - PAIRS),
  );
  const size = offsets.reduce((sum, offset, k) => sum + weights[k] * offset.size, 0);
  const ofFlows = Math.max(0, offsets[2].variance - offsets[0].variance);
  const jump = { size, variance: offsets[0].variance * memory * dot(weights, weights) + ofFlows };
  const isSteady = offsets.every((offset) => !stands({ ...offset, size: offset.size - size }, STRAY));
  return isSteady && stands(jump, enough) ? jump : undefined;
}

/** A steady bias in a level cancels out of its tank's balance, so only the moment that it starts or stops can show. */
export function findJumps(evidence: Evidence, enough: number): Jump[] {
  const { times, tracks } = evidence.scene;
  const jumps: Jump[] = [];
  for (const cause of evidence.balances.jumps) {
    const { values } = evidence.integrals[cause.index];
    const { noise, instrument } = tracks[cause.index].signal;
    const memory = Math.max(1, longRunVariance(instrument.colour));
    const sigma = Math.sqrt(2 * noise);
    for (let at = QUIET_REACH + 1; at + QUIET_REACH < times.length && jumps.length < MOST_JUMPS; at++) {
      const change = values[at] - values[at - 1];
      if (Math.abs(change) < WORTH_A_LOOK * sigma) continue;
      const offsetAt: OffsetAt = (k) => {
        const { score, information } = evidence.examine(at - 1 - k, at + k).supportOf(cause);
        const span = times[at + k] - times[at - 1 - k];
        return { size: (span * score) / information, variance: span ** 2 / information };
      };
      if (!stands(offsetAt(0), WORTH_A_LOOK)) continue;
      const hasRoom = at >= PAIRS && at + PAIRS <= times.length;
      const jump =
        Math.abs(change) >= enough * sigma
          ? largeJump(offsetAt, change, enough)
          : hasRoom && smallJump(offsetAt, memory, enough);
      if (!jump) continue;
      jumps.push({ variable: cause.index, at, ...jump });
      undo(evidence, jumps[jumps.length - 1]);
    }
  }
  return jumps;
}
