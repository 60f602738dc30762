import type { FaultRecord, Moment } from "../faults/record";
import { createSample } from "../methods/intake";
import {
  clearResult,
  createResult,
  isOnline,
  type MethodFacts,
  type OnlineMethod,
  type SampleResult,
} from "../methods/method";
import { advance, createMethod, methodNameOf, type RunState, startRun } from "../methods/reconcile";
import type { Sample } from "../model/samples";
import type { Model } from "../model/types";
import { impossible, Problem } from "../problem";
import { methodsThat } from "../registry";
import type { Options } from "../schema/options";
import type { PlantOptions } from "../schema/plant";
import { signatureOf } from "./signature";
import type { Row } from "./storage/sample";

/** After this many refused samples in a row, the state is taken to be the cause. */
const MOST_FAILURES = 10;

/** Everything that the next sample's result depends on. */
export interface FilterState {
  /** Samples seen since the plant was made, and the time of the last. */
  count: number;
  time: number;
  /** The index at which `run` began. A run counts its own samples from 0. */
  start: number;
  run: RunState;
  /** Keeps the ids of this run's faults apart from those of earlier runs. */
  idPrefix: string;
  /** By this run's id: what a fault was known as before the state was learned again. */
  inherited: Record<string, Pick<FaultRecord, "id" | "onset" | "detected"> | undefined>;
  /** The `count` at each meter's last recalibration. */
  recalibrations: { variable: number; count: number }[];
  open: FaultRecord[];
  failures: number;
}

export interface PlantStep {
  /** Valid until the next step. */
  result: SampleResult;
  ended: FaultRecord[];
  /** Why the method gave the sample no numbers. */
  refusal?: Problem;
}

function onlineMethodOf(model: Model, options: Options): OnlineMethod {
  const reason = "A plant answers each sample as it arrives, so it cannot use later ones";
  if (options.smooth) {
    const message = `${reason}, as \`smooth\` does. Send a window to POST /reconcile to smooth it.`;
    throw impossible("needs-later-samples", {
      message,
      pointer: "/options/smooth",
      received: "true",
      expected: "false",
    });
  }
  const method = createMethod(model, options);
  if (isOnline(method)) return method;
  const received = methodNameOf(options);
  const message = `${reason}, as \`${received}\` does. Send a window to POST /reconcile for that method.`;
  const expected = methodsThat(({ stateVersion }) => stateVersion);
  throw impossible("needs-later-samples", { message, pointer: "/options/method", received, expected });
}

/** A later run's fault in the plant's numbering, with an id that no earlier run has used. */
function renumbered(fault: FaultRecord, { start, idPrefix, inherited }: FilterState): FaultRecord {
  const shift = ({ index, time }: Moment): Moment => ({ index: index + start, time });
  const { id, onset, detected, ended } = fault;
  return {
    ...fault,
    id: idPrefix + id,
    onset: shift(onset),
    detected: shift(detected),
    ended: ended && shift(ended),
    ...inherited[idPrefix + id],
  };
}

export const endedAt = (faults: FaultRecord[], { count, time }: Pick<FilterState, "count" | "time">): FaultRecord[] =>
  faults.map((fault) => ({ ...fault, ended: { index: count - 1, time } }));

/** An online method as a plant runs it: for years, through restarts, and past samples that it cannot solve. */
export class PlantFilter {
  readonly method: OnlineMethod;
  readonly facts: MethodFacts;
  readonly #sample: Sample;
  readonly #result: SampleResult;

  constructor(
    private readonly model: Model,
    private readonly options: PlantOptions,
  ) {
    this.method = onlineMethodOf(model, options);
    this.facts = this.method.facts;
    this.#sample = createSample(model);
    this.#result = createResult(model);
  }

  signature(): string {
    return signatureOf(methodNameOf(this.options), startRun(this.model, this.method));
  }

  start(count: number, time: number): FilterState {
    const [run, idPrefix] = [startRun(this.model, this.method), count > 0 ? `${count}-` : ""];
    return { count, time, start: count, run, idPrefix, inherited: {}, recalibrations: [], open: [], failures: 0 };
  }

  step(state: FilterState, row: Pick<Row, "time" | "readings">): PlantStep {
    const [sample, result, wasOpen] = [this.#sample, this.#result, state.open];
    sample.time = row.time;
    sample.elapsed = state.count === state.start ? 0 : (row.time - state.time) / 1000;
    sample.period = state.count > 0 ? (row.time - state.time) / 1000 : (this.options.interval ?? Number.NaN);
    sample.readings.set(row.readings);
    state.count++;
    state.time = row.time;
    let refusal: Problem | undefined;
    try {
      advance(this.model, this.method, state.run, sample, result);
      if (state.idPrefix) result.faults = result.faults.map((fault) => renumbered(fault, state));
      state.failures = 0;
    } catch (error) {
      if (error instanceof Problem) refusal = error;
      else console.error(error);
      this.#fail(state, refusal);
    }
    state.open = result.faults.filter((fault) => !fault.ended);
    const isNews = (fault: FaultRecord): boolean =>
      fault.detected.index === state.count - 1 || wasOpen.some(({ id }) => id === fault.id);
    const vanished = wasOpen.filter(({ id }) => !result.faults.some((fault) => fault.id === id));
    const ended = result.faults.filter((fault) => fault.ended && isNews(fault));
    return { result, ended: ended.concat(endedAt(vanished, state)), refusal };
  }

  /** Forgets what was learned of one meter, and returns the faults that this ends. */
  recalibrate(state: FilterState, variable: number): FaultRecord[] {
    const wasOpen = state.open;
    const { name } = this.model.variables[variable];
    if (this.method.recalibrate) {
      const { intake, method } = state.run;
      intake.lastRaw[variable] = intake.lastValue[variable] = Number.NaN;
      this.method.recalibrate(method, variable, { index: state.count - 1 - state.start, time: state.time });
      const others = state.recalibrations.filter((entry) => entry.variable !== variable);
      state.recalibrations = [...others, { variable, count: state.count }];
      state.open = wasOpen.filter(({ kind, target }) => kind === "leak" || target !== name);
    } else Object.assign(state, this.start(state.count, state.time));
    return endedAt(
      wasOpen.filter((fault) => !state.open.includes(fault)),
      state,
    );
  }

  /** The sample gets no numbers. A refusal is the method's verdict on it; any other failure leaves the state in doubt. */
  #fail(state: FilterState, refusal: Problem | undefined): void {
    const { warnings } = clearResult(this.#result);
    warnings.push({ code: "sample-failed", message: refusal?.message ?? "The method failed on this sample." });
    if (!refusal || ++state.failures >= MOST_FAILURES) {
      Object.assign(state, this.start(state.count, state.time));
      warnings.push({ code: "filter-restarted", message: "The filter starts afresh at the next sample." });
    }
    this.#result.faults = state.open;
  }
}
