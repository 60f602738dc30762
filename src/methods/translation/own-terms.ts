// A variable as its engineer reads it against the same as a method sees it: a level and its straight level, an amount and its rate.
import type { FaultRecord } from "../../faults/record";
import type { Sample } from "../../model/samples";
import type { Model, Variable } from "../../model/types";
import { declaredNoise, ownTermsOf } from "../../model/variables";
import type { Alternative, Warning } from "../../schema/reply";
import type { SampleResult } from "../method";

const NO_PERIOD: Warning = {
  code: "period-unknown",
  message: "The first sample's amounts cover an unknown time, so they are given as they were read.",
};

export const hasOwnTerms = ({ charted, perSample }: Variable): boolean => Boolean(charted ?? perSample);

export class OwnTerms {
  private readonly indices: Map<string, number>;

  constructor(private readonly model: Model) {
    this.indices = new Map(
      model.variables.flatMap((variable, i) => (hasOwnTerms(variable) ? [[variable.name, i]] : [])),
    );
  }

  /** Turns `values` into what a method sees. */
  read(values: Float64Array, { period }: Sample): void {
    for (const i of this.indices.values())
      values[i] = ownTermsOf(this.model.variables[i], period / this.model.secondsPerUnit).seen(values[i]);
  }

  /** Turns `result` back. `sample` is still as it was read. */
  report(result: SampleResult, sample: Sample): void {
    const { variables, secondsPerUnit } = this.model;
    const { estimate, variance, filtered, noiseVariance } = result;
    const stretches = new Map<string, number>();
    for (const [name, i] of this.indices) {
      const { own, seen, stretchAt, ownVariance } = ownTermsOf(variables[i], sample.period / secondsPerUnit);
      const [reading, value] = [sample.readings[i], estimate[i]];
      // Each method takes the noise at the reading that it believes.
      const believed = Number.isNaN(reading) || result.outlier[i] ? value : seen(reading);
      noiseVariance[i] /= stretchAt(believed) ** 2;
      [estimate[i], variance[i], filtered[i]] = [own(value), ownVariance(value, variance[i]), own(filtered[i])];
      stretches.set(name, stretchAt(value) || 1);
      this.checkChart(variables[i], [estimate[i], own(believed)], result);
      if (!variables[i].perSample || sample.period > 0 || Number.isNaN(reading)) continue;
      [estimate[i], variance[i]] = [
        reading,
        declaredNoise({ ...variables[i], ...variables[i].perSample }, reading) || (reading && Number.NaN),
      ];
      result.warnings.push(NO_PERIOD);
    }
    // Methods size a level's bias in the gauge's own unit.
    const stretchOf = ({ kind, target }: Alternative): number =>
      kind === "leak" || (kind === "bias" && variables[this.indices.get(target) ?? -1]?.curve)
        ? 1
        : (stretches.get(target) ?? 1);
    const resized = <T extends Alternative>(fault: T): T => ({ ...fault, size: fault.size / stretchOf(fault) });
    result.faults = result.faults.map(
      (fault): FaultRecord => ({
        ...resized(fault),
        sizeSigma: fault.sizeSigma / stretchOf(fault),
        alternatives: fault.alternatives.map(resized),
      }),
    );
  }

  private checkChart({ name, charted }: Variable, levels: number[], { warnings }: SampleResult): void {
    if (!charted || !levels.some((level) => level < charted.min || level > charted.max)) return;
    const span = charted.max < Infinity ? `from ${charted.min} to ${charted.max}` : `from ${charted.min} up`;
    const message = `"${name}" is beyond its tank's table or shape, which goes ${span}. The inventory there is extrapolated.`;
    warnings.push({ code: "level-extrapolated", message });
  }
}
