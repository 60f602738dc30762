import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { seriesBy } from "../../bench/simulation/signals.mjs";
import { partition } from "../../src/estimation/zones";
import { PARAMETERS } from "../../src/parameters";

const sorted = (values) => [...new Set(values)].sort((a, b) => a - b);

/** Balances on nearby variables, as a flowsheet has them, with a few variables that tie. */
const flowsheets = fc.integer({ min: 2, max: 150 }).chain((size) => {
  const balance = fc
    .tuple(fc.nat(size - 1), fc.array(fc.nat(9), { minLength: 1, maxLength: 5 }))
    .map(([first, offsets]) => sorted(offsets.map((offset) => (first + offset) % size)));
  return fc.record({
    size: fc.constant(size),
    members: fc.array(balance, { minLength: size >> 2, maxLength: size }),
    tied: fc.array(fc.nat(size - 1), { maxLength: size >> 2 }),
  });
});
const always = (holds) =>
  fc.assert(
    fc.property(flowsheets, ({ size, members, tied }) =>
      holds({ members, tied, zones: partition(members, size, (i) => tied.includes(i)) }),
    ),
    { seed: 1, numRuns: 100 },
  );

/** Junction k takes stream 2k, and gives a draw and the next junction's stream. */
const lineOf = (junctions) => seriesBy(junctions, (k) => [2 * k, 2 * k + 1, 2 * k + 2]);

describe("partition", () => {
  it("gives each member of a balance one owner, which holds it", () => {
    always(({ members, zones }) => {
      expect(zones.flatMap(({ owned }) => owned).sort((a, b) => a - b)).toEqual(sorted(members.flat()));
      for (const { owned, variables } of zones) expect(owned.filter((i) => !variables.includes(i))).toEqual([]);
    });
  });

  it("puts every balance in a zone, in rising order and with all of its members", () => {
    always(({ members, zones }) => {
      expect(sorted(zones.flatMap(({ balances }) => balances))).toEqual([...members.keys()]);
      for (const { balances, variables } of zones) {
        expect(balances).toEqual(sorted(balances));
        expect(variables.toSorted((a, b) => a - b)).toEqual(sorted(balances.flatMap((b) => members[b])));
      }
    });
  });

  it("gives the owner of a tied variable all of its balances", () => {
    always(({ members, tied, zones }) => {
      for (const { owned, balances } of zones) {
        const isTied = (b) => members[b].some((i) => tied.includes(i) && owned.includes(i));
        expect([...members.keys()].filter((b) => isTied(b) && !balances.includes(b))).toEqual([]);
      }
    });
  });

  it("leaves a small plant whole", () => {
    const junctions = PARAMETERS.zoneSize;
    expect(partition(lineOf(junctions), 2 * junctions + 1, () => false)).toHaveLength(1);
  });

  it("cuts a long line into small zones, in which a variable keeps the balances on both its sides", () => {
    const members = lineOf(250);
    const zones = partition(members, 501, () => false);
    expect(zones.length).toBeGreaterThan(1);
    for (const { variables, balances, owned } of zones) {
      expect(variables.length).toBeLessThanOrEqual(PARAMETERS.largestZone);
      const bordering = [...members.keys()].filter((b) => members[b].some((i) => owned.includes(i)));
      expect(balances).toEqual(expect.arrayContaining(bordering));
    }
  });

  it("cannot cut a line whose links all tie", () => {
    expect(partition(lineOf(100), 201, (i) => i % 2 === 0)).toHaveLength(1);
  });
});
