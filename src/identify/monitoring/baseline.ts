import { largestSize, mean, standardDeviation } from "../../numeric/statistics";
import { less, present } from "../../numeric/vector";
import { impossible } from "../../problem";
import type { Wavelet } from "../../signal/wavelets";
import type { Experiment, ScaledSignal } from "../experiment/signals";
import { fitByLags, type LagMethod, stepOf } from "../models/fit";
import { isResponding } from "../models/refine";
import { type BandModel, type Contribution, contributionsOf, type Link } from "./bands";
import { fitLatent, type Latent, type Projection, project, projectAcrossFolds } from "./latent";
import { type HealthySpread, spreadOf } from "./spread";

/** No model is trusted to a thousandth of its output's spread, even if the reference has no noise. */
const LEAST_ERROR = 1e-6;
/** The start of a window is judged once what went before it matters less than this many sigmas. */
const FORGOTTEN = 0.3;

/** What a healthy window teaches. Inputs and outputs are counted among those that move. */
export interface Baseline extends BandModel {
  latent: Latent;
  healthy: Projected;
  spreads: Spreads;
}

/** A window as the baseline sees it, with NaN in the warm-up. */
export interface Projected extends Projection {
  /** Less their healthy means. */
  contributions: Contribution[];
  errors: Float64Array[];
}

export interface Spreads {
  contributions: HealthySpread[];
  errors: HealthySpread[];
}

function warmUpOf({ input, fit }: Link, sigma: number): number {
  const step = stepOf(fit.best, input, Math.ceil(fit.output.length / 2));
  // The size of the step that would move the output as far as this input's share of it ranges.
  const reach = standardDeviation(fit.best.shares[input]) / largestSize(step);
  return 1 + step.findLastIndex((value) => Math.abs(step[step.length - 1] - value) > (FORGOTTEN * sigma) / reach);
}

export function learnBaseline({ inputs, outputs }: Experiment, method: LagMethod, wavelet: Wavelet): Baseline {
  const fits = inputs.length > 0 ? outputs.map(({ values }) => fitByLags(method, inputs, values)) : [];
  const links = fits.flatMap((fit, output) =>
    inputs.flatMap((_, input) => (isResponding(fit.certainties[input]) ? [{ input, output, fit }] : [])),
  );
  if (links.length === 0) {
    const message =
      "No output responds clearly to any input in the reference window. Choose one in which the inputs move.";
    throw impossible("nothing-to-learn", { pointer: "/reference", message });
  }
  const errors = fits.map(({ output, best }) => less(output, best.shares));
  const offsets = errors.map((series) => mean(present(series)));
  const sigmas = errors.map((series) => Math.sqrt(standardDeviation(present(series)) ** 2 + LEAST_ERROR));
  const warmUp = Math.max(...links.map((link) => warmUpOf(link, sigmas[link.output])));
  // PLS needs whole rows, so the identified responses stand in for an output's gaps.
  const Y = fits.map(({ best }, o) =>
    outputs[o].values
      .map((value, t) => (Number.isNaN(value) ? best.shares.reduce((sum, share) => sum + share[t], offsets[o]) : value))
      .fill(Number.NaN, 0, warmUp),
  );
  const contributions = contributionsOf({ links, wavelet, warmUp }, inputs);
  const X = contributions.map(({ values }) => values);
  const latent = fitLatent(X, Y);
  const healthy = viewWith(projectAcrossFolds(X, Y, latent), contributions, latent, outputs);
  const spreads = {
    contributions: healthy.contributions.map(({ values }) => spreadOf(values, LEAST_ERROR ** 2)),
    errors: healthy.errors.map((series) => spreadOf(series, LEAST_ERROR)),
  };
  return { links, wavelet, warmUp, latent, healthy, spreads };
}

/** Centres the contributions in place. */
function viewWith(
  projection: Projection,
  contributions: Contribution[],
  { centres }: Latent,
  outputs: ScaledSignal[],
): Projected {
  for (const [j, { values }] of contributions.entries())
    for (let t = 0; t < values.length; t++) values[t] -= centres[j];
  return {
    ...projection,
    contributions,
    errors: outputs.map(({ values }, o) => less(values, [projection.predicted[o]])),
  };
}

export function projectWindow(baseline: Baseline, { inputs, outputs }: Experiment): Projected {
  const contributions = contributionsOf(baseline, inputs);
  const X = contributions.map(({ values }) => values);
  return viewWith(project(baseline.latent, X), contributions, baseline.latent, outputs);
}
