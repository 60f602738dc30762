import { meetsRates, requireEvenNoise, requireLinear } from "../model/linear";
import type { Sample, SampleTable } from "../model/samples";
import type { Model } from "../model/types";
import { refusal } from "../problem";
import { DEFAULT_METHOD, METHODS, type MethodName } from "../registry";
import type { Options } from "../schema/options";
import { adaptive } from "./adaptive";
import { admit, admitAll, createSample, type IntakeState, loadRow, startIntake } from "./intake";
import { integral } from "./integral";
import {
  clearResult,
  createResult,
  isOnline,
  type Method,
  type MethodFactory,
  type OnlineMethod,
  type SampleResult,
} from "./method";
import { polynomial } from "./polynomial";
import { Results } from "./results";
import { steadyState } from "./steady-state";
import { withSteamChecks } from "./steam";
import { translated } from "./translation";
import { waveletKalman } from "./wavelet-kalman";

const FACTORIES: Record<MethodName, MethodFactory> = {
  adaptive,
  "wavelet-kalman": waveletKalman,
  "steady-state": steadyState,
  integral,
  polynomial,
};

export const methodNameOf = (options: Options): MethodName => options.method ?? DEFAULT_METHOD;

export function createMethod(model: Model, options: Options): Method {
  const name = methodNameOf(options);
  if (options.significance !== undefined && name !== "steady-state") {
    const message = `"${name}" sets its own level for faults. Leave out significance, or choose steady-state.`;
    throw refusal("option-not-applicable", "/options/significance", options.significance, "no significance", message);
  }
  if (!METHODS[name].takesNonlinear) requireLinear(model, name);
  if (METHODS[name].needsEvenNoise) requireEvenNoise(model, name);
  return translated(withSteamChecks(FACTORIES[name]), model, options);
}

/** All that an online run remembers: what a plant stores between calls. */
export interface RunState {
  intake: IntakeState;
  method: unknown;
}

export const startRun = (model: Model, method: OnlineMethod): RunState => ({
  intake: startIntake(model),
  method: method.start(),
});

/** The one step that windows and plants share. `sample` comes with its `time`, `elapsed` and raw `readings`. */
export function advance(
  model: Model,
  method: OnlineMethod,
  state: RunState,
  sample: Sample,
  result: SampleResult,
): void {
  admit(model, state.intake, sample);
  method.step(state.method, sample, clearResult(result));
  result.warnings.push(...model.warnings);
}

/** A lone sample may say nothing of time. Amounts that meet only each other close over any period. */
function withPeriod(model: Model, table: SampleTable): SampleTable {
  if (table.count > 1 || table.interval) return table;
  const mixed = model.balances.find((balance) => meetsRates(balance, model));
  if (!mixed) return { ...table, interval: model.secondsPerUnit };
  const message = `Balance "${mixed.name}" sets amounts against rates, so it needs the seconds that the amounts cover.`;
  throw refusal("missing-time", "/measurements/interval", "nothing", "an interval", message);
}

/** Reconciles one window from a fresh state. */
export function reconcile(model: Model, window: SampleTable, options: Options): Results {
  const table = withPeriod(model, window);
  const method = createMethod(model, options);
  const kept = options.output === "last" ? Math.min(1, table.count) : table.count;
  const results = new Results({ model, method: methodNameOf(options), facts: method.facts }, table.count - kept, kept);
  if (isOnline(method)) {
    method.expectSamples?.(table.count);
    const [state, sample, result] = [startRun(model, method), createSample(model), createResult(model)];
    for (let t = 0; t < table.count; t++) {
      loadRow(table, t, sample);
      result.isDiscarded = t < results.firstIndex;
      advance(model, method, state, sample, result);
      results.add(t, sample.time, result);
    }
  } else {
    let t = 0;
    method.run(admitAll(model, table), (result) => {
      results.add(t, table.times?.[t] ?? Number.NaN, { ...result, warnings: [...result.warnings, ...model.warnings] });
      t++;
    });
  }
  return results;
}
