import type { Model } from "../../model/types";
import { listOf } from "../../problem";
import type { Warning } from "../../schema/reply";
import { tooFewReadings } from "../../signal/series";
import type { Source } from "./estimator";

/** What there is to say of a window as a whole. `needed` is the readings that the approach is designed for. */
export function warningsOf(
  { variables, correlations }: Model,
  { table, instruments }: Source,
  needed: number,
): Warning[] {
  const isMeasured = (_: unknown, i: number): boolean => variables[i].measured;
  const warnings = tooFewReadings(
    { names: table.names.filter(isMeasured), columns: table.columns.filter(isMeasured) },
    needed,
  );
  const guessed = table.names.filter(
    (_, i) => instruments[i].isGuessed && variables[i].measured && table.columns[i].some(Number.isFinite),
  );
  if (guessed.length > 0) {
    const message = `Too few readings to learn the noise of ${listOf(guessed)}. It was weighed as 1% of the reading, and no variance is given. Declare a sigma.`;
    warnings.push({ code: "sigma-assumed", message });
  }
  if (correlations.length > 0) {
    const message =
      "This method weighs instruments as independent. Only the nodal and global tests use the correlations.";
    warnings.push({ code: "correlations-ignored", message });
  }
  return warnings;
}
