import { PARAMETERS } from "../parameters";

/**
 * A part of the plant with a filter of its own, since one dense filter costs the cube of its size. It also follows the
 * balances that border on its variables. Leaving out those further off loses a little accuracy, but no honesty: each
 * zone is a correct filter for what it sees.
 */
export interface Zone {
  variables: number[];
  /** In rising order. */
  balances: number[];
  /** The variables whose results are taken from this zone. */
  owned: number[];
}

/**
 * Grows zones breadth first over balances with these `members`. The balances of a variable that `ties` them, such as an
 * unmeasured one, are parted only to keep a zone within `mostTied`. Every member is owned by one zone.
 */
export function partition(
  members: number[][],
  size: number,
  ties: (variable: number) => boolean,
  mostTied = Infinity,
): Zone[] {
  const { zoneSize, largestZone: largest } = PARAMETERS;
  const balancesWith = Array.from({ length: size }, (): number[] => []);
  members.forEach((variables, b) => {
    for (const i of variables) balancesWith[i].push(b);
  });
  const target = size <= largest ? Infinity : zoneSize;
  const [isTaken, isOwned] = [new Uint8Array(members.length), new Uint8Array(size)];

  const grow = (seed: number): Zone => {
    const [inside, balances, queue] = [new Set<number>(), new Set<number>(), [seed]];
    for (let k = 0; k < queue.length && inside.size < target; k++) {
      for (const pending = [queue[k]]; pending.length > 0; ) {
        const b = pending.pop() as number;
        if (isTaken[b] || (b !== seed && inside.size + members[b].length > mostTied)) continue;
        isTaken[b] = 1;
        balances.add(b);
        for (const i of members[b].filter((i) => !inside.has(i))) {
          inside.add(i);
          (ties(i) ? pending : queue).push(...balancesWith[i]);
        }
      }
    }
    const owned = [...inside].filter((i) => !isOwned[i]);
    for (const i of owned) isOwned[i] = 1;
    for (const b of new Set(owned.flatMap((i) => balancesWith[i]))) {
      const added = members[b].filter((i) => !inside.has(i));
      if (added.length > 0 && (inside.size + added.length > largest || added.some(ties))) continue;
      balances.add(b);
      for (const i of added) inside.add(i);
    }
    return { variables: [...inside], balances: [...balances].sort((a, b) => a - b), owned };
  };

  const zones: Zone[] = [];
  for (let b = 0; b < members.length; b++) if (!isTaken[b]) zones.push(grow(b));
  return zones;
}
