import { Matrix } from "ml-matrix";
import { factorWithRidge, gramOf, rowsOf } from "../../numeric/least-squares";
import { plsComponents, timesVector } from "../../numeric/pls";
import { lowest } from "../../numeric/search";
import { mean } from "../../numeric/statistics";
import { dot, less, present } from "../../numeric/vector";
import type { Input } from "../experiment/signals";
import { columnsToKeep, edgesFor, type LagModel, RunningTotals, respondByLags, rowsFor } from "./lags";
import { type Arma, Whitener } from "./noise";

const MOST_COMPONENTS = 60;

/** What a regression is told beforehand. */
export interface RegressionProblem {
  inputs: Input[];
  /** The readings to fit. */
  output: Float64Array;
  /** The same, with those at the start kept, for use as the past. */
  readings: Float64Array;
  /** Whitening both sides keeps drift and feedback from biasing the regression. */
  noise: Arma;
  /** The response is not cut off before this lag. */
  memory: number;
}

/** Where an input is taken to have stood before the window: at its first value, or else at its mean. */
export const levelBefore = ({ values, startsAtRest }: Input): number => (startsAtRest ? values[0] : 0);

export const sharesByLags = (model: LagModel, inputs: Input[]): Float64Array[] =>
  inputs.map((input, i) => respondByLags(model, i, input.values, levelBefore(input)));

const historyOf = (input: Input): RunningTotals => new RunningTotals(input.values, levelBefore(input));

/** The whitened columns of a regression of `output` on the signals' past, and the output's own last. */
function regressionOf(signals: RunningTotals[], { output, noise }: RegressionProblem): [number[], Float64Array[]] {
  const whitener = new Whitener(noise, output);
  const edges = edgesFor(output.length / 2, signals.length, whitener.readings);
  const rows = rowsFor(output, edges.length * signals.length);
  const atRows = (series: Float64Array): Float64Array => {
    const [white, column] = [whitener.whiten(series), new Float64Array(rows.length)];
    for (let k = 0; k < rows.length; k++) column[k] = white[rows[k]];
    return column;
  };
  const series = new Float64Array(output.length);
  const columns = edges.slice(1).flatMap((_, k) =>
    signals.map((signal) => {
      for (let t = 0; t < series.length; t++) series[t] = signal.block(edges, k, t);
      return atRows(series);
    }),
  );
  return [edges, [...columns, atRows(output)]];
}

type CrossProducts = [XX: Float64Array[], Xy: Float64Array];

function crossProducts(gram: Matrix, count: number): CrossProducts {
  const rows = rowsOf(gram).map((row) => row.subarray(0, count));
  return [rows.slice(0, count), rows[rows.length - 1]];
}

/** The PLS coefficients with no component, one, two and so on. */
function plsPath([XX, Xy]: CrossProducts, most: number): Float64Array[] {
  const path = [new Float64Array(Xy.length)];
  for (const { weights, yLoadings } of plsComponents(XX, [Xy], most)) {
    path.push(path[path.length - 1].map((coefficient, k) => coefficient + yLoadings[0] * weights[k]));
  }
  return path;
}

/** Dynamic PLS on the inputs' past, with as many components as predict best across two halves of the rows. */
export function dynamicPls(setting: RegressionProblem): LagModel {
  const { inputs, memory } = setting;
  const [edges, columns] = regressionOf(inputs.map(historyOf), setting);
  const halves = [0, 1].map((half) => gramOf(columns.map((column) => column.filter((_, k) => k % 2 === half))));
  const gram = Matrix.add(halves[0], halves[1]);
  const count = columnsToKeep(gram, edges, memory, columns[0].length);
  const folds = halves.map((half) => crossProducts(half, count));
  const paths = folds.map((fold) => plsPath(fold, MOST_COMPONENTS));
  // Each half is judged on the other, by ‖y − Xb‖² less the constant ‖y‖².
  const errorWith = (components: number): number =>
    folds.reduce((sum, [XX, Xy], half) => {
      const b = paths[1 - half][Math.min(components, paths[1 - half].length - 1)];
      return sum + dot(b, timesVector(XX, b)) - 2 * dot(b, Xy);
    }, 0);
  const components = lowest(
    Array.from({ length: MOST_COMPONENTS }, (_, k) => k + 1),
    errorWith,
  );
  const path = plsPath(crossProducts(gram, count), components);
  const solution = [...path[path.length - 1]];
  return { edges, weights: inputs.map((_, i) => solution.filter((_, k) => k % inputs.length === i)), feedback: [] };
}

/** The output's past may have no gaps, so PLS stands in for them, with the last known error carried over. */
function completed(setting: RegressionProblem): Float64Array {
  const { inputs, readings } = setting;
  if (!readings.some(Number.isNaN)) return readings;
  const shares = sharesByLags(dynamicPls(setting), inputs);
  const errors = less(readings, shares);
  let error = mean(present(errors));
  return readings.map((value, t) => {
    if (Number.isNaN(value)) return shares.reduce((sum, share) => sum + share[t], error);
    error = errors[t];
    return value;
  });
}

/**
 * The simplified subspace method: future outputs are projected on past inputs, past outputs and future inputs.
 * Only the first block row is solved. The others, and so the impulse response, follow from it by substitution,
 * which unlike solving them outright stays unbiased under feedback.
 */
export function subspace(setting: RegressionProblem): LagModel {
  const { inputs, memory } = setting;
  const past = completed(setting);
  const signals = [...inputs.map(historyOf), new RunningTotals(past, past[0])];
  const [edges, columns] = regressionOf(signals, setting);
  const gram = gramOf(columns);
  const [worth, reach] = [0, memory].map((least) => columnsToKeep(gram, edges, least, columns[0].length));
  // Only the inputs need reach back as far as `memory`. More of the output's past would just add scatter.
  const kept = [...Array(reach).keys()].filter((k) => k < worth || k % signals.length < inputs.length);
  const solution = factorWithRidge(gram.selection(kept, kept)).solve(gram.selection(kept, [gram.rows - 1]));
  const weightsOf = (i: number): number[] => solution.to1DArray().filter((_, k) => kept[k] % signals.length === i);
  return { edges, weights: inputs.map((_, i) => weightsOf(i)), feedback: weightsOf(inputs.length) };
}
