import { lowest } from "../../numeric/search";
import { mean, meanSquare } from "../../numeric/statistics";
import { present } from "../../numeric/vector";
import type { MonitorFault } from "../../schema/identify";
import type { Input, ScaledSignal } from "../experiment/signals";
import type { Projected, Spreads } from "./baseline";
import { biasBehind, changesIn, isNoiseBehind, type ProcessChange } from "./changes";
import { type Bias, biasOf, judgeBand } from "./evidence";
import type { Exceedance } from "./spread";

const HIGH_BAND_SHARE = 0.75;

export interface Diagnosis {
  faults: MonitorFault[];
  /** Inputs that left their healthy range in truth: the outputs followed. */
  moved: Input[];
}

/**
 * The report's rules. An input's band is out and the outputs do not follow: its meter has a bias (low) or noise (high).
 * No input is to blame and the prediction errors are out: the process has changed. `highBands` holds each input's own.
 */
export function diagnose(
  view: Projected,
  spreads: Spreads,
  signals: { inputs: Input[]; outputs: ScaledSignal[] },
  highBands: [healthy: Float64Array, now: Float64Array][],
  rate: number,
): Diagnosis {
  const { inputs, outputs } = signals;
  const evidence = { view, spreads, level: rate / (2 * inputs.length + outputs.length) };
  const noiseFault = (i: number, { from, to }: Exceedance): MonitorFault => {
    const added = meanSquare(highBands[i][1].subarray(from, to)) - meanSquare(highBands[i][0]);
    const size = inputs[i].scale * Math.sqrt(Math.max(0, added) / HIGH_BAND_SHARE);
    return { kind: "noise", target: inputs[i].name, band: "high", size, onsetIndex: from };
  };
  const biasFault = (i: number, { size, onset }: Bias): MonitorFault => ({
    kind: "bias",
    target: inputs[i].name,
    band: "low",
    size: size * inputs[i].scale,
    onsetIndex: onset,
  });
  const changeFault = ({ output, excess: { from, to } }: ProcessChange): MonitorFault => {
    const size = outputs[output].scale * Math.sqrt(meanSquare(present(view.errors[output].subarray(from, to))));
    return { kind: "process-change", target: outputs[output].name, size, onsetIndex: from };
  };
  const { faults, moved }: Diagnosis = { faults: [], moved: [] };
  for (const [i, input] of inputs.entries()) {
    const [low, high] = [judgeBand(evidence, i, "low"), judgeBand(evidence, i, "high")];
    if (high?.isFalse) faults.push(noiseFault(i, high));
    // Broad noise fills the low band too, but with no lasting mean.
    const stretch = low?.parts[0].values.subarray(low.from, low.to);
    const isOneSided = stretch && mean(stretch) ** 2 > meanSquare(stretch) / 2;
    if (low?.isFalse && (!high?.isFalse || (isOneSided && low.ratio > 3 * high.ratio))) {
      faults.push(biasFault(i, biasOf(evidence, low.parts, low)));
    }
    if (low?.isFalse === false || high?.isFalse === false) moved.push(input);
  }
  const changes = faults.length > 0 ? [] : changesIn(evidence, inputs, moved.length > 0);
  if (changes.length === 0) return { moved, faults };
  for (const i of inputs.keys()) {
    const bias = biasBehind(evidence, i, changes);
    if (bias) return { moved, faults: [biasFault(i, bias)] };
  }
  const { excess } = lowest(changes, (change) => change.excess.chance);
  for (const i of inputs.keys()) if (isNoiseBehind(evidence, i, excess)) faults.push(noiseFault(i, excess));
  return { moved, faults: faults.length > 0 ? faults : changes.map(changeFault) };
}
