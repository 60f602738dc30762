import type { Model } from "../../model/types";
import { mean, meanSquare, shifted } from "../../numeric/statistics";
import { continued, type Grid, gridOf, onGrid, valuesAt } from "../../signal/grid";
import { differencesOf, meanStep } from "../../signal/series";
import type { Wavelet } from "../../signal/wavelets";
import { depthFor, lowPass } from "../../signal/wavelets";
import type { Approach, BatchSignal, Smoothed } from "../batch";
import { cutOffFrequency, levelBeforeJump, levelForCutOff, type Spectrum, spectrumOf } from "./level";

interface Gridded {
  signal: BatchSignal;
  grid: Grid;
  centre: number;
  centred: Float64Array;
  /** Grid points to a reading, long gaps aside. */
  thinness: number;
  spectrum: Spectrum;
}

/** A gap of more points than this is accounted for where it lies, and does not count as thin sampling. */
const THIN_GAP = 8;

function gridded(signal: BatchSignal, wavelet: Wavelet): Gridded {
  const { seconds, values } = signal.readings;
  const grid = gridOf(seconds);
  const centre = mean(values);
  const centred = shifted(values, -centre);
  const steps = differencesOf(grid.places);
  for (let k = 0; k < steps.length; k++) steps[k] = Math.min(THIN_GAP, steps[k]);
  const thinness = Math.max(1, meanSquare(steps) / mean(steps) || 1);
  const noise = signal.instrument.colour.map((correlation) => correlation * signal.noise * thinness);
  const depth = depthFor(Math.min(grid.length, 2 * values.length));
  const spectrum = spectrumOf({ signal: onGrid(grid, centred), noise }, wavelet, depth, grid.spacing);
  return { signal, grid, centre, centred, thinness, spectrum };
}

/** Where every sample lies on a variable's grid, its gaps too. */
function placesOf({ signal, grid }: Gridded, times: Float64Array): Float64Array {
  const { samples, seconds } = signal.readings;
  if (samples.length === times.length) return grid.places;
  let k = 0;
  return times.map((time, t) => {
    if (samples[k + 1] === t) k++;
    const isBetween = t > samples[k] && k + 1 < samples.length;
    const pace = isBetween ? (grid.places[k + 1] - grid.places[k]) / (seconds[k + 1] - seconds[k]) : 1 / grid.spacing;
    return grid.places[k] + (time - seconds[k]) * pace;
  });
}

function smoothAt(source: Gridded, level: number, wavelet: Wavelet, times: Float64Array): Smoothed {
  const { signal, grid, centre, centred, thinness, spectrum } = source;
  const span = 2 ** level;
  const margin = Math.min(grid.length, span * Math.min(4, wavelet.lowPass.length));
  const longer = continued(onGrid(grid, centred, span / 2), margin, 2 * span);
  const smooth = lowPass(longer, wavelet, level).subarray(margin, margin + grid.length);
  const places = placesOf(source, times);
  // The last details dropped show noise that the model missed, and signal that went with them.
  const last = spectrum.details[level - 1];
  const share = last ? Math.max(last.noiseBelow, 2 * last.power - last.noise) / span / signal.noise || 0 : thinness;
  const gain = new Float64Array(times.length).fill(share);
  for (let t = 0; t < gain.length; t++) {
    // The end of a fitted line is four times as uncertain as its middle.
    const inside = Math.max(0, Math.min(places[t], grid.length - 1 - places[t])) / span;
    if (inside < 2) gain[t] = Math.min(share * (1 + 3 * Math.exp(-3 * inside)), Math.max(1, share));
  }
  return {
    filtered: shifted(valuesAt(smooth, places), centre),
    gain,
    span: (span * grid.spacing) / meanStep(times) || 1,
    level,
  };
}

/** By variable: the streams in its balances that have no time constant, and so drive it. */
function inputsOf({ variables, balances }: Model): number[][] {
  const inputs = variables.map((): number[] => []);
  for (const { terms, holdup } of balances) {
    const independent = [...terms.indices].filter((i) => variables[i].timeConstant === undefined);
    for (const i of [...terms.indices, ...holdup.indices])
      if (variables[i].timeConstant) inputs[i].push(...independent);
  }
  return inputs;
}

/** Λ_j on each signal, at a level of its own. */
export function waveletSmoother(model: Model, wavelet: Wavelet, maxLevel = Infinity): Approach["smooth"] {
  const inputs = inputsOf(model);
  return (signals, times) => {
    const sources = signals.map((signal) => (signal.readings.values.length > 0 ? gridded(signal, wavelet) : undefined));
    const levelOf = ({ signal: { variable }, spectrum }: Gridded, i: number): number => {
      const { timeConstant } = variable;
      if (timeConstant === undefined) return levelBeforeJump(spectrum);
      const drivers = inputs[i].flatMap((input) => sources[input]?.spectrum ?? []);
      // Its own readings stand in for the inputs that are unmeasured, or that come through other units.
      const cutOffs = [...drivers, spectrum].map((driver) => cutOffFrequency(driver, timeConstant));
      return levelForCutOff(spectrum, Math.max(...cutOffs));
    };
    return sources.map(
      (source, i) => source && smoothAt(source, Math.min(maxLevel, levelOf(source, i)), wavelet, times),
    );
  };
}
