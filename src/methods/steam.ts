// A method trusts its tangents. Those of steam say nothing of the jump at saturation, or of the end of the tables.

import { guessFor } from "../model/generic-point";
import { isTank } from "../model/reduce";
import { membersOf } from "../model/relations";
import { phaseAt, rangeFault, STEAM_FUNCTIONS } from "../model/steam";
import type { Balance, LinearForm, Model, SteamCall } from "../model/types";
import { Projector } from "../numeric/projection";
import { rowMagnitude, rowTimes, valueAt } from "../numeric/sparse";
import { PARAMETERS } from "../parameters";
import { listOf } from "../problem";
import type { Warning } from "../schema/reply";
import { createSample, loadAdmitted } from "./intake";
import { isOnline, type Method, type MethodFactory, type SampleResult } from "./method";

/** A change this many times what the slopes at both of its ends allow is a jump. */
const JUMP = 2;
/** The variance of a variable with no reading over its square: so large that it takes up a miss before any meter does. */
const LOOSENESS = 1e6;

/** A sample's values, with NaN where there is none; and the same with guesses there, so that every tangent exists. */
type Values = Record<"known" | "filled", Float64Array>;

/** By how much a balance may be out. Where `isVoid`, it has no meaning at all. */
interface Doubt {
  balance: Balance;
  miss: number;
  isVoid: boolean;
  warning: Warning;
}

function valuesOf({ variables }: Model, first: Float64Array, second: Float64Array): Values {
  const known = first.map((value, i) => (Number.isNaN(value) ? second[i] : value));
  return { known, filled: known.map((value, i) => (Number.isNaN(value) ? guessFor(variables[i], i, 0) : value)) };
}

const tangentAt = (balance: Balance, values: Float64Array): LinearForm =>
  balance.linearise?.(values, new Float64Array(values.length)) ?? balance;

const residualOf = ({ terms, constant }: LinearForm, values: Float64Array): number =>
  rowTimes(terms, values) + constant;

function subjectOf({ variables }: Model, balance: Balance, call: SteamCall): string {
  return `In "${balance.name}", ${call.name}() of ${listOf(call.variables.map((i) => variables[i].name))}`;
}

function voidWarning(model: Model, balance: Balance, call: SteamCall, known: Float64Array): Warning | undefined {
  const { takes } = STEAM_FUNCTIONS[call.name];
  const given = call.argumentsAt(known);
  const fault = takes.map((quantity, k) => rangeFault(quantity, given[k])).find(Boolean);
  if (!fault && (takes.length === 1 || phaseAt(...given) !== 0)) return undefined;
  const [subject, outcome] = [subjectOf(model, balance, call), "The estimates that rest on it are null."];
  if (!fault) {
    const advice =
      "Use liquid_enthalpy() or vapour_enthalpy(), or move the temperature 0.01 K to its side of the line.";
    const message = `${subject} is taken exactly at saturation, where it has two values. ${outcome} ${advice}`;
    return { code: "near-saturation", message };
  }
  const advice = "Check the reading, and that pressures are in bar absolute and temperatures in °C.";
  return {
    code: "steam-out-of-range",
    message: `${subject} is taken at ${fault}, beyond IAPWS-IF97. ${outcome} ${advice}`,
  };
}

/** A call that has no value voids its balance, unless it counts for nothing, as in a stream that has stopped. */
function voidOf(model: Model, balance: Balance, call: SteamCall, { known, filled }: Values): Doubt | undefined {
  const warning = voidWarning(model, balance, call, known);
  if (!warning) return undefined;
  const { terms, holdup, constant } = tangentAt(balance, filled);
  if (!call.variables.some((i) => valueAt(terms, i) !== 0 || valueAt(holdup, i) !== 0)) return undefined;
  return { balance, miss: rowMagnitude(terms, filled) + Math.abs(constant), isVoid: true, warning };
}

/** How far the balance jumps when variable `i` moves by `change`; 0 if its slopes explain the move. */
function jumpOf(balance: Balance, values: Float64Array, i: number, change: number): number {
  const moved = values.with(i, values[i] + change);
  const [here, there] = [tangentAt(balance, values), tangentAt(balance, moved)];
  // The slopes of what is stored differ between the phases, so any of the flows may be what they make of it.
  if (here.holdup.indices.includes(i)) return rowMagnitude(here.terms, values) + Math.abs(here.constant);
  const jump = Math.abs(residualOf(there, moved) - residualOf(here, values));
  const slope = Math.max(Math.abs(valueAt(here.terms, i)), Math.abs(valueAt(there.terms, i)));
  return jump > JUMP * slope * Math.abs(change) ? jump : 0;
}

