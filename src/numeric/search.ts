export const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** The item with the lowest score, and the first of equals. */
export function lowest<T>(items: T[], scoreOf: (item: T) => number): T {
  const scores = items.map(scoreOf).map((score) => (Number.isNaN(score) ? Infinity : score));
  return items[scores.indexOf(Math.min(...scores))];
}

/** A bracket of at most `precision` about the point where `isPast` turns true. */
export function bisect(isPast: (x: number) => boolean, from: number, to: number, precision: number): [number, number] {
  let [low, high] = [from, to];
  while (high - low > precision) {
    const middle = (low + high) / 2;
    [low, high] = isPast(middle) ? [low, middle] : [middle, high];
  }
  return [low, high];
}

/** Where a cost with a single valley is least. */
export function goldenSection(cost: (x: number) => number, from: number, to: number, precision: number): number {
  let [outer, other] = [from, to];
  let inner = outer + GOLDEN * (other - outer);
  let least = cost(inner);
  while (Math.abs(other - outer) > precision) {
    const probe = other + GOLDEN * (outer - other);
    const value = cost(probe);
    if (value < least) [other, inner, least] = [inner, probe, value];
    else [outer, other] = [other, probe];
  }
  return inner;
}
