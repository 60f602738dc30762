// A stock's gauge is no worse over a month than over a day, so a loss that hides in each period shows in their sum.
import * as wls from "../../estimation/least-squares";
import { SampleProblem } from "../../faults/compensation";
import type { Moment } from "../../faults/record";

/** In periods. Each length is twice the one before, and its blocks lie end to end. */
const TESTED = { shortest: 4, longest: 4096 };

/** Some periods in a row. Of a stock it holds the opening reading, and of any other variable the total. */
export interface Block {
  periods: number;
  /** In the model's time unit. */
  span: number;
  /** The sample that closed its first period. */
  start: Moment;
  values: Float64Array;
  /** A meter may be off to one side all along, so the sigmas of a total add up, and not their squares. */
  sigmas: Float64Array;
  /** The hypotheses that were open at any time in it. */
  faults: number[];
}

export class LongPeriods {
  /** The balances that hold for totals as they do for each period. */
  private readonly network: wls.Network;

  constructor(network: wls.Network) {
    const { model, stocks } = network;
    const adds = (b: number): boolean =>
      !model.balances[b].linearise && !model.balances[b].terms.indices.some((i) => stocks.has(i));
    const [junctions, tanks] = [network.junctions.filter(adds), network.tanks.filter(adds)];
    this.network = { ...network, junctions, tanks, isLinear: true };
  }

  /**
   * Adds a period to `blocks`, and yields each block that it completes, as one period's problem. Estimates
   * stand in for missing flows. An `opening` that leaves a tank open starts them afresh.
   */
  *add(
    blocks: Block[],
    opening: wls.Opening | undefined,
    { readings: closing, estimates }: wls.Books,
    now: Moment,
    faults: number[],
  ): Generator<[Block, SampleProblem]> {
    const { n, stocks, tanks, model } = this.network;
    const closed = new Set(opening?.tanks);
    if (!opening || tanks.length === 0 || !tanks.every((b) => closed.has(b))) {
      blocks.length = 0;
      return;
    }
    const { span } = opening;
    const [values, sigmas] = [new Float64Array(n).fill(Number.NaN), new Float64Array(n)];
    const block = { periods: 1, span, start: { ...now }, values, sigmas, faults };
    for (let i = 0; i < n; i++) {
      if (!model.variables[i].measured) continue;
      if (stocks.has(i)) {
        [values[i], sigmas[i]] = [opening.values[i], this.sigmaOf(i, opening)];
        continue;
      }
      const end = Number.isNaN(closing.values[i]) ? estimates : closing;
      const hasMoved = opening.slots[i] !== i && Math.abs(opening.values[i] - end.values[i]) > 0;
      const start = hasMoved ? opening : end;
      values[i] = (span * (start.values[i] + end.values[i])) / 2;
      sigmas[i] = (span * (this.sigmaOf(i, start) + this.sigmaOf(i, end))) / 2;
    }
    blocks.push(block);
    while (blocks.length > 1 && blocks[blocks.length - 2].periods === blocks[blocks.length - 1].periods) {
      const whole = this.joined(...(blocks.splice(-2) as [Block, Block]));
      if (whole.periods < TESTED.longest) blocks.push(whole);
      if (whole.periods >= TESTED.shortest) yield [whole, this.problemOf(whole, closing, opening)];
    }
  }

  /** Scatter that was learned says nothing of an instrument's slow errors. */
  private sigmaOf(i: number, { values, variances }: wls.Snapshot): number {
    const least = wls.lacksSigma(this.network.model.variables[i]) ? wls.ASSUMED_SHARE * Math.abs(values[i]) : 0;
    return Math.max(Math.sqrt(variances[i]), least);
  }

  private joined(first: Block, second: Block): Block {
    for (let i = 0; i < first.values.length; i++) {
      if (this.network.stocks.has(i)) continue;
      first.values[i] += second.values[i];
      first.sigmas[i] += second.sigmas[i];
    }
    const faults = [...new Set([...first.faults, ...second.faults])];
    return { ...first, periods: 2 * first.periods, span: first.span + second.span, faults };
  }

  /** All is taken per unit of time, so that blocks of any length share their rows, and a fault's size is a rate. */
  private problemOf({ values, sigmas, span }: Block, closing: wls.Snapshot, { point }: wls.Opening): SampleProblem {
    const { n, stocks, tanks } = this.network;
    const means = {
      values: values.map((value) => value / span),
      variances: sigmas.map((sigma) => (sigma / span) ** 2),
    };
    const end = wls.copyOf(means);
    for (const i of stocks)
      [end.values[i], end.variances[i]] = [closing.values[i] / span, (this.sigmaOf(i, closing) / span) ** 2];
    const slots = new Int32Array(n).map((_, i) => (stocks.has(i) ? n + i : i));
    return new SampleProblem(this.network, end, { ...means, span: 1, tanks, slots, junctions: [], point });
  }
}
