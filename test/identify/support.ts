import { binarySignal, colouredNoise, runProcess, WOOD_BERRY } from "../../bench/simulation/column.mjs";

export const COLUMN = { timeUnit: "minute", inputs: ["reflux", "steam"], outputs: ["top", "bottom"] };

export const tableOf = (values, rest = { interval: 60 }) => ({
  count: Object.values(values)[0].length,
  names: Object.keys(values),
  columns: Object.values(values).map((column) => Float64Array.from(column, (value) => value ?? Number.NaN)),
  ...rest,
});

/** The column, already running, under binary inputs unless `drive` says otherwise. */
export function runColumn(rng, { responses = WOOD_BERRY, hold = 2, sigma = 0.2, ar = 0, ...rest } = {}) {
  const [reflux, steam] = [binarySignal(rng, hold), binarySignal(rng, hold)];
  const drive = () => ({ reflux: reflux(), steam: steam() });
  return runProcess(responses, { count: 800, skip: 200, drive, noise: colouredNoise(rng, sigma, ar), ...rest });
}
