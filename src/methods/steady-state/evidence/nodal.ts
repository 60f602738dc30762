import { isTank } from "../../../model/reduce";
import { entriesOf, rowTimes, rowVariance, type SparseRow, sparseRow } from "../../../numeric/sparse";
import type { Flowsheet } from "../flowsheet";
import { closingJunction, tankOverPeriod } from "../period/equations";
import type { Opening } from "../period/opening";
import type { Readings } from "../readings";

/** Each balance's imbalance in the readings over its standard deviation, where all of its variables were read. */
export function testNodes(
  sheet: Flowsheet,
  closing: Readings,
  opening: Opening | undefined,
  statistics: Float64Array,
): void {
  const joined = (part: keyof Readings): Float64Array => {
    const both = new Float64Array(2 * sheet.n);
    both.set(closing[part]);
    if (opening) both.set(opening[part], sheet.n);
    return both;
  };
  const [values, variances, scratch] = [joined("values"), joined("variances"), new Float64Array(2 * sheet.n)];
  const isAllClosed = opening?.tanks.length === sheet.tanks.length;
  sheet.model.balances.forEach((balance, b) => {
    if (isTank(balance) && !(opening && (isAllClosed || opening.tanks.includes(b)))) return;
    const equation =
      opening && isTank(balance) ? tankOverPeriod(balance, -1, opening, scratch) : closingJunction(balance, -1);
    const { row, constant } = equation.at(values);
    const variance = sheet.mixes.size > 0 ? correlatedVariance(sheet, row, variances) : rowVariance(row, variances);
    if (variance > 0) statistics[b] = (rowTimes(row, values) + constant) / Math.sqrt(variance);
  });
}

function correlatedVariance({ mixes, n }: Flowsheet, row: SparseRow, variances: Float64Array): number {
  const errors = entriesOf(row).flatMap(([slot, coefficient]) => {
    const mix = mixes.get(slot % n) ?? sparseRow([[slot % n, 1]]);
    return entriesOf(mix, coefficient * Math.sqrt(variances[slot]), slot - (slot % n));
  });
  return sparseRow(errors).values.reduce((sum, weight) => sum + weight * weight, 0);
}
