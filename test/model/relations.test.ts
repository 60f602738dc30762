import fc from "fast-check";
import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { describe, expect, it } from "vitest";
import { seriesBy } from "../../bench/simulation/signals.mjs";
import { random } from "../../bench/simulation/simulate.mjs";
import { compileModel } from "../../src/model/compile";
import { boundedRelations, levelsOf, Relations, relationsAmong } from "../../src/model/relations";

const HIDDEN = { measured: false };
const amongMeters = (model) =>
  relationsAmong(
    model,
    model.variables.map(({ measured }) => measured),
  );
function relationsOf(variables, balances, find = amongMeters) {
  const model = compileModel({ variables, balances });
  return new Relations(find(model), model);
}
function imbalanceOf(relations, before, now, duration = 1, b = 0) {
  const ends = [Float64Array.from(now), Float64Array.from(before)];
  relations.setPeriod(b, ...ends, duration);
  return relations.imbalance(b, ...ends);
}
const TANK = { in: ["fill"], out: ["drain"], holdup: { level: 10 } };

describe("an imbalance", () => {
  it("of a junction is that of the present sample, however long the period", () => {
    const relations = relationsOf({ a: {}, b: {}, c: {} }, [{ in: ["a"], out: ["b"], terms: { c: -2 }, constant: 1 }]);
    expect(imbalanceOf(relations, [0, 0, 0], [100, 60, 15], 7)).toBe(11);
  });

  it.each([
    ["instant", 3 * (6 - 2) - 10],
    ["average", 3 * (8 - 2) - 10],
    ["counter", 3 * (8 - 2) - 10],
  ])("of a tank is what came in as an %s flow, less what left or stayed", (sampling, lost) => {
    const relations = relationsOf({ fill: { sampling }, drain: {}, level: {} }, [TANK]);
    expect(imbalanceOf(relations, [4, 2, 20], [8, 2, 21], 3)).toBe(lost);
  });

  it("is exact for a holdup that is a square, or a product", () => {
    const cone = relationsOf({ fill: {}, level: {} }, [{ equation: "der(3*level^2) = fill" }]);
    expect(imbalanceOf(cone, [10, 2], [30, 5], 4)).toBeCloseTo(4 * 20 - 3 * (25 - 4), 9);
    const mixer = relationsOf({ salt: {}, V: {}, c: {} }, [{ equation: "der(V*c) = salt" }]);
    expect(imbalanceOf(mixer, [7, 10, 2], [7, 14, 5], 2)).toBeCloseTo(2 * 7 - (70 - 20), 9);
  });

  it("of a nonlinear junction is its equation's residual", () => {
    const relations = relationsOf({ q: {}, h: {} }, [{ equation: "q = 2*sqrt(h)" }]);
    expect(Math.abs(imbalanceOf(relations, [1, 1], [7, 9]))).toBeCloseTo(1, 9);
  });

  it("has the slopes that differences give", () => {
    const variables = { fill: {}, drain: { sampling: "average" }, level: {}, spill: {} };
    const relations = relationsOf(variables, [TANK, { in: ["drain"], terms: { spill: -3 } }]);
    const [before, now] = [
      [4, 2, 20, 1],
      [8, 3, 21, 2],
    ];
    expect(relations.variable).toHaveLength(5);
    for (const [e, i] of relations.variable.entries()) {
      const at = (values) => imbalanceOf(relations, before, values, 5, relations.relation[e]);
      const difference = at(now.with(i, now[i] + 1)) - at(now);
      expect(relations.slope(e)).toBeCloseTo(difference, 9);
    }
  });
});

describe("the relations among meters", () => {
  const rankOf = (rows) => new SingularValueDecomposition(new Matrix(rows), { autoTranspose: true }).rank;

  it("are as many as the ranks say, hold no hidden stream, and hold wherever the balances do", () => {
    const property = fc.property(fc.nat(), fc.integer({ min: 1, max: 6 }), (seed, count) => {
      const rng = random(seed);
      const names = seriesBy(count + 4, (i) => `x${i}`);
      const isHidden = names.map((_, i) => i > 0 && rng.uniform() < 0.3);
      const truth = names.map(() => rng.between(1, 9));
      const rows = seriesBy(count, (b) => names.map((_, i) => (i === b ? 1 : Math.round(rng.between(-1, 1)))));
      const balances = rows.map((row) => ({
        terms: Object.fromEntries(names.map((name, i) => [name, row[i]]).filter(([, weight]) => weight)),
        constant: -row.reduce((sum, weight, i) => sum + weight * truth[i], 0),
      }));
      const relations = relationsOf(
        Object.fromEntries(names.map((name, i) => [name, isHidden[i] ? HIDDEN : {}])),
        balances,
      );
      const hiddenPart = rows.map((row) => row.map((weight, i) => weight * isHidden[i]));
      expect(relations.count).toBe(rankOf(rows) - rankOf(hiddenPart));
      expect([...relations.variable].filter((i) => isHidden[i])).toEqual([]);
      for (let b = 0; b < relations.count; b++) expect(imbalanceOf(relations, truth, truth, 1, b)).toBeCloseTo(0, 9);
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it("keep a nonlinear balance only if all of it is measured, and name their sources by the model's order", () => {
    const model = compileModel({
      variables: { a: {}, b: {}, link: HIDDEN, heat: {}, rise: HIDDEN },
      balances: [
        { equation: "heat = a*rise" },
        { in: ["a"], out: ["link"] },
        { equation: "heat = b^2" },
        { in: ["link"], out: ["b"] },
      ],
    });
    expect(amongMeters(model).map(({ sources }) => [...sources.indices])).toEqual([[1, 3], [2]]);
  });

  it("know a level from a flow", () => {
    const model = compileModel({ variables: { fill: {}, drain: {}, level: {} }, balances: [TANK] });
    expect(levelsOf(model)).toEqual([false, false, true]);
  });
});

describe("a bounded unmetered draw", () => {
  const drawn = (draw, ...more) =>
    relationsOf(
      { fill: {}, drain: {}, level: {}, draw: { ...HIDDEN, ...draw } },
      [{ ...TANK, out: ["drain", "draw"] }, ...more],
      boundedRelations,
    );

  it.each([
    [12, 8],
    [16, 0],
    [19, 0],
    [21, -4],
  ])("of 1 to 4 leaves, of a fill of 20 and a drain of %d over two units of time, the excess", (drain, excess) => {
    const relations = drawn({ min: 1, max: 4 });
    const imbalance = imbalanceOf(relations, [20, drain, 5], [20, drain, 5], 2);
    expect(relations.beyondSlack(0, imbalance)).toBe(excess);
  });

  it("with one bound checks one side", () => {
    const relations = drawn({ min: 0 });
    expect([1e6, -3].map((imbalance) => relations.beyondSlack(0, imbalance))).toEqual([0, -3]);
  });

  it("checks nothing without bounds, or when another balance holds it too", () => {
    expect(drawn({}).count).toBe(0);
    expect(drawn({ min: 0 }, { in: ["draw"], out: ["drain"] }).count).toBe(0);
  });
});
