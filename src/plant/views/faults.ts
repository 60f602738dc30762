import type { FaultRecord } from "../../faults/record";
import { csvContent } from "../../reply/body";
import { type Cell, csvLine } from "../../reply/csv";
import { faultOf } from "../../reply/reconciled";
import type { FaultsQuery } from "../../schema/plant-results";
import type { Fault } from "../../schema/reply";
import type { Store } from "../storage/store";
import { type Range, rangeOf } from "./range";
import { jsonView, type View } from "./view";

const CSV_FIELDS = ["id", "kind", "target", "size", "sizeSigma", "onsetTime", "detectedTime", "endedTime"] as const;

/** Those that lasted into the range, each as it last stood, in the order found. */
export function faultsIn(store: Store, { from, to }: Range): FaultRecord[] {
  const faults = [...store.faultLog.since(from), ...store.openFaults()];
  return faults.filter(({ onset }) => onset.time <= to).sort((a, b) => a.detected.index - b.detected.index);
}

const cellsOf = (fault: Fault): Cell[] => [
  ...CSV_FIELDS.map((field) => fault[field]),
  fault.alternatives.map(({ kind, target }) => `${kind} ${target}`).join(" or "),
];

export function faultsView(store: Store, query: FaultsQuery): View {
  const faults = faultsIn(store, rangeOf(store, query))
    .filter(({ ended }) => query.status !== (ended ? "open" : "ended"))
    .map(faultOf);
  if (query.format !== "csv") return jsonView({ faults });
  return csvContent(
    [[...CSV_FIELDS, "alternatives"], ...faults.map(cellsOf)].map((row) => csvLine(row, query.decimal)),
  );
}
