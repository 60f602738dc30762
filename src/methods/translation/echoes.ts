// Feeds the echoes of a model with travel times.
import type { UndelayedModel } from "../../model/described";
import type { Sample } from "../../model/samples";
import { isInstant } from "../../model/sampling";
import { nextPace } from "../../signal/pace";
import { type DelayLine, enter, meanBetween, startLine, valueBefore } from "./delay-line";

export interface EchoesState {
  /** Seconds since the run began, and the usual number between samples. */
  clock: number;
  pace: number;
  lines: DelayLine[];
}

export class Echoes {
  /** The number of declared variables, which is the place of the first echo. */
  private readonly size: number;

  constructor(private readonly model: UndelayedModel) {
    this.size = model.variables.length - model.variableEchoes.length;
  }

  start(): EchoesState {
    return { clock: 0, pace: 0, lines: this.model.variableEchoes.map(startLine) };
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

  /** Drops a meter's readings that are on their way, as after a recalibration. Returns the places of its echoes. */
  forget(state: EchoesState, variable: number): number[] {
    return this.model.variableEchoes.flatMap(({ source }, k) => {
      if (source !== variable) return [];
      state.lines[k] = startLine();
      return this.size + k;
    });
  }
}
