import type { SampleTable } from "../model/samples";
import type { FilterMethod, FilterOptions } from "../schema/filter";
import type { Warning } from "../schema/reply";
import { tooFewReadings } from "../signal/series";
import { multiscalePcaFilter, pcaFilter, thresholdFilter } from "./batch";
import type { Filter, Filtered } from "./filtered";
import { ewmaFilter, medianFilter, multiscaleFilter, robustWaveletFilter } from "./online";
import { checkOptionsApply, filterMethodOf } from "./options";

const FILTERS: Record<FilterMethod, Filter> = {
  "robust-wavelet": robustWaveletFilter,
  threshold: thresholdFilter,
  multiscale: multiscaleFilter,
  pca: pcaFilter,
  "multiscale-pca": multiscalePcaFilter,
  ewma: ewmaFilter,
  median: medianFilter,
};

/** The readings that a method needs to do its job properly. */
function readingsNeeded(options: FilterOptions, width: number): number {
  const method = filterMethodOf(options);
  if (method === "robust-wavelet") return options.window ?? 36;
  if (method === "median") return options.window ?? 5;
  if (method === "ewma") return 2;
  return method.endsWith("pca") ? Math.max(32, 5 * width) : 32;
}

/** Cleans each column of a table, with no model. */
export function filter(table: SampleTable, options: FilterOptions): Filtered & { warnings: Warning[] } {
  checkOptionsApply(options);
  const warnings = tooFewReadings(table, readingsNeeded(options, table.columns.length));
  const filtered = FILTERS[filterMethodOf(options)](table, options);
  return { ...filtered, warnings: [...warnings, ...(filtered.warnings ?? [])] };
}
