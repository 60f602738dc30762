// Feeds the echoes of a model with travel times, and lays what a method finds of them at the meters that they echo.
import type { FaultRecord } from "../../faults/record";
import type { Echo, UndelayedModel } from "../../model/described";
import { membersOf } from "../../model/relations";
import type { Sample } from "../../model/samples";
import { isInstant } from "../../model/sampling";
import type { Alternative } from "../../schema/reply";
import { nextPace } from "../../signal/pace";
import type { SampleResult } from "../method";
import { type DelayLine, enter, meanBetween, valueBefore } from "./delay-line";

export interface EchoesState {
  /** Seconds since the run began, and the usual number between samples. */
  clock: number;
  pace: number;
  lines: DelayLine[];
  /** The last fault reported of each kind and target, by the id and the target that the method gave it. */
  reported: { key: string; id: string; through: string; endedIndex: number }[];
  /** The ids of faults that are a reported one over again. */
  repeats: string[];
}

const keyOf = ({ kind, target }: Alternative): string => `${kind} ${target}`;

export class Echoes {
  /** The number of declared variables, which is the place of the first echo. */
  private readonly size: number;
  private readonly byName: Record<"variables" | "balances", Map<string, Echo>>;
  /** The variables whose own estimates no balance holds. */
  private readonly free: Set<number>;

  constructor(
    private readonly model: UndelayedModel,
    private readonly correctsFaults: boolean,
  ) {
    const { variables, balances, variableEchoes, balanceEchoes } = model;
    const named = (all: { name: string }[], echoes: Echo[]): Map<string, Echo> =>
      new Map(echoes.map((echo, k) => [all[all.length - echoes.length + k].name, echo]));
    this.size = variables.length - variableEchoes.length;
    this.byName = { variables: named(variables, variableEchoes), balances: named(balances, balanceEchoes) };
    this.free = new Set(variableEchoes.map(({ source }) => source));
    for (const i of balances.flatMap(membersOf)) this.free.delete(i);
  }

  start(): EchoesState {
    return { clock: 0, pace: 0, lines: this.model.variableEchoes.map(() => []), reported: [], repeats: [] };
  }

  /** The places of a variable's echoes. */
  of(variable: number): number[] {
    return this.model.variableEchoes.flatMap(({ source }, k) => (source === variable ? this.size + k : []));
  }

  /** Fills in the echoes' readings. */
  read(state: EchoesState, { readings, held, elapsed, period }: Sample): void {
    state.clock += elapsed;
    state.pace = nextPace(state.pace, elapsed);
    const [start, end] = [state.clock - (period || 0), state.clock];
    this.model.variableEchoes.forEach(({ source, seconds }, k) => {
      const [variable, line] = [this.model.variables[source], state.lines[k]];
      readings[this.size + k] = held[this.size + k] = Number.NaN;
      if (!variable.measured) return;
      const isHeld = Number.isNaN(readings[source]);
      enter(line, { start, end, value: (isHeld ? held : readings)[source], isHeld }, seconds, isInstant(variable));
      const arrival = isInstant(variable)
        ? valueBefore(line, end, seconds, state.pace)
        : meanBetween(line, start - seconds, end - seconds);
      (arrival.isHeld ? held : readings)[this.size + k] = arrival.value;
    });
  }

  /** Its readings on their way were taken before the recalibration. */
  forget(state: EchoesState, variable: number): void {
    for (const place of this.of(variable)) state.lines[place - this.size] = [];
    state.reported = state.reported.filter(({ key }) => !key.endsWith(` ${this.model.variables[variable].name}`));
  }

  /** Leaves in `result` nothing that speaks of an echo, but for the entries past the declared ones. */
  report(state: EchoesState, result: SampleResult): void {
    const { measurementTest, faults } = result;
    this.model.variableEchoes.forEach(({ source }, k) => {
      if (Number.isNaN(measurementTest[source])) measurementTest[source] = measurementTest[this.size + k];
    });
    this.carryBack(result);
    state.repeats = state.repeats.filter((id) => faults.some((fault) => fault.id === id));
    result.faults = faults.flatMap((found) => {
      const fault = this.atSource(found, state.pace);
      return this.isRepeat(state, fault, found.target) ? [] : fault;
    });
  }

  /** A fault that was found in a meter's past readings is in its present ones too. */
  private carryBack({ faults, estimate, variance }: SampleResult): void {
    const open = faults.filter(({ kind, ended }) => kind !== "leak" && !ended);
    const settled = new Set(open.map(({ target }) => target));
    for (const { kind, target, size, sizeSigma, relativeSize } of open) {
      const i = this.byName.variables.get(target)?.source;
      if (i === undefined || settled.has(this.model.variables[i].name)) continue;
      const { name, min = -Infinity, max = Infinity } = this.model.variables[i];
      settled.add(name);
      const corrected = relativeSize === undefined ? estimate[i] - size : estimate[i] / (1 + relativeSize);
      const canMove = this.correctsFaults && this.free.has(i) && kind === "bias" && estimate[i] !== 0;
      if (canMove && corrected >= min && corrected <= max && Number.isFinite(corrected)) estimate[i] = corrected;
      else variance[i] += size * size;
      variance[i] += sizeSigma * sizeSigma;
    }
  }

  private echoOf({ kind, target }: Alternative): Echo | undefined {
    return this.byName[kind === "leak" ? "balances" : "variables"].get(target);
  }

  private atSource(fault: FaultRecord, pace: number): FaultRecord {
    const renamed = <T extends Alternative>(found: T): T => {
      const echo = this.echoOf(found);
      return echo
        ? { ...found, target: this.model[found.kind === "leak" ? "balances" : "variables"][echo.source].name }
        : found;
    };
    const seconds = this.echoOf(fault)?.seconds ?? 0;
    const index = Math.max(fault.onset.index - Math.round(seconds / pace || 0), 0);
    const onset = { index, time: fault.onset.time - Math.round(1000 * seconds) };
    const own = renamed(fault);
    const others = new Map(fault.alternatives.map(renamed).map((other) => [keyOf(other), other]));
    others.delete(keyOf(own));
    return { ...own, onset, alternatives: [...others.values()] };
  }

  /** A meter that stands in two balances at different times shows one fault twice. The first to be found is kept. */
  private isRepeat(state: EchoesState, fault: FaultRecord, through: string): boolean {
    const { id, onset, ended } = fault;
    if (state.repeats.includes(id)) return true;
    const key = keyOf(fault);
    const last = state.reported.find((entry) => entry.key === key);
    if (last && last.id !== id && last.through !== through && onset.index < last.endedIndex) {
      state.repeats.push(id);
      return true;
    }
    const others = state.reported.filter((entry) => entry !== last);
    state.reported = [...others, { key, id, through, endedIndex: ended?.index ?? Infinity }];
    return false;
  }
}
