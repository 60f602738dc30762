import { lowest } from "../../numeric/search";
import { mean, quantile } from "../../numeric/statistics";
import { median, present } from "../../numeric/vector";
import { impossible } from "../../problem";
import type { Input } from "../experiment/signals";
import { chooseAmong, type OutputFit } from "./fit";
import { type Arma, WHITE, Whitener } from "./noise";
import { bestShape, lagsUpTo } from "./reduce";
import { type InputPath, type LowOrder, refine, refineBoth } from "./refine";
import { respond } from "./transfer";

const FEWEST_CYCLES = 2;
const DEAD_TIMES = 16;
/** In relay heights. */
const LEAST_SHIFT = 0.08;

/** The oscillation as it ran, in samples and in the signals' standard units. */
export interface Cycle {
  relayHeight: number;
  amplitude: number;
  period: number;
  asymmetry: number;
  /** The samples at which the relay goes high. */
  rises: number[];
}

function notARelayTest(why: string): Error {
  return impossible("not-a-relay-test", { pointer: "/inputs/0", message: `This is no relay test: ${why}.` });
}

/** Noise makes a relay chatter, so only the lasting switches count. */
function risesOf(isHigh: Float64Array): number[] {
  const switches = [...isHigh.keys()].filter((t) => t > 0 && isHigh[t] !== isHigh[t - 1]);
  const spells = switches.map((t, k) => (switches[k + 1] ?? isHigh.length) - t);
  const typical = spells.reduce((sum, spell) => sum + spell ** 2, 0) / isHigh.length;
  const lasting = switches.filter(
    (_, k) => spells[k] >= Math.min(typical, 2 * quantile(Float64Array.from(spells), 0.9)) / 6,
  );
  return lasting.filter((t, k) => isHigh[t] && !(k > 0 && isHigh[lasting[k - 1]]));
}

export function cycleOf(relay: Float64Array, output: Float64Array): Cycle {
  // The window may begin at rest, and the relay may be moved to make up for a load.
  const [low, high] = [0.05, 0.95].map((share) => quantile(relay, share));
  const isHigh = relay.map((value) => +(value > (low + high) / 2 + (high - low) / 100));
  const rises = risesOf(isHigh);
  if (rises.length <= FEWEST_CYCLES) throw notARelayTest(`the input makes fewer than ${FEWEST_CYCLES} whole cycles`);
  // The later cycles have settled.
  const settled = rises.slice(Math.floor((rises.length - 1) / 2));
  const over = (measure: (from: number, to: number) => number): number =>
    median(present(Float64Array.from(settled.slice(1), (to, k) => measure(settled[k], to))));
  const swing = (signal: Float64Array, from: number, to: number): number => {
    const sorted = present(signal.subarray(from, to)).sort();
    return (sorted[sorted.length - 1] - sorted[0]) / 2;
  };
  const period = over((from, to) => to - from);
  if (over((from, to) => Math.abs(to - from - period)) > period / 5)
    throw notARelayTest("the input has no steady period");
  const amplitude = over((from, to) => swing(output, from, to));
  if (!(amplitude > 0)) throw notARelayTest("the output does not swing");
  const asymmetry = over((from, to) => 2 * mean(isHigh.subarray(from, to)) - 1);
  return { rises, period, amplitude, asymmetry, relayHeight: over((from, to) => swing(relay, from, to)) };
}

/** Where the relay's mean level shifts most surely from cycle to cycle, and by how much: the mark of a new load. */
function shiftOf(relay: Float64Array, rises: number[]): { at: number; size: number } {
  const levels = Float64Array.from(rises.slice(1), (to, k) => mean(relay.subarray(rises[k], to)));
  const [total, count] = [mean(levels) * levels.length, levels.length];
  let best = { at: 0, size: 0, weight: 0 };
  for (let k = 1, sum = levels[0]; k < count; sum += levels[k++]) {
    const size = (total - sum) / (count - k) - sum / k;
    const weight = size ** 2 * k * (count - k);
    if (weight > best.weight) best = { at: rises[k], size, weight };
  }
  return best;
}

/** A relay's misfit repeats each cycle, and a noise model would learn that in place of the process. */
const noNoise = (): Arma => WHITE;

/** Fits a load that arrives during the test as one more input: a step at the start, whose dead time is its onset. */
function withLoad(
  path: InputPath,
  relay: Input,
  output: Float64Array,
  { rises, period }: Cycle,
): [LowOrder, Input[]][] {
  const { at, size } = shiftOf(relay.values, rises);
  if (Math.abs(size) < LEAST_SHIFT) return [];
  const inputs = [relay, { ...relay, values: relay.values.map((_, t) => +(t > 0)), startsAtRest: true }];
  const fits = [-1, -0.5, 0, 0.5].map((cycles) => {
    const load = { ...path, gain: -size * path.gain, deadTime: at + cycles * period };
    return refine(1, { paths: [path, load], noise: WHITE }, inputs, output);
  });
  const start = lowest(fits, ({ score }) => score);
  return [[refineBoth(start, inputs, output, noNoise), inputs]];
}

/** An oscillation is never both flat and near its middle, as a process at rest is. */
function beginsAtRest(readings: Float64Array, { period, amplitude }: Cycle): boolean {
  const start = present(readings.subarray(0, Math.max(2, period / 10)));
  return start.every((value) => Math.abs(value - start[0]) < amplitude / 8 && Math.abs(value) < amplitude / 2);
}

/** Fits the models straight to the record. A steady load is an offset, which every fit allows for. */
export function fitRelay(input: Input, readings: Float64Array, cycle: Cycle): OutputFit {
  const { period } = cycle;
  const relay = { ...input, startsAtRest: false };
  const output = readings.slice().fill(Number.NaN, 0, beginsAtRest(readings, cycle) ? 0 : period / 2);
  // The first guess looks past anything slower than the cycle, such as a load.
  const white = new Whitener({ ar: [Math.exp(-6 / period)], ma: [] }, output);
  // A relay switches back within one dead time and a little more, so the dead time is under half the period.
  const shapes = lagsUpTo(2 * period).flatMap((lag) =>
    Array.from({ length: DEAD_TIMES }, (_, k) => ({ gain: 1, lag, ratio: 0, deadTime: (k * period) / 2 / DEAD_TIMES })),
  );
  const shape = bestShape(shapes, (tried) => white.whiten(respond(tried, relay.values, 0)), white.whiten(output));
  const path = { ...shape, before: 0 };
  const plain: [LowOrder, Input[]] = [refineBoth({ paths: [path], noise: WHITE }, [relay], output, noNoise), [relay]];
  const [low, inputs] = lowest([plain, ...withLoad(path, relay, output, cycle)], ([fit]) => fit.winner.score);
  return chooseAmong(low, inputs, output);
}
