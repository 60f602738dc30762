import { checkLimit, pastLimit } from "../limits";
import { impossible, pointerTo } from "../problem";
import type { EstimateRequest, WindowTest } from "../schema/estimate";
import type { Warning } from "../schema/reply";
import { type Augmented, augment, augmentedSize } from "./augment";
import { checkShapes, checkSystem } from "./check";
import { type FilteredStates, runFilter } from "./filter";
import { chiSquareTests, MOST_LAGS, type SampleTests, type WhitenessTest, whitenessTest } from "./tests";

const MOST_STATES = 200;
const MOST_WORK = 6e9;
const WARNING_LEVEL = 0.001;

export interface StateEstimate extends FilteredStates {
  globalTest: SampleTests;
  chiSquareTest: WindowTest;
  whitenessTest: WhitenessTest;
  warnings: Warning[];
}

function checkSize({ system, outputs }: EstimateRequest): void {
  checkLimit("samples", outputs.length);
  checkLimit("cells", outputs.length * (system.A.length + system.H.length), "Send fewer samples at a time.");
  const found = augmentedSize(system);
  const advice = "Lower the orders of the noises, or split the system.";
  if (found <= MOST_STATES) return;
  throw pastLimit({ limit: "estimateStates", of: "states after augmenting", most: MOST_STATES, found, advice });
}

function checkWork({ transition, observation }: Augmented, samples: number): void {
  const [size, outputs] = [transition.rows, observation.rows];
  const entries = [transition, observation].flatMap((matrix) => matrix.to1DArray()).filter(Boolean).length;
  const found = samples * (2 * size * entries + (outputs + 2) * size ** 2 + 2 * MOST_LAGS * outputs ** 2);
  const advice = `This system may have ${Math.floor((samples * MOST_WORK) / found)} samples a request.`;
  if (found > MOST_WORK) throw pastLimit({ limit: "estimateWork", of: "operations", most: MOST_WORK, found, advice });
}

function withGapsHeld(inputs: (number | null)[][]): number[][] {
  const first = inputs[0]?.indexOf(null) ?? -1;
  if (first >= 0) {
    const message = "The first row of inputs has a gap, and there is no earlier value to hold.";
    throw impossible("missing-input", { pointer: pointerTo("inputs", 0, first), message, expected: "a number" });
  }
  let held: number[] = [];
  return inputs.map((row) => {
    held = row.includes(null) ? row.map((value, j) => value ?? held[j]) : (row as number[]);
    return held;
  });
}

function warningsOf({ inputs = [] }: EstimateRequest, found: Omit<StateEstimate, "warnings">): Warning[] {
  const unknown = found.states.flatMap((series, i) => (Number.isNaN(series.at(-1)) ? [i] : []));
  const { statistic, degreesOfFreedom, pValue } = found.chiSquareTest;
  const warnings: Warning[] = [];
  const warnIf = (holds: boolean, code: string, message: string): unknown => holds && warnings.push({ code, message });
  warnIf(
    inputs.some((row) => row.includes(null)),
    "inputs-held",
    "Gaps in the inputs were filled with the value before. The variances do not allow for that.",
  );
  warnIf(
    unknown.length > 0,
    "unobservable-states",
    `The readings do not settle state ${unknown.join(", ")} (counting from 0). Give initialState, or more readings.`,
  );
  warnIf(
    (found.whitenessTest.pValue ?? 1) < WARNING_LEVEL,
    "innovations-not-white",
    "The innovations are serially correlated: the system or a noise model is wrong, and the tests will mislead.",
  );
  warnIf(
    (pValue ?? 1) < WARNING_LEVEL,
    "innovations-too-large",
    `The innovations have ${((statistic ?? 0) / degreesOfFreedom).toPrecision(3)} times the variance that Q and R imply.`,
  );
  return warnings;
}

/** Filters a state-space system whose process and measurement noises are ARMA. */
export function estimate(request: EstimateRequest): StateEstimate {
  const { system, inputs = [], outputs } = request;
  checkShapes(request);
  checkSize(request);
  checkSystem(system);
  const augmented = augment(system);
  checkWork(augmented, outputs.length);
  const filtered = runFilter(system, augmented, withGapsHeld(inputs), outputs);
  const { bySample, overall } = chiSquareTests(filtered.innovations);
  const tests = { globalTest: bySample, chiSquareTest: overall, whitenessTest: whitenessTest(filtered.innovations) };
  return { ...filtered, ...tests, warnings: warningsOf(request, { ...filtered, ...tests }) };
}
