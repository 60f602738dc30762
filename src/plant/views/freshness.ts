import { SHORTEST_DEFAULT_STALENESS } from "../limits";
import { seriesOf } from "../storage/sample";
import type { Store } from "../storage/store";

/** Ages are in seconds, and NaN where there is nothing to have one. */
export interface Freshness {
  age: number;
  stale: boolean;
  variables: { readingAge: number; stale: boolean }[];
}

export function freshnessOf({ history, definition, model }: Store, now: number): Freshness {
  const { newest, layout } = history;
  const { staleAfter, interval } = definition.options;
  const ageOf = (time = Number.NaN): number => Math.max(now - time, 0) / 1000;
  const spacing = newest ? (newest.time - (history.before(newest.time) ?? newest).time) / 1000 : 0;
  const allowed = staleAfter ?? Math.max(SHORTEST_DEFAULT_STALENESS, 3 * (interval ?? spacing));
  const age = ageOf(newest?.time);
  const stale = !(age <= allowed);
  const stamps = newest && seriesOf(layout, newest, "stamps");
  const variables = model.variables.map(({ measured, holdFor = 0 }, i) => {
    const readingAge = ageOf(stamps?.[i]);
    return { readingAge, stale: stale || (measured && !(readingAge <= allowed + holdFor)) };
  });
  return { age, stale, variables };
}
