import { listOf } from "../problem";
import type { BalanceSpec } from "../schema/model";
import type { Warning } from "../schema/reply";
import { BREAK_EVEN, type PrincipalComponents } from "./pca";

/** A later variable is solved for when its pivot is at least this share of the best one. */
const PIVOT_SHARE = 0.5;

/** Gauss-Jordan elimination in place. Returns the variable that each row is solved for. */
function solveRows(rows: number[][]): number[] {
  return rows.map((_, r) => {
    const rest = rows.slice(r);
    const sizes = rows[r].map((_, i) => Math.hypot(...rest.map((row) => row[i])));
    const enough = PIVOT_SHARE * Math.max(...sizes);
    const pivot = sizes.findLastIndex((size) => size >= enough);
    const best = rows.indexOf(rest.reduce((a, b) => (Math.abs(b[pivot]) > Math.abs(a[pivot]) ? b : a)));
    [rows[r], rows[best]] = [rows[best], rows[r]];
    rows.forEach((row, other) => {
      const factor = row[pivot] / rows[r][pivot];
      if (other !== r) rows[other] = row.map((value, i) => (i === pivot ? 0 : value - factor * rows[r][i]));
    });
    return pivot;
  });
}

/** The dropped components as balances. Each gives one variable, with coefficient −1, from those that none gives. */
export function relationsOf({ means, scales, dropped }: PrincipalComponents, names: string[]): BalanceSpec[] {
  const rows = [...dropped];
  return solveRows(rows)
    .map((pivot, r) => ({ pivot, row: rows[r].map((value, i) => value / scales[i]) }))
    .sort((a, b) => a.pivot - b.pivot)
    .map(({ pivot, row }, position) => {
      const coefficients = row.map((value) => -value / row[pivot]);
      const terms = names.map((name, i): [string, number] => [name, coefficients[i]]);
      return {
        name: `relation${position + 1}`,
        terms: Object.fromEntries(terms.filter(([, coefficient]) => coefficient !== 0)),
        constant: -coefficients.reduce((sum, coefficient, i) => sum + coefficient * means[i], 0),
      };
    });
}

/** A signal at rest gives a relation that only states its mean. As a balance, that would pin it there for good. */
export function stillSignals({ variances }: PrincipalComponents, names: string[]): Warning[] {
  const still = names.filter((_, i) => variances[i] < BREAK_EVEN);
  if (still.length === 0) return [];
  const message = `No more than noise moves ${listOf(still)}. A relation that gives one of these only states its mean in this window: leave it out of a model.`;
  return [{ code: "signal-still", message }];
}
