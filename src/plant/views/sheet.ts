import { methodNameOf } from "../../methods/reconcile";
import { Results, type Subject } from "../../methods/results";
import { Series } from "../../reply/json";
import { lazyReplyOf } from "../../reply/reconciled";
import { variablesNamed } from "../names";
import { type SampleLayout, type StoredSample, seriesOf, translator, unpack } from "../storage/sample";
import type { Store } from "../storage/store";

/** The variables and balances that a reply is about. */
export interface Selection {
  subject: Subject;
  layout: SampleLayout;
  narrow(sample: StoredSample): StoredSample;
}

/** The variables in a list of names, with no balances; or with no list, everything. */
export function selectionOf({ model, history, definition }: Store, names?: string): Selection {
  const { facts, options } = definition;
  const subject = { model, method: methodNameOf(options), facts };
  if (!names) return { subject, layout: history.layout, narrow: (sample: StoredSample): StoredSample => sample };
  const chosen = variablesNamed(model, names);
  const variables = chosen.map((i) => model.variables[i]);
  const layout = { variables: variables.map(({ name }) => name), balances: [] };
  subject.model = { ...model, variables, balances: [] };
  subject.facts = { ...facts, classes: chosen.map((i) => facts.classes[i]) };
  return { subject, layout, narrow: translator(history.layout, layout) };
}

/** Stored samples, which need not be consecutive, gathered for a reply. */
export class Sheet {
  readonly results: Results;
  readonly #indices: number[] = [];
  readonly #readings: Float64Array | undefined;

  constructor(
    private readonly selection: Selection,
    count: number,
    { withReadings }: { withReadings: boolean },
  ) {
    this.results = new Results(selection.subject, 0, count);
    if (withReadings) this.#readings = new Float64Array(count * selection.layout.variables.length);
  }

  add(stored: StoredSample): void {
    const { layout, narrow } = this.selection;
    const sample = narrow(stored);
    const row = this.#indices.push(sample.index) - 1;
    this.results.add(row, sample.time, unpack(layout, sample));
    this.#readings?.set(seriesOf(layout, sample, "readings"), row * layout.variables.length);
  }

  /** With no samples, `firstIndex` is `nextIndex`. `extrasOf` gives further fields for a variable. */
  reply(nextIndex: number, extrasOf?: (variable: number) => object): object {
    const [index, readings, names] = [this.#indices, this.#readings, this.selection.layout.variables];
    const reply = lazyReplyOf(this.results);
    const variables = names.map((name, i) => {
      const reading = readings && new Series(index.length, (row) => readings[row * names.length + i]);
      const outliers = this.results.outliers[i].map((row) => index[row]);
      return [name, { ...reply.variables[name], outliers, reading, ...extrasOf?.(i) }];
    });
    return { ...reply, firstIndex: index[0] ?? nextIndex, index, variables: Object.fromEntries(variables) };
  }
}
