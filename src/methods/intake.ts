import type { Sample, SampleTable } from "../model/samples";
import { secondsBefore } from "../model/samples";
import { isTotaliser } from "../model/sampling";
import type { Model, Variable } from "../model/types";
import { indicesWhere } from "../numeric/row-reduction";

/** What turning raw rows into samples must remember. */
export interface IntakeState {
  nextIndex: number;
  /** By variable: the last raw reading, the last value made from one, and the seconds since that reading. */
  lastRaw: Float64Array;
  lastValue: Float64Array;
  age: Float64Array;
}

export function startIntake(model: Model): IntakeState {
  const unknown = (): Float64Array => new Float64Array(model.variables.length).fill(Number.NaN);
  return { nextIndex: 0, lastRaw: unknown(), lastValue: unknown(), age: new Float64Array(model.variables.length) };
}

export function createSample(model: Model): Sample {
  const count = model.variables.length;
  return {
    index: 0,
    time: Number.NaN,
    elapsed: 0,
    period: Number.NaN,
    readings: new Float64Array(count),
    held: new Float64Array(count),
  };
}

/** How far a totaliser advanced; NaN after a reset, which loses the count between the two readings. */
function countedSince(previous: number, count: number, usual: number, rollover: number | undefined): number {
  const change = count - previous;
  if (!(change < 0)) return change;
  if (rollover !== undefined && change < -rollover / 2) {
    // A reset from high up looks like a wrap, but implies a rate far above the last one.
    const wrapped = change + rollover;
    const isPlausible = wrapped <= Math.max(10 * Math.abs(usual) || 0, (usual > 0 ? 0.01 : 0.25) * rollover);
    return wrapped >= 0 && isPlausible ? wrapped : Number.NaN;
  }
  // A small step back is noise or reverse flow; dropping it would bias the rate upwards.
  const isReset = count < previous / 2 || -change > Math.max(10 * Math.abs(usual) || 0, 1e-4 * Math.abs(previous));
  return isReset ? Number.NaN : change;
}

const isInRange = ({ range }: Variable, value: number): boolean =>
  !range || (value >= (range.min ?? -Infinity) && value <= (range.max ?? Infinity));

/** Completes a sample whose `readings` are still raw: numbers it, turns counts into rates, and finds held values. */
export function admit(model: Model, state: IntakeState, sample: Sample): void {
  const { readings, held } = sample;
  const { lastRaw, lastValue, age } = state;
  sample.index = state.nextIndex++;
  for (let i = 0; i < readings.length; i++) {
    const variable = model.variables[i];
    const isCounter = isTotaliser(variable);
    let raw = variable.measured && (isCounter || isInRange(variable, readings[i])) ? readings[i] : Number.NaN;
    if (variable.blankIsZero && variable.measured && Number.isNaN(readings[i])) raw = isCounter ? lastRaw[i] : 0;
    age[i] += sample.elapsed;
    readings[i] = raw;
    held[i] = Number.NaN;
    if (Number.isNaN(raw)) {
      if (variable.holdFor !== undefined && age[i] <= variable.holdFor) held[i] = lastValue[i];
      continue;
    }
    if (isCounter) {
      const span = age[i] / model.secondsPerUnit;
      const rate = countedSince(lastRaw[i], raw, lastValue[i] * span, variable.rollover) / span;
      readings[i] = Number.isFinite(rate) && isInRange(variable, rate) ? rate : Number.NaN;
    }
    if (!Number.isNaN(readings[i])) lastValue[i] = readings[i];
    lastRaw[i] = raw;
    age[i] = 0;
  }
}

/** Puts row `t` of a table into `sample`, still raw. */
export function loadRow(table: SampleTable, t: number, sample: Sample): void {
  sample.time = table.times ? table.times[t] : Number.NaN;
  sample.elapsed = secondsBefore(table, t);
  sample.period = sample.elapsed || (table.count > 1 ? secondsBefore(table, 1) : (table.interval ?? Number.NaN));
  for (let i = 0; i < sample.readings.length; i++) sample.readings[i] = table.columns[i][t];
}

/** The table as a batch method needs it: counts turned into rates, and held values in the gaps that they cover. */
export function admitAll(model: Model, table: SampleTable): SampleTable {
  const state = startIntake(model);
  const sample = createSample(model);
  const columns = table.columns.map((column, i) => {
    const { holdFor, range, blankIsZero } = model.variables[i];
    return isTotaliser(model.variables[i]) || holdFor !== undefined || range || blankIsZero ? column.slice() : column;
  });
  const admitted = { ...table, columns, isHeld: heldFlags(model, table.count) };
  const changed = indicesWhere(columns.length, (i) => columns[i] !== table.columns[i]);
  for (let t = 0; t < table.count; t++) {
    loadRow(table, t, sample);
    admit(model, state, sample);
    for (const i of changed) storeAdmitted(admitted, t, sample, i);
  }
  return admitted;
}

export const heldFlags = ({ variables }: Model, count: number): SampleTable["isHeld"] =>
  variables.map(({ holdFor }) => (holdFor === undefined ? undefined : new Uint8Array(count)));

/** Puts variable `i` of an admitted sample into row `t` of a table. `loadAdmitted` is the way back. */
export function storeAdmitted(
  { columns, isHeld }: SampleTable,
  t: number,
  { readings, held }: Sample,
  i: number,
): void {
  columns[i][t] = Number.isNaN(readings[i]) ? held[i] : readings[i];
  if (isHeld?.[i]) isHeld[i][t] = Number(!Number.isNaN(held[i]));
}

/** Puts row `t` of a table from `admitAll` into `sample`, as `admit` left it. */
export function loadAdmitted(table: SampleTable, t: number, sample: Sample): void {
  loadRow(table, t, sample);
  sample.index = t;
  for (let i = 0; i < sample.readings.length; i++) {
    sample.held[i] = table.isHeld?.[i]?.[t] ? sample.readings[i] : Number.NaN;
    if (table.isHeld?.[i]?.[t]) sample.readings[i] = Number.NaN;
  }
}
