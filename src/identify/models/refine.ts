import { Matrix } from "ml-matrix";
import { factorWithRidge, minimiseSquares } from "../../numeric/least-squares";
import { lowest } from "../../numeric/search";
import { less } from "../../numeric/vector";
import type { Input } from "../experiment/signals";
import { type Arma, armaAt, fitNoise, LEAST_VARIANCE, noiseParameters, Whitener } from "./noise";
import { type Order, parametersOf, transferAt, withSecondLag } from "./reduce";
import { respond, type Transfer } from "./transfer";

/** From one input to one output. `before` is the level at which the input is taken to have stood before the window. */
export interface InputPath extends Transfer {
  before: number;
}

export interface Certainty {
  gainSigma: number;
  /** The standard error of the dead time and lag together. */
  timeSigma: number;
  /** The χ² by which the fit would worsen without this input. */
  evidence: number;
}

/** Searching over dead times and lags finds a χ² of up to about 20 in pure noise. */
const LEAST_EVIDENCE = 36;

export const isResponding = ({ evidence }: Certainty): boolean => evidence > LEAST_EVIDENCE;

/** Transfer functions of one order from every input to one output, and the noise on it. */
export interface Description {
  paths: InputPath[];
  noise: Arma;
}

export interface Refined extends Description {
  certainties: Certainty[];
  /** Schwarz's criterion. */
  score: number;
}

/** A path's parameters are `before`, then those of `parametersOf`. */
const [GAIN, DEAD_TIME, LOG_LAG, RATIO] = [1, 2, 3, 4];

export const sharesOf = (paths: InputPath[], inputs: Input[]): Float64Array[] =>
  paths.map((path, i) => respond(path, inputs[i].values, path.before));

function certaintiesOf(paths: InputPath[], width: number, curvature: Matrix, variance: number): Certainty[] {
  const information = curvature.clone();
  // A short second lag cannot be told from dead time. Left unbounded, that would swamp every other error.
  for (const [i, { ratio }] of width > RATIO ? paths.entries() : []) {
    const at = i * width + RATIO;
    information.set(at, at, curvature.get(at, at) + variance / (ratio + 0.1) ** 2);
  }
  const C = factorWithRidge(information, 1e-12).solve(Matrix.eye(curvature.rows)).mul(variance);
  return paths.map(({ gain, lag }, i) => {
    const [K, theta, logLag] = [GAIN, DEAD_TIME, LOG_LAG].map((k) => i * width + k);
    return {
      gainSigma: Math.sqrt(C.get(K, K)),
      timeSigma: Math.sqrt(
        Math.abs(C.get(theta, theta) + lag * (2 * C.get(theta, logLag) + lag * C.get(logLag, logLag))),
      ),
      evidence: (gain ** 2 * curvature.get(K, K)) / variance,
    };
  });
}

/** Remembers its last result. A search varies one parameter at a time, so most of its work repeats. */
function remembering<T>(compute: (x: number[]) => T): (x: number[]) => T {
  let last: { key: string; result: T } | undefined;
  return (x) => {
    if (last?.key !== x.join()) last = { key: x.join(), result: compute(x) };
    return last.result;
  };
}

/** Fits an output's transfer functions and its noise together to the readings: the prediction-error method. */
export function refine(order: Order, start: Description, inputs: Input[], output: Float64Array): Refined {
  const width = 3 + order;
  const noiseFrom = width * inputs.length;
  const ownOf = (x: number[], i: number): number[] => x.slice(i * width, (i + 1) * width);
  const pathAt = ([before, ...rest]: number[], { startsAtRest, values }: Input): InputPath => ({
    ...transferAt(rest, order),
    before: startsAtRest ? values[0] : before,
  });
  const shares = inputs.map((input) => remembering((own) => sharesOf([pathAt(own, input)], [input])[0]));
  const whitenerAt = remembering((own) => new Whitener(armaAt(own, start.noise), output));
  const errorsAt = (x: number[]): Float64Array =>
    less(
      output,
      shares.map((shareAt, i) => shareAt(ownOf(x, i))),
    );
  const innovationsAt = (x: number[]): Float64Array => whitenerAt(x.slice(noiseFrom)).whiten(errorsAt(x));
  const parameters = start.paths
    .flatMap((path) => [{ start: path.before, lower: -10, upper: 10 }, ...parametersOf(path, order, output.length)])
    .concat(noiseParameters(start.noise));
  // The errors have a kink at each whole dead time, where a search stalls. So it goes on between two of them.
  const resumed = minimiseSquares(innovationsAt, parameters).x.map((value, k) => {
    const between = k < noiseFrom &&
      k % width === DEAD_TIME && { lower: Math.floor(value), upper: Math.floor(value) + 1 };
    return { ...parameters[k], start: value, ...between };
  });
  const { x, cost, curvature } = minimiseSquares(innovationsAt, resumed);
  const whitener = whitenerAt(x.slice(noiseFrom));
  const paths = inputs.map((input, i) => pathAt(ownOf(x, i), input));
  const variance = cost / Math.max(1, whitener.readings - x.length) + 100 * LEAST_VARIANCE;
  const certainties = certaintiesOf(paths, width, curvature, variance);
  return { paths, noise: whitener.noise, certainties, score: whitener.score(errorsAt(x), noiseFrom) };
}

export interface LowOrder {
  first: Refined;
  second: Refined;
  winner: Refined;
}

const better = (...fits: Refined[]): Refined => lowest(fits, ({ score }) => score);

/** Both orders, each fitted twice: the noise's own orders are chosen afresh in between. */
export function refineBoth(start: Description, inputs: Input[], output: Float64Array, noiseOf = fitNoise): LowOrder {
  const rough = refine(1, start, inputs, output);
  const richer = refine(2, { ...rough, paths: rough.paths.map(withSecondLag) }, inputs, output);
  const { paths } = better(rough, richer);
  const noise = noiseOf(less(output, sharesOf(paths, inputs)));
  const first = better(rough, refine(1, { ...rough, noise }, inputs, output));
  const second = better(richer, refine(2, { paths, noise }, inputs, output));
  return { first, second, winner: better(first, second) };
}
