import { minimiseSquares, type Parameter } from "../../numeric/least-squares";
import { lowest } from "../../numeric/search";
import { dot } from "../../numeric/vector";
import { edgesFor } from "./lags";
import { settlingTime, stepAt, type Transfer } from "./transfer";

export type Order = 1 | 2;

const SHORTEST_LAG = 0.02;
/** ζ from 50, which is first order in all but name, down to 0.05. */
const RATIOS = { lower: 1e-4, upper: 100 };
const POINTS = 200;

/** What a search may vary of a transfer function, in a window of `count` samples. */
export function parametersOf({ gain, deadTime, lag, ratio }: Transfer, order: Order, count: number): Parameter[] {
  const first = [
    { start: gain },
    { start: deadTime, lower: 0, upper: count },
    { start: Math.log(lag), lower: Math.log(SHORTEST_LAG), upper: Math.log(10 * count) },
  ];
  return order === 1 ? first : [...first, { start: ratio, ...RATIOS }];
}

export function transferAt([gain, deadTime, logLag, ratio]: number[], order: Order): Transfer {
  return { gain, deadTime, lag: Math.exp(logLag), ratio: order === 1 ? 0 : ratio };
}

/** A second-order start from a first-order fit, whose dead time has stood in for the missing lag. */
export function withSecondLag<T extends Transfer>(first: T): T {
  const second = Math.min(first.deadTime / 2, first.lag / 2);
  return { ...first, deadTime: first.deadTime - second, ratio: Math.max(0.01, second / first.lag / 2) };
}

export const lagsUpTo = (longest: number): number[] =>
  Array.from({ length: Math.ceil(2 * Math.log2(2 * longest)) }, (_, k) => 2 ** (k / 2 - 1));

/** Of these shapes, the one that at its best gain comes nearest to `target`. `seriesOf` is linear in the gain. */
export function bestShape(
  shapes: Transfer[],
  seriesOf: (shape: Transfer) => Float64Array,
  target: Float64Array,
): Transfer {
  const fits = shapes.map((shape) => {
    const series = seriesOf({ ...shape, gain: 1 });
    const overlap = dot(series, target);
    const gain = overlap / dot(series, series) || 0;
    return { transfer: { ...shape, gain }, explained: gain * overlap };
  });
  return lowest(fits, ({ explained }) => -explained).transfer;
}

/** First-order guesses by a coarse search: one to match a step response, and one to match its increments. */
export function guessesFrom(step: Float64Array): Transfer[] {
  const edges = edgesFor(step.length / 2, 1, Infinity).filter((lag) => lag < step.length);
  const shapes = edges.flatMap((deadTime) =>
    lagsUpTo(step.length).map((lag) => ({ gain: 1, deadTime, lag, ratio: 0 })),
  );
  const times = Float64Array.from(edges);
  const levels = (at: (time: number) => number): Float64Array => times.map(at);
  const increments = (at: (time: number) => number): Float64Array =>
    levels(at).map((level, k, all) => k && (level - all[k - 1]) / Math.sqrt(times[k] - times[k - 1]));
  return [levels, increments].map((view) =>
    bestShape(
      shapes,
      (shape) => view((time) => stepAt(shape, time)),
      view((time) => step[time]),
    ),
  );
}

/** The transfer function nearest to a step response over the time that it takes to settle: the reaction-curve fit. */
export function reduceTo(order: Order, step: Float64Array): Transfer {
  const start = order === 1 ? guessesFrom(step)[0] : withSecondLag(reduceTo(1, step));
  const span = Math.min(step.length - 1, Math.ceil(1.5 * settlingTime(start)));
  const times = Float64Array.from({ length: POINTS }, (_, k) => Math.round((span * (k + 1)) / POINTS));
  const errorsAt = (x: number[]): Float64Array => {
    const transfer = transferAt(x, order);
    return times.map((time) => stepAt(transfer, time) - step[time]);
  };
  return transferAt(minimiseSquares(errorsAt, parametersOf(start, order, step.length)).x, order);
}
