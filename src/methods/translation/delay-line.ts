// A meter's past readings, kept until they arrive.
import { PARAMETERS } from "../../parameters";

/** No travel time is known more finely than this share of itself, so readings that are closer are kept as their mean. */
const GRAIN = 1 / 512;

/** The readings from `start` to `end`, in seconds of the run's own clock. */
interface Block {
  start: number;
  end: number;
  /** NaN where there was no reading. For instants, `time` is when the mean held, and `weight` their number. */
  value: number;
  time: number;
  weight: number;
  isHeld: boolean;
}

/** Oldest first. */
export type DelayLine = Block[];

/** Adds what was read for the period from `start` to `end`. */
export function enter(
  line: DelayLine,
  reading: Omit<Block, "time" | "weight">,
  delay: number,
  isInstant: boolean,
): void {
  const { start, end, value, isHeld } = reading;
  const weight = Number.isNaN(value) ? 0 : isInstant ? 1 : end - start;
  const last = line.at(-1);
  if (!last || end - last.start > GRAIN * delay) return void line.push({ ...reading, time: end, weight });
  last.end = end;
  if (weight === 0) return;
  last.isHeld = isHeld && (last.isHeld || last.weight === 0);
  last.weight += weight;
  last.value = last.weight === weight ? value : last.value + ((value - last.value) * weight) / last.weight;
  last.time += ((end - last.time) * weight) / last.weight;
}

export type Arrival = Pick<Block, "value" | "isHeld">;

const NOTHING: Arrival = { value: Number.NaN, isHeld: false };

const isRead = ({ weight }: Block): boolean => weight > 0;

/** The value `delay` ago, linear between readings. It is a reading only if the nearest sample had one. `pace` is their spacing. */
export function valueBefore(line: DelayLine, now: number, delay: number, pace: number): Arrival {
  const time = now - delay;
  const passed = line.findIndex((block) => block.time > time) - 1;
  if (passed < 0) return NOTHING;
  const [before, after] = [line[passed], line[passed + 1]];
  const lastRead = line.slice(0, passed + 1).findLast(isRead);
  const nextRead = line.find((block, k) => k > passed && isRead(block));
  // Of the past, only the last block and the last reading are needed again.
  line.splice(0, passed, ...(lastRead && lastRead !== before ? [lastRead] : []));
  const nearest = after.time - time < time - before.time ? after : before;
  const spacing = Math.max(pace, GRAIN * delay);
  const isInPause = after.time - before.time > (PARAMETERS.longPause * spacing) / 2;
  if (!isRead(nearest) || (isInPause && Math.abs(nearest.time - time) > spacing / 2)) return NOTHING;
  if (!lastRead || !nextRead) return nearest;
  const share = (time - lastRead.time) / (nextRead.time - lastRead.time);
  return { value: lastRead.value + share * (nextRead.value - lastRead.value), isHeld: nearest.isHeld };
}

/** The mean from `start` to `end`, so that all that set out arrives. A gap in any part of it leaves it unknown. */
export function meanBetween(line: DelayLine, start: number, end: number): Arrival {
  const rounding = PARAMETERS.leastNoise * (end - start);
  while (line[0]?.end <= start + rounding) line.shift();
  if (!(line[0]?.start <= start + rounding)) return NOTHING;
  const mean = { value: 0, isHeld: true };
  for (const block of line) {
    const overlap = Math.min(block.end, end) - Math.max(block.start, start);
    if (!(overlap > rounding)) break;
    mean.value += (block.value * overlap) / (end - start);
    mean.isHeld &&= block.isHeld;
  }
  return mean;
}
