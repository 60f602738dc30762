// A batch is corrected for each fault from its onset, and not only from its detection.
import type { FaultRecord } from "../../faults/record";
import { indexOfTarget } from "../../faults/signatures";
import type { SampleTable } from "../../model/samples";
import type { Model } from "../../model/types";
import { PARAMETERS } from "../../parameters";
import type { BatchRange } from "./batches";
import { type FaultHistory, lastOf } from "./supervise";

/** By sample of a batch: what to take off a reading or a balance, and the variance of that. NaN drops the reading. */
interface Offsets {
  sizes: Float64Array;
  variances: Float64Array;
}

/** By variable and by balance, for those that have a fault. */
export type BatchCorrections = Record<"bias" | "leak", Map<number, Offsets>>;

export const noCorrections = (): BatchCorrections => ({ bias: new Map(), leak: new Map() });

/** Whether an earlier account of a fault shows that its size was then another. If not, the later one is the better. */
function hasChangedSince(earlier: FaultRecord, later: FaultRecord): boolean {
  if (earlier.kind !== later.kind || earlier.target !== later.target) return false;
  const [size, sigma] = [earlier.relativeSize ?? earlier.size, earlier.relativeSizeSigma ?? earlier.sizeSigma];
  const isSameForm = (earlier.relativeSize === undefined) === (later.relativeSize === undefined);
  return isSameForm && Math.abs(size - (later.relativeSize ?? later.size)) > PARAMETERS.gate * sigma;
}

/** The error in one reading, and its standard deviation. A meter that reads zero has stopped, and has none. */
function errorIn(fault: FaultRecord, reading: number): [size: number, sigma: number] {
  const { kind, size, sizeSigma, relativeSize, relativeSizeSigma = 0 } = fault;
  if (kind === "frozen") return [Number.NaN, 0];
  if (relativeSize === undefined) return reading === 0 ? [0, 0] : [size, sizeSigma];
  const truth = reading / (1 + relativeSize);
  return [reading - truth, (truth * relativeSizeSigma) / (1 + relativeSize) || 0];
}

export function correctionsOf(
  model: Model,
  table: SampleTable,
  histories: FaultHistory[],
  batch: BatchRange,
): BatchCorrections {
  const corrections = noCorrections();
  const series = (): Float64Array => new Float64Array(batch.end - batch.start);
  for (const history of histories) {
    let fault = lastOf(history);
    const [from, end] = [Math.max(fault.onset.index, batch.start), Math.min(fault.ended?.index ?? Infinity, batch.end)];
    if (from >= end) continue;
    const [part, index] = [fault.kind === "leak" ? corrections.leak : corrections.bias, indexOfTarget(model, fault)];
    const { sizes, variances } = part.get(index) ?? { sizes: series(), variances: series() };
    part.set(index, { sizes, variances });
    const isAdrift = history.some((entry) => entry.isAdrift);
    for (let t = end - 1, k = history.length - 1; t >= from; t--) {
      while (k > 0 && history[k].from > t) if (hasChangedSince(history[--k].fault, fault)) fault = history[k].fault;
      const [size, sigma] = errorIn(fault, fault.kind === "leak" ? 1 : table.columns[index][t]);
      sizes[t - batch.start] += isAdrift ? 0 : size;
      variances[t - batch.start] += (isAdrift ? size : sigma) ** 2;
    }
  }
  return corrections;
}
