import type { Cause, Evidence, Piece, Support } from "./evidence";
import { type Run, type Scale, sumOf } from "./runs";

/** In log-likelihood: what it takes to believe that a fault began or ended inside the batch. */
const COST_OF_CHANGE = 5;
/** A little over a half, so that the step into a fault, which holds half of it, is left outside. */
const STRICTNESS = 0.55;
const FEWEST_TO_END = 6;
const TRIMS = 6;

const gainOf = ({ score, information }: Support, size: number, strictness = 0.5): number =>
  size * score - strictness * size * size * information;

/** How many of these blocks, counted from the first, a fault of this size most likely goes on for. */
function reachOver(blocks: Support[], size: number): number {
  let [reach, best, total] = [0, 0, 0];
  blocks.forEach((block, k) => {
    total += gainOf(block, size);
    const gain = total + (k === blocks.length - 1 ? COST_OF_CHANGE : 0);
    if (gain > best) [reach, best] = [k + 1, gain];
  });
  return reach;
}

/** The best place for one end of a fault within `reach` samples of `near`, with the other end held at `anchor`. */
function bestEnd(gainTo: (end: number) => number, near: number, reach: number, least: number, most: number): number {
  let [best, gain] = [near, gainTo(near)];
  for (let span = reach; span > 0; ) {
    const [centre, stride] = [best, Math.ceil(span / 8)];
    for (let k = -8; k <= 8; k++) {
      const end = Math.max(least, Math.min(most, centre + k * stride));
      const tried = gainTo(end);
      if (tried > gain) [best, gain] = [end, tried];
    }
    span = stride > 1 ? stride : 0;
  }
  return best;
}

/** Sets a piece's size from the readings, by whole stretch or by blocks, whichever tells more. It is in the evidence. */
export function resize(evidence: Evidence, piece: Piece, excess: number): void {
  const { cause, from, to } = piece;
  const byBlocks = (blocks: number): Support => {
    const edge = (k: number): number => from + Math.round(((to - from) * k) / blocks);
    return sumOf(Array.from({ length: blocks }, (_, k) => evidence.examine(edge(k), edge(k + 1)).supportOf(cause)));
  };
  // A gap in a flow voids the whole stretch, but only some of the blocks.
  const [whole, parts] = [byBlocks(1), byBlocks(Math.max(1, Math.min(32, (to - from) >> 3)))];
  const { score, information } = whole.information > parts.information / 2 ? whole : parts;
  if (!(information > 0)) return;
  piece.size += score / information;
  piece.sizeSigma = Math.sqrt(excess / information);
}

/** The finest scale that tells nearly as much of a cause as any. Fine blocks lose least to gaps, long ones to a noisy level. */
function sharpestOf(scales: Scale[], position: number): Scale {
  const totals = scales.map(({ supports }) => sumOf(supports[position]).information);
  return scales[totals.findIndex((total) => total >= 0.25 * Math.max(...totals))];
}

/** The blocks, from `first` up to `end`, that a fault in some of those given most likely covers, and its size there. */
function coverOf(blocks: Support[], given: [first: number, end: number], size: number): [number, number, number] {
  let [first, end] = given;
  let sum = 0;
  // Kadane's search for the best stretch among those given, which is then let grow.
  for (let k = given[0], start = k, best = 0; k < given[1]; k++) {
    if (sum <= 0) [start, sum] = [k, 0];
    sum += gainOf(blocks[k], size);
    if (sum > best) [first, end, best] = [start, k + 1, sum];
  }
  first -= reachOver(blocks.slice(0, first).reverse(), size);
  end += reachOver(blocks.slice(end), size);
  const { score, information } = sumOf(blocks.slice(first, end));
  return [first, end, information > 0 ? score / information : size];
}

/**
 * Long blocks tell most of a large tank, and spread a brief loss thinly over their length. This cuts off the ends over
 * which the readings speak clearly against the size, which then rises.
 */
function trimmed(evidence: Evidence, piece: Piece, excess: number): Piece {
  let { from, to } = piece;
  for (let pass = 0; pass < TRIMS && to - from > 2 * FEWEST_TO_END; pass++) {
    const { score, information } = evidence.examine(from, to).supportOf(piece.cause);
    const against = (start: number, end: number): number =>
      start === end
        ? 0
        : -gainOf(evidence.examine(start, end).supportOf(piece.cause), score / information) / excess -
          2 * COST_OF_CHANGE;
    const [first, last] = [from, to];
    from = bestEnd((end) => against(first, end), first, last - first, first, last - FEWEST_TO_END);
    to = bestEnd((start) => against(start, last), last, last - from, from + FEWEST_TO_END, last);
    if (from === first && to === last) break;
  }
  return { ...piece, from, to };
}

/** Grows a run into the whole stretch of its fault, to the sample. */
export function pieceAround(evidence: Evidence, scales: Scale[], run: Run, cause: Cause): Piece {
  const position = evidence.balances.causes.indexOf(cause);
  const seen = sumOf(run.scale.supports[position].slice(run.first, run.end));
  const sharpest = sharpestOf(scales, position);
  const { edges, supports, excess } = scales.indexOf(sharpest) < scales.indexOf(run.scale) ? sharpest : run.scale;
  let first = edges.findLastIndex((edge) => edge <= run.scale.edges[run.first] && edge < edges[edges.length - 1]);
  let end = edges.findIndex((edge) => edge >= run.scale.edges[run.end]);
  let size = seen.score / seen.information;
  const piece = { cause, from: 0, to: 0, size: 0, sizeSigma: Math.sqrt(1 / seen.information) };
  if (edges[1] === 0) return piece;
  for (let pass = 0; pass < 2; pass++) [first, end, size] = coverOf(supports[position], [first, end], size);
  const [length, last] = [edges[1], edges[edges.length - 1]];
  const gainOver = (from: number, to: number): number =>
    gainOf(evidence.examine(from, to).supportOf(cause), size, STRICTNESS) / excess[position] +
    COST_OF_CHANGE * (Number(from === 0) + Number(to === last));
  const after = Math.min(edges[end], edges[first] + 2 * length);
  const from = bestEnd((start) => gainOver(start, after), edges[first], length, 0, after - 1);
  const before = Math.max(from, edges[end] - 2 * length);
  // A fault that the blocks carry to the end is not declared over on the word of the last few readings.
  const stop = bestEnd((to) => gainOver(before, to), edges[end], length, before + 1, last);
  const isInDoubt = last - stop < FEWEST_TO_END || gainOver(stop, last) > 0;
  const to = edges[end] === last && isInDoubt && stop - from > FEWEST_TO_END ? last : stop;
  return trimmed(evidence, { ...piece, from, to }, excess[position]);
}

/** The first sample by which the readings since a piece began would have been enough to raise it. */
export function detectionOf(evidence: Evidence, piece: Piece, enough: number): number {
  for (let length = 4; piece.from + length < piece.to; length = Math.ceil(1.15 * length)) {
    const { score, information } = evidence.examine(piece.from, piece.from + length).supportOf(piece.cause);
    if (Math.abs(score + piece.size * information) >= enough * Math.sqrt(information)) return piece.from + length;
  }
  return piece.to;
}
