// A residual generator for each check. It says when a new fit is called for, and how far the check wanders when healthy.

import { type Columns, columns } from "../../numeric/columns";
import { clamp } from "../../numeric/vector";
import { PARAMETERS } from "../../parameters";
import { cut, OCTAVES, pushValue, type Spectra, startSpectra } from "../../signal/allan";
import { cusum } from "../../signal/cusum";

const AT_REST = {
  /** The imbalance that has built up, and its variance: a tank's levels are noisy, and their noise does not add up. */
  gap: 0,
  gapVariance: 0,
  cusum: 0,
  /** The check's variance over the time scale where it is worst, as a multiple of what noise explains. At least 1. */
  dispersion: 1,
  /** The same for a new alarm, going by the faults that soon passed. It does not make an open fault harder to end. */
  alarmScale: 1,
};

export interface Residuals extends Columns<keyof typeof AT_REST> {
  spectra: Spectra;
}

export const startResiduals = (checks: number): Residuals => ({
  ...columns(checks, AT_REST),
  spectra: startSpectra(checks),
});

/** Takes a sample's imbalance after all corrections, with the part of its variance that adds up and the part that does not. */
export function addResidual(
  state: Residuals,
  b: number,
  imbalance: number,
  variance: number,
  endVariance: number,
): void {
  const { gap, gapVariance } = state;
  state.alarmScale[b] -= (state.alarmScale[b] - 1) / (PARAMETERS.horizon / 10);
  gap[b] += imbalance;
  gapVariance[b] += variance;
  const S = gapVariance[b] + endVariance;
  if (!(S > 0 && S < Infinity)) return;
  const scale = Math.sqrt(state.dispersion[b]);
  const limit = PARAMETERS.gate * scale;
  const score = clamp(gap[b] / Math.sqrt(S), -limit, limit);
  gap[b] *= endVariance / S;
  gapVariance[b] *= endVariance / S;
  state.cusum[b] = cusum(state.cusum[b], score / scale);
  pushValue(state.spectra, b, score);
}

export function raiseAlarmScale({ dispersion, alarmScale }: Residuals, b: number): void {
  alarmScale[b] = Math.max(alarmScale[b], dispersion[b]) * PARAMETERS.gate;
}

export function learnDispersion({ spectra, dispersion }: Residuals, b: number): void {
  dispersion[b] = 1;
  for (let j = 0, at = b * OCTAVES; j < OCTAVES; j++, at++) {
    // The largest of several noisy figures is too large, so each is taken at the low end of its range.
    const ratio = (spectra.variance[at] * 2 ** j) / (1 + 3 / Math.sqrt(spectra.count[at]));
    dispersion[b] = Math.max(dispersion[b], ratio);
  }
}

/** Starts afresh once a fault has been accounted for. */
export function restartResidual(state: Residuals, b: number): void {
  state.gap[b] = state.cusum[b] = 0;
  cut(state.spectra, b);
}

/** Leaves this share of the wander that has been learned, when a fault turns out to have caused the rest. */
export function lowerDispersion(state: Residuals, b: number, share: number): void {
  for (let at = b * OCTAVES; at < (b + 1) * OCTAVES; at++) state.spectra.variance[at] *= share;
  learnDispersion(state, b);
}
