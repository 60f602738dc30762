import { mean } from "../numeric/statistics";
import { impossible } from "../problem";
import type { Wavelet } from "../signal/wavelets/families";
import { type Contribution, contributionsOf, type Link } from "./bands";
import { fitByLags, type LagMethod, stepOf } from "./fit";
import { fitLatent, type Latent, type Projection, project, projectAcrossFolds } from "./latent";
import { isResponding } from "./refine";
import { less } from "./responses";
import { type Experiment, present, type Signal } from "./signals";
import { type Spread, spreadOf } from "./spread";

/** No model is trusted to a thousandth of its output's spread, even if the reference has no noise. */
const LEAST_ERROR = 1e-6;
/** The start of a window is judged once what went before it matters less than this many sigmas. */
const FORGOTTEN = 0.3;

/** What a healthy window teaches. Inputs and outputs are counted among those that move. */
export interface Baseline {
  links: Link[];
  wavelet: Wavelet;
  latent: Latent;
  /** Samples at the start of a window that still answer unseen inputs. */
  warmUp: number;
  healthy: View;
  spreads: Spreads;
}

/** A window as the baseline sees it, with NaN in the warm-up. */
export interface View extends Projection {
  /** Less their healthy means. */
  contributions: Contribution[];
  errors: Float64Array[];
}

export interface Spreads {
  contributions: Spread[];
  errors: Spread[];
}

function warmUpOf({ input, fit }: Link, sigma: number): number {
  const step = stepOf(fit.best, input, Math.ceil(fit.output.length / 2));
  return (
    1 +
    step.findLastIndex(
      (value) => Math.abs(step[step.length - 1] - value) > (FORGOTTEN * sigma) / reachOf(fit.best.shares[input], step),
    )
  );
}

/** The size of the step that would move an output as far as this input's share of it ranges. */
function reachOf(share: Float64Array, step: Float64Array): number {
  const centre = mean(share);
  const highest = step.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return Math.sqrt(mean(share.map((value) => (value - centre) ** 2))) / highest;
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
  const sigmas = errors.map((series, o) =>
    Math.sqrt(mean(present(series).map((error) => (error - offsets[o]) ** 2)) + LEAST_ERROR),
  );
  const warmUp = Math.max(...links.map((link) => warmUpOf(link, sigmas[link.output])));
  // PLS needs whole rows, so the identified responses stand in for an output's gaps.
  const Y = fits.map(({ best }, o) =>
    outputs[o].values
      .map((value, t) => (Number.isNaN(value) ? best.shares.reduce((sum, share) => sum + share[t], offsets[o]) : value))
      .fill(Number.NaN, 0, warmUp),
  );
  const contributions = judgedContributions({ links, wavelet, warmUp }, inputs);
  const X = contributions.map(({ values }) => values);
  const latent = fitLatent(X, Y);
  const healthy = viewWith(projectAcrossFolds(X, Y, latent), contributions, latent, outputs);
  const spreads = {
    contributions: healthy.contributions.map(({ values }) => spreadOf(values, LEAST_ERROR ** 2)),
    errors: healthy.errors.map((series) => spreadOf(series, LEAST_ERROR)),
  };
  return { links, wavelet, warmUp, latent, healthy, spreads };
}

function judgedContributions(
  { links, wavelet, warmUp }: Pick<Baseline, "links" | "wavelet" | "warmUp">,
  inputs: Signal[],
): Contribution[] {
  const contributions = contributionsOf(
    links,
    inputs.map(({ values }) => values),
    wavelet,
  );
  for (const { values } of contributions) values.fill(Number.NaN, 0, warmUp);
  return contributions;
}

/** Centres the contributions in place. */
function viewWith(projection: Projection, contributions: Contribution[], { centres }: Latent, outputs: Signal[]): View {
  for (const [j, { values }] of contributions.entries())
    for (let t = 0; t < values.length; t++) values[t] -= centres[j];
  return {
    ...projection,
    contributions,
    errors: outputs.map(({ values }, o) => less(values, [projection.predicted[o]])),
  };
}

export function viewOf(baseline: Baseline, { inputs, outputs }: Experiment): View {
  const contributions = judgedContributions(baseline, inputs);
  const projection = project(
    baseline.latent,
    contributions.map(({ values }) => values),
  );
  return viewWith(projection, contributions, baseline.latent, outputs);
}
