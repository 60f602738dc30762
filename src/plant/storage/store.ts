import type { FaultRecord } from "../../faults/record";
import type { MethodFacts } from "../../methods/method";
import { compileModel } from "../../model/compile";
import type { Model } from "../../model/types";
import type { ModelSpec } from "../../schema/model";
import type { PlantOptions } from "../../schema/plant";
import { type FilterState, PlantFilter } from "../filter";
import { Checkpoints } from "./checkpoints";
import { FaultLog } from "./fault-log";
import { History } from "./history";
import { Outbox } from "./outbox";
import { Records } from "./records";
import { DAWN, notesOf, type SampleLayout, seriesOf } from "./sample";

export interface Definition {
  /** New with each change, and so the plant's entity tag. */
  stamp: string;
  model: ModelSpec;
  options: PlantOptions;
  /** Kept so that reading results never has to build the method. */
  facts: MethodFacts;
  /** Of the filter's state in the checkpoints. */
  signature: string;
  /** By number, the present one last. Those that no stored sample uses any more are null. */
  layouts: (SampleLayout | null)[];
}

/**
 * An open plant. Its parts cache what is stored and are built when first needed, since most calls find the object
 * cold. After a transaction that failed, or a change of definition, it is thrown away.
 */
export class Store {
  readonly records: Records;
  readonly outbox: Outbox;
  readonly definition: Definition;
  readonly history: History;
  readonly faultLog: FaultLog;
  /** The state after the newest sample, once it has been worked out. */
  head: FilterState | undefined;
  /** The checkpoints are known to hold this build's kind of state. */
  isAdopted = false;
  #model: Model | undefined;
  #filter: PlantFilter | undefined;
  #checkpoints: Checkpoints | undefined;

  constructor(readonly storage: DurableObjectStorage) {
    this.records = new Records(storage.sql);
    this.outbox = new Outbox(storage, this.records);
    this.definition = this.records.get("definition") as Definition;
    this.history = new History(storage.sql, this.definition.layouts);
    this.faultLog = new FaultLog(storage.sql);
  }

  get model(): Model {
    this.#model ??= compileModel(this.definition.model);
    return this.#model;
  }

  get filter(): PlantFilter {
    this.#filter ??= new PlantFilter(this.model, this.definition.options);
    return this.#filter;
  }

  get checkpoints(): Checkpoints {
    this.#checkpoints ??= new Checkpoints(this.storage.sql);
    return this.#checkpoints;
  }

  /** A state that has seen nothing, placed after the last sample before `time`. */
  freshState(filter: PlantFilter, time = -DAWN): FilterState {
    const last = this.history.before(time);
    return last ? filter.start(last.index + 1, last.time) : filter.start(0, DAWN);
  }

  /** The state that has seen every sample before `time`. The caller may advance it, and must then set `head`. */
  stateBefore(time = -DAWN): FilterState {
    if (this.head && this.head.time < time) return this.head;
    // A large plant has no room for two states.
    this.head = undefined;
    const { history, filter } = this;
    const state = this.checkpoints.before(time) as FilterState;
    for (const sample of history.between(state.time + 1, time - 1)) {
      filter.step(state, { time: sample.time, readings: seriesOf(history.layout, sample, "readings") });
    }
    return state;
  }

  /** Those of the newest sample, less those that a recalibration or a new model has ended since. */
  openFaults(): FaultRecord[] {
    const { newest } = this.history;
    const open = newest ? notesOf(newest).faults.filter((fault) => !fault.ended) : [];
    if (!newest || open.length === 0) return open;
    const ended = new Set(this.faultLog.since(newest.time).map(({ id }) => id));
    return open.filter(({ id }) => !ended.has(id));
  }
}
