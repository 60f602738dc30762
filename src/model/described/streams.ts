// A balance from its streams and tanks.
import { type Entry, sparseRow } from "../../numeric/sparse";
import type { TankCurve } from "../curve";
import type { Complain } from "../findings";
import type { LinearForm, Variable } from "../types";
import { factorsOf, type Members, type Site } from "./conversion";
import { curveOf, isBare } from "./tanks";

export interface Streams extends Members {
  form: LinearForm;
  /** By level: the inventory at a straight level of zero. */
  heels: Map<number, number>;
  isByMass: boolean;
}

/** Absent when a name is unknown. The levels of its tanks are given their curves. */
export function streamBalance(spec: Members["spec"], at: Members["at"], site: Site): Streams | undefined {
  const { variables, findings } = site;
  const listed = (field: "in" | "out", sign: number): Entry[] =>
    (spec[field] ?? []).map((name, k) => [findings.indexOf(name, () => at(field, k)), sign]);
  const weighted = (field: "holdup" | "terms"): Entry[] =>
    Object.entries(spec[field] ?? {}).map(([name, value]) => [findings.indexOf(name, () => at(field, name)), value]);
  const [flows, terms, holdup] = [[...listed("in", 1), ...listed("out", -1)], weighted("terms"), weighted("holdup")];
  const tanks = spec.tanks ?? [];
  const levels = tanks.map(({ level }, k) => findings.indexOf(level, () => at("tanks", k, "level")));
  if (levels.includes(-1) || [...flows, ...terms, ...holdup].some(([i]) => i < 0)) return undefined;

  const variablesOf = (entries: Entry[]): Variable[] => entries.map(([i]) => variables[i]);
  const stocks = variablesOf(holdup.filter(([, coefficient]) => coefficient === 1));
  const members = { spec, at, streams: variablesOf(flows), levels: levels.map((i) => variables[i]), stocks };
  const factors = factorsOf(members, site);
  const heels = new Map<number, number>();
  const held = holdup.map(([i, coefficient]): Entry => [i, coefficient * factors.holdup]);
  for (const [i] of holdup) adopt(variables[i], undefined, site, findings.at(at, "holdup", variables[i].name));
  tanks.forEach((tank, k) => {
    const [i, complain] = [levels[k], findings.at(at, "tanks", k)];
    const curve = isBare(tank) && site.convertUnits ? undefined : curveOf(tank, complain);
    adopt(variables[i], curve, site, complain);
    held.push([i, factors.tanks[k] * (curve?.area ?? 1)]);
    heels.set(i, (heels.get(i) ?? 0) + factors.tanks[k] * (curve?.heel ?? 0));
    // An upright cylinder with no `length` has no top.
    const isTall = tank.shape === "vertical-cylinder" && tank.length === undefined;
    if (curve) variables[i].charted = { min: curve.lowest, max: isTall ? Infinity : curve.highest };
  });
  const form = {
    terms: sparseRow([...flows.map(([i, sign], k): Entry => [i, sign * factors.streams[k]]), ...terms]),
    holdup: sparseRow(held),
    constant: spec.constant ?? 0,
  };
  return { ...members, form, heels, isByMass: factors.isByMass };
}

/** A level is straightened for the whole model, so every inventory that it gauges must have the same shape. */
function adopt(level: Variable, given: TankCurve | undefined, { stocks }: Site, complain: Complain): void {
  const curve = given?.isStraight ? undefined : given;
  if (!stocks.has(level)) level.curve = curve;
  else if (curve && level.curve ? !curve.isShapedLike(level.curve) : curve !== level.curve) {
    const message = `"${level.name}" gauges inventories of different shapes. Add them up in one table, and use that wherever the level is held.`;
    complain("invalid-tank", [], message, "one shape for each level");
  }
  stocks.add(level);
}
