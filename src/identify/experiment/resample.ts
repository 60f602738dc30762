import { checkLimit } from "../../limits";
import type { SampleTable } from "../../model/samples";
import { gaps, median } from "../../numeric/vector";
import { impossible, pointerTo } from "../../problem";
import { differencesOf } from "../../signal/series";
import { unknownName } from "../../suggest";

export interface Roles {
  inputs: string[];
  outputs: string[];
}

/** The chosen signals at even steps of time, with NaN where no sample fell. */
export interface Resampled {
  seconds: number;
  /** Where each of the table's samples went. */
  slots: Int32Array;
  inputs: Float64Array[];
  outputs: Float64Array[];
}

function columnsOf(table: SampleTable, roles: Roles, where: string): Float64Array[] {
  return [...roles.inputs, ...roles.outputs].map((name, i, names) => {
    const pointer = i < roles.inputs.length ? pointerTo("inputs", i) : pointerTo("outputs", i - roles.inputs.length);
    if (names.indexOf(name) < i) {
      throw impossible("duplicate-name", { pointer, message: `"${name}" is listed twice among inputs and outputs.` });
    }
    const column = table.columns[table.names.indexOf(name)];
    if (!column) throw impossible("unknown-variable", unknownName(`signal${where}`, name, table.names, pointer));
    if (!column.every(Number.isNaN)) return column;
    throw impossible("too-few-samples", { pointer, message: `"${name}" has no readings${where}.` });
  });
}

/** The usual spacing of the signal that is read most often, averaged so that jitter does not add up. */
function millisecondsOf(times: Float64Array, columns: Float64Array[]): number {
  const each = columns.map((column) => {
    const steps = differencesOf(times.filter((_, t) => !Number.isNaN(column[t])));
    const usual = median(steps);
    const near = steps.filter((step) => Math.abs(step - usual) < usual / 2);
    return near.reduce((sum, step) => sum + step, 0) / near.length || usual || Infinity;
  });
  const least = Math.min(...each);
  return Number.isFinite(least) ? least : 1000;
}

/** `window` is the table's name in a request that has several. */
export function resample(table: SampleTable, roles: Roles, window?: string): Resampled {
  const columns = columnsOf(table, roles, window ? ` in "${window}"` : "");
  const { times } = table;
  const step = times ? millisecondsOf(times, columns) : 1000 * (table.interval ?? 1);
  const slotOf = (t: number): number => (times ? Math.round((times[t] - times[0]) / step) : t);
  const count = slotOf(table.count - 1) + 1;
  checkLimit("samples", count, "That counts the steps of time that the window spans: leave out a long pause.");
  const slots = Int32Array.from({ length: table.count }, (_, t) => slotOf(t));
  const spread = columns.map((column) => {
    const values = gaps(count);
    for (const [t, slot] of slots.entries()) if (!Number.isNaN(column[t])) values[slot] = column[t];
    return values;
  });
  const split = roles.inputs.length;
  return { seconds: step / 1000, slots, inputs: spread.slice(0, split), outputs: spread.slice(split) };
}
