// The factors that bring a balance's streams and tanks to one unit.
import { listOf, pointerTo } from "../../problem";
import type { BalanceSpec, ModelSpec, TankSpec } from "../../schema/model";
import { insteadOf, isMaterial, parseUnit, type Unit } from "../../units";
import type { Findings } from "../findings";
import { isAmount, isCounted, isTotaliser } from "../sampling";
import type { Variable } from "../types";
import { isBare } from "./tanks";

/** What the balances of one model share while they are compiled. */
export interface Site extends Pick<ModelSpec, "convertUnits" | "timeUnit"> {
  variables: Variable[];
  secondsPerUnit: number;
  findings: Findings;
  /** A zero for each variable. */
  origin: Float64Array;
  /** The variables that some balance so far holds. */
  stocks: Set<Variable>;
}

/** A balance in hand, with the variables of its `in` and `out`, of its `tanks`, and of its `holdup` with a factor of 1. */
export interface Members {
  spec: BalanceSpec & { name: string };
  at: (...path: PropertyKey[]) => string;
  streams: Variable[];
  levels: Variable[];
  stocks: Variable[];
}

/** What multiplies each stream, each tank's inventory and all of `holdup`. */
export interface Factors {
  streams: number[];
  tanks: number[];
  holdup: number;
  /** Whether densities were needed. */
  isByMass: boolean;
}

/** Something with a unit, and how an error speaks of it. */
interface Part {
  unit: Unit;
  text: string;
  owner: string;
  pointer: string;
  density?: number;
}

export const unitPointer = ({ name }: Variable): string => pointerTo("model", "variables", name, "unit");

/** The unit that `text` names; absent after a finding. */
export function readUnit(
  text: string | undefined,
  owner: string,
  pointer: string,
  findings: Findings,
): Unit | undefined {
  const unit = parseUnit(text);
  if (unit) return unit;
  const instead = text && insteadOf(text);
  const message = instead
    ? `The unit "${text}" of ${owner} has more than one meaning. Write ${instead}.`
    : text
      ? `The unit "${text}" of ${owner} is not one that can be converted.`
      : `With convertUnits, ${owner} needs a unit.`;
  findings.add("unknown-unit", {
    pointer,
    message,
    received: text,
    expected: instead || "a unit such as m3/h, t/d or kW",
  });
  return undefined;
}

function misfit(findings: Findings, { text, owner, pointer }: Part, flaw: string, expected: string): undefined {
  const message = `The unit of ${owner}, "${text}", ${flaw}. Give ${expected}.`;
  findings.add("incompatible-units", { pointer, message, received: text, expected });
}

function partOf(
  text: string | undefined,
  owner: string,
  pointer: string,
  site: Site,
  density?: number,
): Part | undefined {
  const unit = readUnit(text, owner, pointer, site.findings);
  return unit && { unit, text: text ?? "", owner, pointer, density };
}

/** A totaliser or an amount has the unit of what it counts, and reaches a balance as a rate per `timeUnit`. */
const asSeen = (variable: Variable, unit: Unit, { secondsPerUnit }: Site): Unit =>
  isCounted(variable) && !unit.per ? { ...unit, per: secondsPerUnit } : unit;

function streamOf(variable: Variable, site: Site): Part | undefined {
  const part = partOf(variable.unit, `"${variable.name}"`, unitPointer(variable), site, variable.density);
  if (!part) return undefined;
  const { per, isPower } = part.unit;
  if (per && (isAmount(variable) || (isTotaliser(variable) && (isPower ? 3600 : per) !== site.secondsPerUnit)))
    return misfit(site.findings, part, "is a rate, but its readings are quantities", "the unit that they count");
  return { ...part, unit: asSeen(variable, part.unit, site) };
}

function tankOf(tank: TankSpec, level: Variable, pointer: string, site: Site): Part | undefined {
  const density = tank.density ?? level.density;
  const part = tank.levels
    ? partOf(tank.volumeUnit ?? "m3", `the tank of "${level.name}"`, pointer, site, density)
    : partOf(level.unit, `"${level.name}"`, unitPointer(level), site, density);
  if (!part) return undefined;
  const { quantity, size, per } = part.unit;
  if (!tank.shape) {
    const expected = isBare(tank) ? "its tank a table or a shape" : "a unit such as m3, L, bbl or t";
    return isMaterial(part.unit) && !per ? part : misfit(site.findings, part, "is no inventory", expected);
  }
  if (quantity === "length") return { ...part, unit: { quantity: "volume", size: size ** 3 } };
  return misfit(site.findings, part, "is no length, which a shape needs", "its tank as a table of two rows or more");
}

/** With no `convertUnits`, or nothing to convert, they are all 1. */
export function factorsOf(members: Members, site: Site): Factors {
  const { spec, streams, levels } = members;
  const plain = { streams: streams.map(() => 1), tanks: levels.map(() => 1), holdup: 1, isByMass: false };
  warnOfStocks(members, site);
  if (!site.convertUnits) {
    warnOfMixture(members, site);
    return plain;
  }
  const [first] = streams;
  const isAlike = streams.every((stream) => stream.unit === first.unit && isCounted(stream) === isCounted(first));
  // Streams in one unit need no converting, whatever that unit is.
  if (isAlike && levels.length === 0 && spec.unit === undefined && !parseUnit(first?.unit)) return plain;
  return converted(members, site) ?? plain;
}

