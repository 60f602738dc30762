import type { FaultRecord } from "../faults/record";
import { methodNameOf } from "../methods/reconcile";
import { compileModel } from "../model/compile";
import { impossible } from "../problem";
import type { ModelSpec } from "../schema/model";
import { OptionsSchema } from "../schema/options";
import type { PlantOptions } from "../schema/plant";
import { expire } from "./feeding/retention";
import { endedAt, type FilterState, PlantFilter } from "./filter";
import { variableNamed } from "./names";
import { sameJson } from "./same-json";
import { Checkpoints } from "./storage/checkpoints";
import { createTables, currentVersion, migrate } from "./storage/formats";
import { Records } from "./storage/records";
import { DAWN, type SampleLayout } from "./storage/sample";
import { type Definition, Store } from "./storage/store";

export interface PlantSpec {
  model: ModelSpec;
  options: PlantOptions;
}

/** All of a plant that its filter's state depends on. Tags, mere labels, and when and how readings arrive are not. */
function essenceOf({ model, options }: PlantSpec): object {
  const unlabelled = <T extends { unit?: string }>({ unit, ...rest }: T): object =>
    model.convertUnits ? { unit, ...rest } : rest;
  const variables = Object.entries(model.variables).map(([name, { tag, ...rest }]) => [name, unlabelled(rest)]);
  const { output, method, ...tuning } = OptionsSchema.strip().parse(options);
  return { ...model, variables, balances: model.balances.map(unlabelled), tuning, method: methodNameOf(options) };
}

/** Throws a `Problem` for a plant that cannot run. */
export function compilePlant(spec: PlantSpec): { filter: PlantFilter; definition: Definition } {
  const model = compileModel(spec.model);
  const filter = new PlantFilter(model, spec.options);
  const layout = {
    variables: model.variables.map(({ name }) => name),
    balances: model.balances.map(({ name }) => name),
  };
  const [facts, signature] = [filter.facts, filter.signature()];
  return { filter, definition: { stamp: crypto.randomUUID(), ...spec, facts, signature, layouts: [layout] } };
}

export function create(storage: DurableObjectStorage, spec: PlantSpec): void {
  const { filter, definition } = compilePlant(spec);
  createTables(storage.sql, currentVersion());
  migrate(storage, currentVersion());
  new Records(storage.sql).set("definition", definition);
  new Checkpoints(storage.sql).add(filter.start(0, DAWN));
}

/** Makes `state` the plant's own from here on. The samples that it has seen can no longer be revised. */
function seal(store: Store, state: FilterState, ended: FaultRecord[]): void {
  store.checkpoints.resetTo(state);
  store.head = state;
  store.faultLog.add(state.time, ended);
  store.outbox.announce([], ended);
}

function layoutsWith(store: Store, layout: SampleLayout): Definition["layouts"] {
  const oldest = store.history.oldestLayout();
  const layouts = store.definition.layouts.map((old, number) => (number < oldest ? null : old));
  return sameJson(layout, store.history.layout) ? layouts : [...layouts, layout];
}

/** Leaves `store` out of date. */
export function redefine(store: Store, spec: PlantSpec): void {
  const { model, options } = store.definition;
  if (sameJson(spec, { model, options })) return;
  const { filter, definition } = compilePlant(spec);
  // A state that is kept may be another build's, and keeps its signature until it is adopted.
  if (sameJson(essenceOf(spec), essenceOf(store.definition))) definition.signature = store.definition.signature;
  else {
    const state = store.freshState(filter);
    seal(store, state, endedAt(store.openFaults(), state));
  }
  const layouts = layoutsWith(store, definition.layouts[0] as SampleLayout);
  store.records.set("definition", { ...definition, layouts });
  expire(new Store(store.storage));
}

/** Returns the faults that this ends. */
export function recalibrate(store: Store, name: string): FaultRecord[] {
  const variable = variableNamed(store.model, name, { pointer: "/variable" });
  if (!store.model.variables[variable].measured) {
    const message = `"${name}" is not measured, so it has no meter to recalibrate.`;
    throw impossible("unmeasured-variable", { message, pointer: "/variable", received: name });
  }
  const state = store.stateBefore();
  const ended = store.filter.recalibrate(state, variable);
  seal(store, state, ended);
  return ended;
}
