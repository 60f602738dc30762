// Methods know plain models alone. Curved tanks, amounts and travel times are translated for them here, both ways.
import { declaredClasses, restateAmounts, type UndelayedModel, undelayed } from "../../model/described";
import type { Sample, SampleTable } from "../../model/samples";
import type { Model } from "../../model/types";
import type { Options } from "../../schema/options";
import { createSample, heldFlags, loadAdmitted, storeAdmitted } from "../intake";
import {
  type BatchMethod,
  clearResult,
  createResult,
  isOnline,
  type Method,
  type MethodFactory,
  type MethodFacts,
  type OnlineMethod,
  type SampleResult,
  VARIABLE_FIELDS,
} from "../method";
import { Attribution, type Reported } from "./attribution";
import { Echoes, type EchoesState } from "./echoes";
import { hasOwnTerms, OwnTerms } from "./own-terms";

interface TranslatorState extends EchoesState {
  reported: Reported;
}

class Translator {
  private readonly echoes: Echoes;
  private readonly attribution?: Attribution;
  private readonly ownTerms: OwnTerms;
  private readonly sample: Sample;

  constructor(
    readonly declared: Model,
    readonly plain: UndelayedModel,
    { classes }: MethodFacts,
    options: Options,
  ) {
    this.echoes = new Echoes(plain);
    if (plain.variableEchoes.length > 0)
      this.attribution = new Attribution(plain, classes, options.correctFaults ?? true);
    this.ownTerms = new OwnTerms(declared);
    this.sample = createSample(plain);
  }

  start(): TranslatorState {
    return { ...this.echoes.start(), reported: [] };
  }

  /** Forgets a meter's past. Returns the places at which the method knows it. */
  forget(state: TranslatorState, variable: number): number[] {
    const { name } = this.declared.variables[variable];
    state.reported = state.reported.filter(({ key }) => key !== `bias ${name}` && key !== `frozen ${name}`);
    return [variable, ...this.echoes.forget(state, variable)];
  }

  /** The sample as the method is to see it; valid until the next call. */
  read(state: TranslatorState, given: Sample): Sample {
    const { sample } = this;
    [sample.index, sample.time, sample.elapsed, sample.period] = [given.index, given.time, given.elapsed, given.period];
    for (const field of ["readings", "held"] as const) {
      sample[field].set(given[field]);
      this.ownTerms.read(sample[field], given);
    }
    this.echoes.read(state, sample);
    return sample;
  }

  /** Fills `result` from what the method `found`, which it spoils. */
  report(state: TranslatorState, given: Sample, found: SampleResult, result: SampleResult): void {
    this.attribution?.report(state.reported, state.pace, found);
    for (const field of [...VARIABLE_FIELDS, "outlier", "nodalTest"] as const)
      result[field].set(found[field].subarray(0, result[field].length));
    const { globalStatistic, degreesOfFreedom, pValue, faults, warnings } = found;
    Object.assign(result, { globalStatistic, degreesOfFreedom, pValue, faults, warnings });
    this.ownTerms.report(result, given);
  }
}

interface State {
  translator: TranslatorState;
  method: unknown;
}

function online(translator: Translator, method: OnlineMethod): Omit<OnlineMethod<State>, "facts"> {
  const { plain } = translator;
  const found = createResult(plain);
  return {
    start: () => ({ translator: translator.start(), method: method.start() }),
    step(state, sample, result) {
      restateAmounts(plain, sample.period);
      found.isDiscarded = result.isDiscarded;
      method.step(state.method, translator.read(state.translator, sample), clearResult(found));
      translator.report(state.translator, sample, found, result);
    },
    expectSamples: (count) => method.expectSamples?.(count),
    recalibrate:
      method.recalibrate &&
      ((state, variable, moment) => {
        for (const i of translator.forget(state.translator, variable)) method.recalibrate?.(state.method, i, moment);
      }),
  };
}

function batch(translator: Translator, method: BatchMethod): Omit<BatchMethod, "facts"> {
  const { declared, plain } = translator;
  const run = (table: SampleTable, emit: (result: SampleResult) => void): void => {
    const [given, result] = [createSample(declared), createResult(declared)];
    const seen = {
      ...table,
      names: plain.variables.map(({ name }) => name),
      columns: plain.variables.map(() => new Float64Array(table.count)),
      isHeld: heldFlags(plain, table.count),
    };
    const [state, paces] = [translator.start(), new Float64Array(table.count)];
    for (let t = 0; t < table.count; t++) {
      loadAdmitted(table, t, given);
      const sample = translator.read(state, given);
      for (let i = 0; i < seen.columns.length; i++) storeAdmitted(seen, t, sample, i);
      paces[t] = state.pace;
    }
    let t = 0;
    method.run(seen, (found) => {
      state.pace = paces[t];
      loadAdmitted(table, t++, given);
      translator.report(state, given, found, result);
      emit(result);
    });
  };
  return { run };
}

/** The factory's method for any model. One that is plain already gets it as it is. */
export function translated(factory: MethodFactory, model: Model, options: Options): Method {
  const plain = undelayed(model);
  const method = factory(plain, options);
  if (plain.variableEchoes.length === 0 && !model.variables.some(hasOwnTerms)) return method;
  const translator = new Translator(model, plain, method.facts, options);
  const facts = { ...method.facts, classes: declaredClasses(plain, method.facts.classes) };
  return { facts, ...(isOnline(method) ? online(translator, method) : batch(translator, method)) };
}
