// The balance of one component, from that of the streams that carry it.
import { entriesOf } from "../../numeric/sparse";
import { parseUnit } from "../../units";
import { compileEquation } from "../equation";
import type { Balance } from "../types";
import { differ, labelled, readUnit, type Site, unitPointer, warnOfUnits } from "./conversion";
import type { Streams } from "./streams";

/** d/dt Σ (holdup·x + heel)·c = Σ term·x·c, where each c is the variable `<name of x>.<component>`. */
export function componentBalances(carrier: Balance, { spec, at, heels, isByMass }: Streams, site: Site): Balance[] {
  const { variables, findings } = site;
  const { components = [] } = spec;
  const [streams, stocks] = [entriesOf(carrier.terms), entriesOf(carrier.holdup)];
  if (components.length > 0 && (carrier.constant !== 0 || streams.some(([i]) => variables[i].curve))) {
    const message = `Balance "${spec.name}" has a constant, or a level among its terms, whose assays are unknown. Make that stream a variable.`;
    findings.add("mixed-balance", { pointer: at("components"), message, expected: "streams that are variables" });
    return [];
  }
  return components.flatMap((component, k): Balance[] => {
    const [name, pointer] = [`${spec.name}.${component}`, at("components", k)];
    const carriers = [...streams, ...stocks].map(([i]) => i);
    const assays = carriers.map((i) => findings.indexOf(`${variables[i].name}.${component}`, () => pointer));
    const factors = assays.includes(-1) ? undefined : assayFactors(name, assays, isByMass, site);
    if (!factors) return [];
    const products = [...streams, ...stocks].map(([i, coefficient], m) => {
      const heel = m < streams.length ? 0 : (heels.get(i) ?? 0);
      return `(${coefficient * factors[m]} * x${i} + ${heel * factors[m]}) * x${assays[m]}`;
    });
    const held = stocks.length > 0 ? `der(${products.slice(streams.length).join(" + ")})` : "0";
    const text = `${held} = ${products.slice(0, streams.length).join(" + ") || 0}`;
    const form = compileEquation(text, (x) => Number(x.slice(1)), site.origin);
    // What a stream carries arrives with it, unless it has a travel time of its own.
    const delays = new Map([
      ...carriers.map((i, m): [number, number] => [assays[m], carrier.delays?.get(i) ?? 0]),
      ...(carrier.delays ?? []),
    ]);
    return [{ ...form, name, pointer, carrier: spec.name, delays }];
  });
}

/** What brings each assay to the unit of the first; absent after a finding. */
function assayFactors(balance: string, assays: number[], isByMass: boolean, site: Site): number[] | undefined {
  const variables = assays.map((i) => site.variables[i]);
  const known = variables.map(({ unit }) => parseUnit(unit));
  if (!site.convertUnits && differ(known)) warnOfUnits(balance, `adds up ${labelled(variables)}`, site);
  const isAlike = variables.every(({ unit }) => unit === variables[0].unit);
  if (!site.convertUnits || (isAlike && !known[0])) return assays.map(() => 1);
  const units = variables.map((assay) => readUnit(assay.unit, `"${assay.name}"`, unitPointer(assay), site.findings));
  if (!units.every((unit) => unit !== undefined)) return undefined;
  const odd = units.findIndex(
    ({ quantity }) => quantity !== units[0].quantity || (isByMass && quantity === "concentration"),
  );
  if (odd < 0) return units.map(({ size }) => size / units[0].size);
  const { name, unit } = variables[odd];
  const expected = isByMass ? "a share of mass, such as % or g/t" : `a unit of the same kind as "${variables[0].unit}"`;
  const message = `The unit of "${name}", "${unit}", does not suit balance "${balance}". Give ${expected}.`;
  site.findings.add("incompatible-units", { pointer: unitPointer(variables[odd]), message, received: unit, expected });
  return undefined;
}