function converted({ spec, at, streams, levels }: Members, site: Site): Factors | undefined {
  const { findings, secondsPerUnit } = site;
  const flows = streams.map((variable) => streamOf(variable, site));
  const tanks = (spec.tanks ?? []).map((tank, k) => tankOf(tank, levels[k], at("tanks", k, "volumeUnit"), site));
  const declared = spec.unit === undefined ? [] : [partOf(spec.unit, `balance "${spec.name}"`, at("unit"), site)];
  const parts = [...declared, ...flows, ...tanks];
  if (!parts.every((part) => part !== undefined)) return undefined;
  const [own] = parts;
  const hasTime = Boolean(spec.holdup) || tanks.length > 0 || parts.some(({ unit }) => unit.per);
  const total = flows.find((part) => hasTime && !part?.unit.per);
  if (total) return misfit(findings, total, "is no rate", 'a unit of flow, or the sampling "amount" or "counter"');
  const other = parts.find(({ unit }) => unit.quantity !== own.unit.quantity);
  if (other) {
    own.density ??= declared[0] && parts.slice(1).find(({ unit }) => unit.quantity === own.unit.quantity)?.density;
    if (!parts.every((part) => canWeigh(part, part.unit.quantity === own.unit.quantity ? other : own, findings)))
      return undefined;
  }
  const sizeOf = ({ unit, density = 1 }: Part): number => unit.size * (other && unit.quantity !== "mass" ? density : 1);
  const rateOf = (part: Part): number => sizeOf(part) / (part.unit.per ?? secondsPerUnit);
  return {
    streams: (flows as Part[]).map((part) => rateOf(part) / rateOf(own)),
    tanks: (tanks as Part[]).map((part) => rateOf(part) / rateOf(own)),
    holdup: own.unit.isPower ? 1 : (own.unit.per ?? secondsPerUnit) / secondsPerUnit,
    isByMass: Boolean(other),
  };
}

/** Whether `part` can be taken as a mass, as it must be beside something of an `other` quantity. */
function canWeigh(part: Part, other: Part, findings: Findings): boolean {
  const hasWeight = ({ unit }: Part): boolean => isMaterial(unit) && unit.quantity !== "energy";
  const flaw = `is one of ${part.unit.quantity}, and shares a balance with the ${other.unit.quantity} of ${other.owner}`;
  if (!hasWeight(part) || !hasWeight(other)) misfit(findings, part, flaw, "units of one kind, or write an equation");
  else if (part.unit.quantity !== "mass" && !part.density) misfit(findings, part, flaw, "its density in kg/m³");
  else return true;
  return false;
}

/** Whether the known ones among these units are not all the same. */
export function differ(units: (Unit | undefined)[]): boolean {
  const [first, ...rest] = units.filter((unit) => unit !== undefined);
  const sizeOf = ({ size, per = 1 }: Unit): number => size / per;
  const isSame = (unit: Unit): boolean =>
    unit.quantity === first.quantity && !unit.per === !first.per && Math.abs(sizeOf(unit) / sizeOf(first) - 1) < 1e-9;
  return !rest.every(isSame);
}

export function warnOfUnits(balance: string, flaw: string, { findings, convertUnits }: Site): void {
  const advice = convertUnits
    ? "A holdup is not converted, so list it under tanks."
    : "Nothing is converted unless the model sets convertUnits.";
  const message = `Balance "${balance}" ${flaw}. ${advice}`;
  findings.warnings.push({ code: "mixed-units", message });
}

export const labelled = (variables: Variable[]): string =>
  listOf(
    variables.filter(({ unit }) => parseUnit(unit)).map(({ name, unit }) => `${name}" in "${unit}`),
    4,
  );

function warnOfMixture({ spec, streams }: Members, site: Site): void {
  const units = streams.map((variable) => {
    const unit = parseUnit(variable.unit);
    return unit && asSeen(variable, unit, site);
  });
  const tanks = spec.tanks ?? [];
  const flow = units.find((unit) => unit?.per && !unit.isPower);
  // Beside a `timeUnit` that was chosen, a `holdup` coefficient may well carry the factor.
  const isTimed = tanks.length > 0 || (spec.holdup && !site.timeUnit);
  if (differ(units)) warnOfUnits(spec.name, `adds up ${labelled(streams)}`, site);
  else if (tanks.some(({ volumeUnit, density }) => volumeUnit ?? density))
    warnOfUnits(spec.name, "has a tank with a volumeUnit or a density", site);
  else if (isTimed && flow && flow.per !== site.secondsPerUnit)
    warnOfUnits(
      spec.name,
      `fills per ${site.timeUnit ?? "second"}, which is the timeUnit, but has ${labelled(streams)}`,
      site,
    );
}

/** A stock that is held as it is must be in what the balance counts: tonnes, where that is in t/h. */
function warnOfStocks({ spec, streams, stocks }: Members, site: Site): void {
  const text = (site.convertUnits && spec.unit) || streams[0]?.unit;
  const own = parseUnit(text);
  if (!own || own.isPower) return;
  const odd = stocks.filter((stock) => {
    const unit = parseUnit(stock.unit);
    return unit && isMaterial(unit) && differ([unit, { ...own, per: undefined }]);
  });
  if (odd.length > 0) warnOfUnits(spec.name, `is in "${text}", but holds ${labelled(odd)}`, site);
}
