import { expect, it } from "vitest";
import { mean } from "../../../bench/simulation/measure.mjs";
import { requestFor } from "../../../bench/simulation/networks.mjs";
import { random } from "../../../bench/simulation/simulate.mjs";
import { fullAnalysis, sizeByAssay } from "../../../bench/simulation/surveys.mjs";
import { reconciled } from "../../support/reconcile";
import { codesOf } from "../../support/values";
import { hidden, steady } from "./support";

it("solves a size-by-assay survey with one flow meter and no starts, and its intervals hold", () => {
  const rng = random(2);
  const plant = sizeByAssay(6, 4, rng, { min: 0 });
  const { variables, warnings, globalTest } = reconciled(requestFor(plant, rng));
  const squares = Object.entries(variables).map(
    ([name, { estimate, variance }]) => (estimate[0] - plant.truth[name]) ** 2 / variance[0],
  );
  expect([warnings, globalTest.pValue[0] > 0.001]).toEqual([[], true]);
  expect(Math.abs(mean(squares) - 1)).toBeLessThan(0.3);
});

it.each([3, 8])("finds the same gross error with bounds as without, where half is unread (seed %i)", (seed) => {
  const [free, bounded] = [{}, { min: 0 }].map((bounds) => {
    const rng = random(seed);
    return reconciled(requestFor(fullAnalysis(7, 0.5, rng, bounds), rng, { errors: { feed_1: 15 } }));
  });
  expect(bounded.faults).toHaveLength(1);
  expect(bounded.globalTest.statistic[0]).toBeCloseTo(free.globalTest.statistic[0], 1);
  expect(Object.values(bounded.variables).filter(({ estimate }) => estimate[0] < 0)).toEqual([]);
});

it("takes an assay that is stated to be zero for no shut stream, and for no way to know an unmetered split", () => {
  const read = { feed: 100, "feed.a": 30, "feed.b": 70, top: 20, bottom: 80, "bottom.a": 12.5 };
  const unread = ["left", "right", "left.a", "right.a", "left.b", "right.b", "top.a", "top.b", "bottom.b"];
  const variables = Object.fromEntries([
    ...Object.keys(read).map((name) => [name, { sigma: 0.5 }]),
    ...unread.map((name) => [name, hidden]),
  ]);
  const balances = [
    ...["feed", "left", "right", "top", "bottom"].map((stream) => `${stream}.a + ${stream}.b = 100`),
    ...["a", "b"].flatMap((c) => [
      `feed*feed.${c} = left*left.${c} + right*right.${c}`,
      `left*left.${c} + right*right.${c} = top*top.${c} + bottom*bottom.${c}`,
    ]),
    "top.b = 0",
    "left.b = 40",
  ];
  const reply = steady(variables, balances, read);
  expect([codesOf(reply), reply.variables["top.a"].estimate[0]]).toEqual([[], expect.closeTo(100, 9)]);
  expect(reply.variables.left).toMatchObject({ class: "unobservable", estimate: [NaN] });
});

it("does not call observable what the solution leaves open", () => {
  const variables = { speed: { sigma: 1e-3 }, flow: { sigma: 1e-3 }, k: hidden };
  const at = (speed) => steady(variables, ["flow = k*max(speed - 10, 0)"], { speed, flow: 0 }).variables.k;
  expect([at(5), at(20)]).toMatchObject([
    { class: "unobservable", estimate: [NaN] },
    { class: "observable", estimate: [0] },
  ]);
});
