import { lowest } from "../../numeric/search";
import { less } from "../../numeric/vector";
import type { Input } from "../experiment/signals";
import { respondByLags } from "./lags";
import { type Arma, fitNoise, WHITE, Whitener } from "./noise";
import { bestShape, guessesFrom, lagsUpTo, type Order, reduceTo } from "./reduce";
import { type Certainty, type InputPath, isResponding, type LowOrder, refineBoth, sharesOf } from "./refine";
import { dynamicPls, levelBefore, type RegressionProblem, sharesByLags, subspace } from "./regression";
import { respond, settlingTime, type Transfer } from "./transfer";

/** One way to account for an output. */
export interface Account {
  /** Input i's share of the output, for any signal that stood at `before` until it began. */
  respond(i: number, input: Float64Array, before: number): Float64Array;
  /** The inputs' shares in the window that was fitted. */
  shares: Float64Array[];
}

export interface LowOrderAccount extends Account {
  paths: InputPath[];
}

/** An account that assumes no order, with the noise that it leaves and Schwarz's criterion. */
interface Rival extends Account {
  noise: Arma;
  score: number;
}

/** All that is learned of one output. */
export interface OutputFit {
  /** By the method itself, with no order assumed. */
  free: Account;
  first: LowOrderAccount;
  second: LowOrderAccount;
  /** The one of these three that the readings bear out best. */
  best: Account;
  certainties: Certainty[];
  /** The readings that were fitted. */
  output: Float64Array;
}

export type LagMethod = "subspace" | "pls";

const DRIFTING: Arma = { ar: [0.95], ma: [] };

export type Fitter = (inputs: Input[], readings: Float64Array) => OutputFit;

export const stepOf = (account: Pick<Account, "respond">, i: number, length: number): Float64Array =>
  account.respond(i, new Float64Array(length).fill(1), 0);

function accountOf(paths: InputPath[], inputs: Input[]): LowOrderAccount {
  return { paths, shares: sharesOf(paths, inputs), respond: (i, input, before) => respond(paths[i], input, before) };
}

/**
 * A model of too low an order, fitted to lively readings, gets the fast moves right and the gain wrong.
 * So an order that a richer account beats is fitted to that account's step response instead.
 */
export function chooseAmong(low: LowOrder, inputs: Input[], output: Float64Array, rival?: Rival): OutputFit {
  const [first, second] = [low.first, low.second].map(({ paths }) => accountOf(paths, inputs));
  const fit = { first, second, certainties: low.winner.certainties, output };
  const reduced = (order: Order, { paths }: LowOrderAccount, richer: Account): LowOrderAccount =>
    accountOf(
      paths.map((path, i) => ({ ...path, ...reduceTo(order, stepOf(richer, i, output.length)) })),
      inputs,
    );
  if (rival && rival.score < low.winner.score) {
    return { ...fit, free: rival, best: rival, first: reduced(1, first, rival), second: reduced(2, second, rival) };
  }
  if (low.winner === low.first) return { ...fit, free: rival ?? first, best: first };
  return { ...fit, free: rival ?? second, best: second, first: reduced(1, first, second) };
}

/** For each input, the first-order shape that best explains what the other inputs leave. */
function startsFrom(free: Rival, inputs: Input[], output: Float64Array): InputPath[] {
  const whitener = new Whitener(free.noise, output);
  return inputs.map((input, i) => {
    const before = levelBefore(input);
    const guesses = guessesFrom(stepOf(free, i, output.length));
    const others = lagsUpTo(output.length / 4).map((lag) => ({ ...guesses[1], lag }));
    const target = whitener.whiten(less(output, free.shares.toSpliced(i, 1)));
    const bestOf = (shapes: Transfer[]): Transfer =>
      bestShape(shapes, (shape) => whitener.whiten(respond(shape, input.values, before)), target);
    const rough = bestOf([...guesses, ...others]);
    // A long dead time is known only to the width of its block.
    const nearby = Array.from({ length: 25 }, (_, k) => ({ ...rough, deadTime: rough.deadTime * (0.88 + k / 100) }));
    return { ...bestOf(nearby), before };
  });
}

function regress(method: LagMethod, setting: RegressionProblem): Rival {
  const { inputs, output } = setting;
  const model = (method === "pls" ? dynamicPls : subspace)(setting);
  const shares = sharesByLags(model, inputs);
  const errors = less(output, shares);
  const noise = fitNoise(errors);
  // The low orders are to be preferred unless they clearly fail, so their size is charged to the rival too.
  const size = model.weights.flat().length + model.feedback.length + 5 * inputs.length;
  const score = new Whitener(noise, output).score(errors, size);
  return { shares, noise, score, respond: (i, input, before) => respondByLags(model, i, input, before) };
}

/** The regression runs blind, to start the low-order fits, and again with the noise and memory that they find. */
export function fitByLags(method: LagMethod, inputs: Input[], readings: Float64Array): OutputFit {
  // A running process begins by answering moves that the window does not hold.
  const isRunning = inputs.every(({ startsAtRest }) => !startsAtRest);
  const output = readings.slice().fill(Number.NaN, 0, isRunning ? readings.length / 10 : 0);
  const regressWith = (noise: Arma, memory = 0): Rival => regress(method, { inputs, output, readings, noise, memory });
  // The output's own past takes up any drift for the subspace method. PLS has to try both ways.
  const blind = lowest(
    (method === "pls" ? [WHITE, DRIFTING] : [WHITE]).map((noise) => regressWith(noise)),
    ({ score }) => score,
  );
  const low = refineBoth({ noise: blind.noise, paths: startsFrom(blind, inputs, output) }, inputs, output);
  const { paths, certainties, noise } = low.winner;
  const memory = Math.max(
    0,
    ...paths.filter((_, i) => isResponding(certainties[i])).map((path) => settlingTime(path, 3)),
  );
  return chooseAmong(low, inputs, output, regressWith(noise, memory));
}
