import type { SampleTable } from "../model/samples";
import { impossibleFor, type ProblemDetail, pointerTo } from "../problem";
import type { FilterMethod, FilterOptions } from "../schema/filter";
import type { Warning } from "../schema/reply";
import { tooFewReadings } from "../signal/series";
import { multiscalePcaFilter, pcaFilter, thresholdFilter } from "./batch";
import type { Filter, Filtered } from "./filtered";
import { ewmaFilter, medianFilter, multiscaleFilter, robustWaveletFilter } from "./online";

type OwnOption = Exclude<keyof FilterOptions, "method" | "output">;

interface FilterEntry {
  run: Filter;
  uses: OwnOption[];
  /** The readings that it needs to do its job properly, when there are `width` variables. */
  needs(options: FilterOptions, width: number): number;
}

const THRESHOLDING = ["wavelet", "maxLevel", "basis", "thresholdRule", "shrinkage", "translationInvariant"] as const;
const forWavelets = (): number => 32;
const forPca = (_: FilterOptions, width: number): number => Math.max(32, 5 * width);

const FILTERS: Record<FilterMethod, FilterEntry> = {
  "robust-wavelet": {
    run: robustWaveletFilter,
    uses: ["wavelet", "window", "translations", "maxLevel"],
    needs: ({ window = 36 }) => window,
  },
  threshold: { run: thresholdFilter, uses: [...THRESHOLDING], needs: forWavelets },
  multiscale: {
    run: multiscaleFilter,
    uses: ["wavelet", "window", "maxLevel", "shrinkage", "delay"],
    needs: forWavelets,
  },
  pca: { run: pcaFilter, uses: ["components"], needs: forPca },
  "multiscale-pca": { run: multiscalePcaFilter, uses: [...THRESHOLDING, "components"], needs: forPca },
  ewma: { run: ewmaFilter, uses: ["alpha"], needs: () => 2 },
  median: { run: medianFilter, uses: ["window", "delay"], needs: ({ window = 5 }) => window },
};

/** Refuses options that the method would ignore: the caller would believe that they had taken effect. */
function checkOptionsApply(method: FilterMethod, options: FilterOptions): void {
  const { uses } = FILTERS[method];
  const unused = (Object.keys(options) as OwnOption[]).filter(
    (option) => !["method", "output", ...uses].includes(option),
  );
  const details = unused.map((option): ProblemDetail => {
    const users = Object.entries(FILTERS).flatMap(([name, other]) => (other.uses.includes(option) ? [name] : []));
    return {
      pointer: pointerTo("options", option),
      message: `The method "${method}" has no option "${option}", which belongs to ${users.join(", ")}.`,
      received: option,
      expected: `one of ${uses.join(", ")}`,
    };
  });
  if (details.length > 0) throw impossibleFor("option-not-applicable", details);
}

/** Cleans each column of a table, with no model. */
export function filter(
  table: SampleTable,
  options: FilterOptions,
): Filtered & { method: FilterMethod; warnings: Warning[] } {
  const { method = "robust-wavelet" } = options;
  checkOptionsApply(method, options);
  const { run, needs } = FILTERS[method];
  const warnings = tooFewReadings(table, needs(options, table.columns.length));
  const filtered = run(table, options);
  return { ...filtered, method, warnings: [...warnings, ...(filtered.warnings ?? [])] };
}