/** Whether the call's pressure and temperature leave its phase open, and the balance depends on which it is. */
function phaseDoubtOf(
  model: Model,
  balance: Balance,
  call: SteamCall,
  { known, filled }: Values,
  { variance, noiseVariance }: SampleResult,
): Doubt | undefined {
  if (STEAM_FUNCTIONS[call.name].takes.length === 1 || call.variables.some((i) => Number.isNaN(known[i])))
    return undefined;
  const phase = phaseAt(...call.argumentsAt(filled));
  const crosses = (i: number, change: number): boolean => {
    const value = filled[i];
    filled[i] += change;
    const other = phaseAt(...call.argumentsAt(filled));
    filled[i] = value;
    return other !== phase;
  };
  let miss = 0;
  for (const i of call.variables) {
    const margin = call.inputs.find(({ variable }) => variable === i)?.margin ?? 0;
    const reach = PARAMETERS.gate * Math.sqrt(Math.max(variance[i] || 0, noiseVariance[i] || 0)) + margin;
    for (const change of [-reach, reach])
      if (crosses(i, change)) miss = Math.max(miss, jumpOf(balance, filled, i, change));
    if (model.variables[i].measured || isTank(balance)) continue;
    // No temperature gives the enthalpy of wet steam. A filter that seeks one leaps over the line and leaves the balance open.
    const tangent = tangentAt(balance, filled);
    const residual = residualOf(tangent, filled);
    const leap = -residual / valueAt(tangent.terms, i);
    if (Math.abs(leap) > reach && Number.isFinite(leap) && crosses(i, leap)) miss = Math.max(miss, Math.abs(residual));
  }
  if (!(miss > 0)) return undefined;
  const finding = "is too near saturation to tell water from steam, and the variances take in the jump between them.";
  const advice = "State the phase, as in max(steam_enthalpy(p, T), vapour_enthalpy(p)).";
  const warning = { code: "near-saturation", message: `${subjectOf(model, balance, call)} ${finding} ${advice}` };
  return { balance, miss, isVoid: false, warning };
}

/** Adds to each variance the square of the move that a balance's miss would cause, by least squares. */
function allowFor(
  model: Model,
  doubts: Doubt[],
  values: Float64Array,
  readings: Float64Array,
  result: SampleResult,
): void {
  const { estimate, variance, noiseVariance } = result;
  const balances = model.balances.filter((one) => !isTank(one) || doubts.some(({ balance }) => balance === one));
  const rows = balances.map((balance) => tangentAt(balance, values).terms);
  const weights = values.map((value, i) =>
    Number.isNaN(readings[i]) ? LOOSENESS * (value ** 2 + (variance[i] || 0)) : noiseVariance[i] || variance[i] || 0,
  );
  const projector = new Projector(rows, values.length).weigh(weights);
  const stated = variance.slice();
  // What such a balance did to a reading is in doubt too.
  for (const i of new Set(doubts.flatMap(({ balance }) => membersOf(balance))))
    variance[i] += (estimate[i] - readings[i]) ** 2 || 0;
  for (const { balance, miss, isVoid } of doubts) {
    const targets = balances.map((one) => (one === balance ? miss : 0));
    projector.close(new Float64Array(values.length), targets).forEach((move, i) => {
      variance[i] += move ** 2;
      if (Number.isNaN(variance[i]) || (isVoid && move ** 2 > stated[i])) estimate[i] = variance[i] = Number.NaN;
    });
  }
}

/** Warns of each steam function that cannot be relied on in this sample, and takes that into the results. */
function checkSteam(model: Model, readings: Float64Array, result: SampleResult): void {
  if (result.isDiscarded) return;
  // A reading on the wrong side of the line may have driven the estimates far from it.
  const [estimated, read] = [valuesOf(model, result.estimate, readings), valuesOf(model, readings, result.estimate)];
  const doubts = model.balances.flatMap((balance) =>
    (balance.steam ?? []).flatMap(
      (call) =>
        voidOf(model, balance, call, estimated) ??
        phaseDoubtOf(model, balance, call, estimated, result) ??
        phaseDoubtOf(model, balance, call, read, result) ??
        [],
    ),
  );
  if (doubts.length === 0) return;
  result.warnings.push(...doubts.map(({ warning }) => warning));
  allowFor(model, doubts, estimated.filled, readings, result);
}

function checked(method: Method, model: Model): Method {
  if (!isOnline(method)) {
    const sample = createSample(model);
    return {
      facts: method.facts,
      run(table, emit) {
        let t = 0;
        method.run(table, (result) => {
          loadAdmitted(table, t++, sample);
          checkSteam(model, sample.readings, result);
          emit(result);
        });
      },
    };
  }
  return {
    facts: method.facts,
    start: () => method.start(),
    step(state, sample, result) {
      method.step(state, sample, result);
      checkSteam(model, sample.readings, result);
    },
    expectSamples: method.expectSamples?.bind(method),
    recalibrate: method.recalibrate?.bind(method),
  };
}

export const withSteamChecks =
  (factory: MethodFactory): MethodFactory =>
  (model, options) =>
    model.balances.some(({ steam }) => steam) ? checked(factory(model, options), model) : factory(model, options);
