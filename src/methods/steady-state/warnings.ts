import { ASSUMED_SHARE, type Network, type PeriodEquation } from "../../estimation/least-squares";
import { faultFor, MOST_OPEN_FAULTS } from "../../faults/compensation";
import { targetOf } from "../../faults/signatures";
import type { Variable } from "../../model/types";
import { listOf } from "../../problem";
import type { Warning } from "../../schema/reply";

// A reply lists each distinct message once, so a message holds nothing that changes from sample to sample.

const nameOf = (network: Network, hypothesis: number): string =>
  targetOf(network.model, faultFor(network, hypothesis)).target;

export function sigmaAssumed(variables: Variable[]): Warning {
  const rule = `A variable with no sigma is given ${100 * ASSUMED_SHARE}% of its reading until its noise is learned.`;
  const names = variables.flatMap(({ name, echoes }) => (echoes === undefined ? name : []));
  return { code: "sigma-assumed", message: `${rule} Declare one for ${listOf(names)}.` };
}

export const stockWarnings = ({ model }: Network, restated: number[]): Warning[] =>
  restated.map((i) => ({
    code: "stock-restated",
    message: `The estimate of "${model.variables[i].name}" had parted from its reading, so a period opened from the reading.`,
  }));

export function notConverged(network: Network, { hypothesis }: PeriodEquation): Warning {
  const worst = hypothesis < 0 ? "" : ` The equation furthest from holding is "${nameOf(network, hypothesis)}".`;
  const advice = "Check it, and give its variables a start, min and max.";
  const message = `The solve did not converge, so a sample has no estimates.${worst} ${advice}`;
  return { code: "not-converged", message };
}

export function boundStrained({ model }: Network, active: number[]): Warning {
  const held = listOf(active.map((i) => model.variables[i].name));
  const message = `Holding ${held} within bounds moved readings by many sigmas. A bound is wrong, or a reading that no test covers.`;
  return { code: "bound-strained", message };
}

export function noFlow(network: Network, dryUnits: PeriodEquation[]): Warning[] {
  const names = new Set(dryUnits.flatMap(({ hypothesis: h }) => (h < network.n ? [] : nameOf(network, h))));
  if (names.size === 0) return [];
  const finding = `The best fit has no flow through ${listOf([...names])}, which leaves the readings there unchecked.`;
  const message = `${finding} If that is wrong, so is one of them: give the flows a min above 0.`;
  return [{ code: "no-flow", message }];
}

export const TANKS_OPEN: Warning = {
  code: "tank-not-closed",
  message: "A tank closes over the period between two samples, so not at the first sample or after a long gap.",
};

export const TOO_MANY_FAULTS: Warning = {
  code: "too-many-faults",
  message: `The search stopped at ${MOST_OPEN_FAULTS} open faults. The sigmas may be too small, or the model wrong.`,
};

export const FAULTS_UNCORRECTED: Warning = {
  code: "faults-uncorrected",
  message:
    "The balances could not be solved with the open faults allowed for, so a sample's estimates are uncorrected.",
};
