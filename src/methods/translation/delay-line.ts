// A meter's past readings, kept until they arrive.

/** No travel time is known more finely than this share of itself, so readings that are closer are kept as their mean. */
const GRAIN = 1 / 512;
/** A step is this many times the mean change between readings, which is kept over `MEMORY` of them. Noise all but never makes one. */
const [STEP, MEMORY] = [6, 16];
/** A moment this near to a reading's, as a share of the period, is that reading's. */
const ROUNDING = 1e-6;

/** The readings from `start` to `end`, in seconds of the run's own clock. */
interface Block {
  start: number;
  end: number;
  /** NaN where there was no reading. For instants, `time` is when the mean held, and `weight` their number. */
  value: number;
  time: number;
  weight: number;
  isHeld: boolean;
  /** The signal stepped, at an unknown moment since the reading before. Nothing can be interpolated across that. */
  hasStep: boolean;
}

export interface DelayLine {
  /** Oldest first. */
  blocks: Block[];
  lastValue: number;
  usualChange: number;
}

export const startLine = (): DelayLine => ({ blocks: [], lastValue: Number.NaN, usualChange: 0 });

function isStep(line: DelayLine, value: number): boolean {
  const change = Math.abs(value - line.lastValue);
  if (!Number.isNaN(value)) line.lastValue = value;
  const isLarge = change > STEP * line.usualChange;
  line.usualChange += (change - line.usualChange) / MEMORY || 0;
  return isLarge;
}

/** Adds what was read for the period from `start` to `end`. */
export function enter(
  line: DelayLine,
  reading: Pick<Block, "start" | "end" | "value" | "isHeld">,
  delay: number,
  isInstant: boolean,
): void {
  const { start, end, value, isHeld } = reading;
  const weight = Number.isNaN(value) ? 0 : isInstant ? 1 : end - start;
  const [last, hasStep] = [line.blocks.at(-1), isStep(line, value)];
  if (!last || end - last.start > GRAIN * delay)
    return void line.blocks.push({ ...reading, time: end, weight, hasStep });
  last.end = end;
  if (weight === 0) return;
  last.hasStep ||= hasStep;
  last.isHeld = isHeld && (last.isHeld || last.weight === 0);
  last.weight += weight;
  last.value = last.weight === weight ? value : last.value + ((value - last.value) * weight) / last.weight;
  last.time += ((end - last.time) * weight) / last.weight;
}

export type Arrival = Pick<Block, "value" | "isHeld">;

const NOTHING: Arrival = { value: Number.NaN, isHeld: false };

const isRead = ({ weight }: Block): boolean => weight > 0;

/** The value `delay` ago, linear between readings. It is a reading only if the nearest sample had one. `pace` is their spacing. */
export function valueBefore({ blocks }: DelayLine, now: number, delay: number, pace: number): Arrival {
  const time = now - delay;
  const passed = blocks.findIndex((block) => block.time > time) - 1;
  if (passed < 0) return NOTHING;
  const [before, after] = [blocks[passed], blocks[passed + 1]];
  const lastRead = blocks.slice(0, passed + 1).findLast(isRead);
  const nextRead = blocks.find((block, k) => k > passed && isRead(block));
  // Of the past, only the last block and the last reading are needed again.
  blocks.splice(0, passed, ...(lastRead && lastRead !== before ? [lastRead] : []));
  const nearest = after.time - time < time - before.time ? after : before;
  const [distance, spacing] = [Math.abs(nearest.time - time), Math.max(pace, GRAIN * delay)];
  // Inside a pause, only what is next to a reading is known.
  if (!isRead(nearest) || distance > spacing) return NOTHING;
  if (!lastRead || !nextRead || (nearest.weight === 1 && distance < ROUNDING * spacing)) return nearest;
  if (nextRead.hasStep || (lastRead.hasStep && lastRead.weight > 1)) return NOTHING;
  const share = (time - lastRead.time) / (nextRead.time - lastRead.time);
  return { value: lastRead.value + share * (nextRead.value - lastRead.value), isHeld: nearest.isHeld };
}

/** The mean from `start` to `end`, so that all that set out arrives. A gap in any part of it leaves it unknown. */
export function meanBetween({ blocks }: DelayLine, start: number, end: number): Arrival {
  const rounding = ROUNDING * (end - start);
  while (blocks[0]?.end <= start + rounding) blocks.shift();
  if (!(blocks[0]?.start <= start + rounding)) return NOTHING;
  const mean = { value: 0, isHeld: true };
  for (const [k, block] of blocks.entries()) {
    const overlap = Math.min(block.end, end) - Math.max(block.start, start);
    if (!(overlap > rounding)) break;
    // A step inside a period shows in its mean and in the next.
    const isSplit = overlap < block.end - block.start - rounding;
    if (isSplit && (block.hasStep || blocks[k + 1]?.hasStep)) return NOTHING;
    mean.value += (block.value * overlap) / (end - start);
    mean.isHeld &&= block.isHeld;
  }
  return mean;
}
