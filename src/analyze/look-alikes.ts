import type { Evidence } from "../methods/steady-state/evidence";
import type { SparseRow } from "../numeric/sparse";

const SAME_RATIO = 1e-7;

const isParallel = ({ values: a }: SparseRow, { values: b }: SparseRow): boolean =>
  a.every((value, k) => Math.abs((value / a[0]) * (b[0] / b[k]) - 1) < SAME_RATIO);

/** Groups of hypotheses whose signatures are multiples of each other. */
export function lookAlikes({ signatures, information }: Evidence): number[][] {
  const detectable = [...signatures.keys()].filter((h) => information[h] > 0);
  const bySupport = Map.groupBy(detectable, (h) => signatures[h].indices.join());
  return [...bySupport.values()].flatMap((hypotheses) => {
    const groups: number[][] = [];
    for (const h of hypotheses) {
      const group = groups.find(([first]) => isParallel(signatures[first], signatures[h]));
      if (group) group.push(h);
      else groups.push([h]);
    }
    return groups.filter((group) => group.length > 1);
  });
}
