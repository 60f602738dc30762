import { pastLimit } from "../../limits";
import type { SampleTable } from "../../model/samples";
import { factorWithRidge, gramOf } from "../../numeric/least-squares";
import { centred } from "../../numeric/statistics";
import { dot } from "../../numeric/vector";
import type { Warning } from "../../schema/reply";
import { type Resampled, type Roles, resample } from "./resample";
import { type Experiment, experimentOf, type Input } from "./signals";

const MOST_SIGNALS = 8;
const MOST_WORK = 2.6e6;
/** What an output's regressions and searches cost however short the window is, in samples. */
const OVERHEAD = 2000;
/** The share of an input's variance that the others may explain before their effects cannot be told apart. */
const TOGETHER = 0.98;
const LONGEST_SHIFT = 20;

/** A window made ready for identification, with what is wrong with its inputs. */
export interface Prepared extends Experiment {
  grid: Resampled;
  /** The inputs that move at all: those that are fitted. */
  moving: Input[];
  /** Those of them whose effects cannot be told apart. */
  entangled: Input[];
  warnings: Warning[];
}

function checkWork({ inputs, outputs }: Roles, samples: number): void {
  for (const [of, { length }] of Object.entries({ inputs, outputs })) {
    if (length > MOST_SIGNALS) throw pastLimit({ limit: "learnSignals", of, most: MOST_SIGNALS, found: length });
  }
  const weight = outputs.length * (inputs.length + 2) ** 2;
  const found = (samples + OVERHEAD) * weight;
  const advice = `Send at most ${Math.floor(MOST_WORK / weight) - OVERHEAD} samples, or fewer outputs at a time.`;
  if (found > MOST_WORK) throw pastLimit({ limit: "learnWork", of: "units of work", most: MOST_WORK, found, advice });
}

/** The squared correlation of `a` with `b` as it was a little earlier, at the shift where that is greatest. */
function shiftedLikeness(a: Float64Array, b: Float64Array): number {
  const shifts = Array.from({ length: Math.min(LONGEST_SHIFT, a.length / 50) }, (_, k) => k + 1);
  return Math.max(
    0,
    ...shifts.map((shift) => {
      const [late, early] = [a.subarray(shift), b.subarray(0, -shift)];
      return dot(late, early) ** 2 / (dot(late, late) * dot(early, early));
    }),
  );
}

function isEntangled(i: number, series: Float64Array[]): boolean {
  const others = series.toSpliced(i, 1);
  const gram = gramOf([...others, series[i]]);
  const own = factorWithRidge(gram).lowerTriangularMatrix.get(others.length, others.length) ** 2;
  const follows = (other: Float64Array): boolean =>
    Math.max(shiftedLikeness(series[i], other), shiftedLikeness(other, series[i])) > TOGETHER;
  return own < (1 - TOGETHER) * dot(series[i], series[i]) || others.some(follows);
}

const quoted = (signals: { name: string }[]): string => signals.map(({ name }) => `"${name}"`).join(", ");

export function prepareExperiment(table: SampleTable, roles: Roles, window?: string): Prepared {
  checkWork(roles, table.count);
  const grid = resample(table, roles, window);
  checkWork(roles, grid.inputs[0].length);
  const { inputs, outputs } = experimentOf(grid, roles);
  const moving = inputs.filter(({ scale }) => scale > 0);
  const series = moving.map(({ values }) => centred(values));
  const entangled = moving.filter((_, i) => isEntangled(i, series));
  const still = [...inputs, ...outputs].filter(({ scale }) => scale === 0);
  const warnings = still.map(({ name }) => ({
    code: "signal-still",
    message: `"${name}" never moves in the window that is learned from, so nothing is known of it.`,
  }));
  if (entangled.length > 0) {
    const message = `${quoted(entangled)} move together, so their effects cannot be told apart. Move each by itself.`;
    warnings.push({ code: "inputs-move-together", message });
  }
  return { grid, inputs, outputs, moving, entangled, warnings };
}
