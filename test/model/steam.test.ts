import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { phaseAt, STEAM_FUNCTIONS, steamProperty } from "../../src/model/steam";
import { saturationPressure } from "../../src/model/steam/saturation";
import reference from "../fixtures/steam/reference.json";

const at = (name, p, T = 0) => steamProperty(name, p, T).value;
const off = (value, right) => Math.abs(value / right - 1);
const between = (least, most) => fc.integer({ min: 0, max: 1e6 }).map((k) => least + ((most - least) * k) / 1e6);

describe("the verification tables of IAPWS-IF97, in MPa and K", () => {
  it.each([
    [3, 300, 0.100215168e-2, 0.115331273e3, 0.392294792, 0.417301218e1],
    [80, 300, 0.971180894e-3, 0.184142828e3, 0.368563852, 0.401008987e1],
    [3, 500, 0.1202418e-2, 0.975542239e3, 0.258041912e1, 0.465580682e1],
    [0.0035, 300, 0.394913866e2, 0.254991145e4, 0.852238967e1, 0.191300162e1],
    [0.0035, 700, 0.923015898e2, 0.333568375e4, 0.101749996e2, 0.208141274e1],
    [30, 700, 0.542946619e-2, 0.263149474e4, 0.517540298e1, 0.103505092e2],
    [0.255837018e2, 650, 1 / 500, 0.186343019e4, 0.405427273e1, 0.138935717e2],
    [0.222930643e2, 650, 1 / 200, 0.237512401e4, 0.485438792e1, 0.446579342e2],
    [0.783095639e2, 750, 1 / 500, 0.225868845e4, 0.446971906e1, 0.634165359e1],
  ])("give v, h, s and cp at %f and %f", (mpa, kelvin, v, h, s, cp) => {
    const [p, T] = [10 * mpa, kelvin - 273.15];
    // Region 3's table gives p from the density, and to nine digits only.
    const allowed = Number.isInteger(1 / v) ? 1e-7 : 5e-9;
    expect(off(1 / at("steam_density", p, T), v)).toBeLessThan(allowed);
    expect(off(at("steam_enthalpy", p, T), h)).toBeLessThan(allowed);
    expect(off(at("steam_entropy", p, T), s)).toBeLessThan(allowed);
    expect(off(steamProperty("steam_enthalpy", p, T).byT, cp)).toBeLessThan(allowed);
  });

  it.each([
    [0.353658941e-2, 300],
    [0.263889776e1, 500],
    [0.123443146e2, 600],
    [0.1, 0.372755919e3],
    [1, 0.453035632e3],
    [10, 0.584149488e3],
  ])("give saturation at %f and %f", (mpa, kelvin) => {
    expect(off(at("saturation_temperature", 10 * mpa) + 273.15, kelvin)).toBeLessThan(5e-9);
    expect(off(saturationPressure(kelvin), mpa)).toBeLessThan(5e-8);
  });
});

describe("python3-iapws", () => {
  it.each([1, 2, 3])("agrees in region %i", (region) => {
    const rows = reference.onePhase.filter((row) => row[0] === region);
    const errors = rows.flatMap(([, p, T, ...right]) =>
      ["steam_enthalpy", "steam_entropy", "steam_density"].map((name, k) => off(at(name, p, T), right[k])),
    );
    expect(rows.length).toBeGreaterThan(20);
    expect(Math.max(...errors)).toBeLessThan(1e-9);
  });

  it.each(reference.saturated)("agrees on saturation at %f bar", (p, T, liquid, vapour) => {
    expect(at("saturation_temperature", p)).toBeCloseTo(T, 7);
    expect(at("liquid_enthalpy", p)).toBeCloseTo(liquid, 6);
    expect(at("vapour_enthalpy", p)).toBeCloseTo(vapour, 6);
  });
});

describe.each(Object.keys(STEAM_FUNCTIONS))("%s", (name) => {
  it("has the slopes that differences give", () => {
    const isSaturated = STEAM_FUNCTIONS[name].takes.length === 1;
    const points = isSaturated ? reference.saturated : reference.onePhase.slice(0, -3).map((row) => row.slice(1));
    for (const [p, T] of points) {
      const { value, byP, byT } = steamProperty(name, p, T);
      const [dp, dT] = [1e-6 * p, 1e-4];
      const rounding = 1e-12 * (Math.abs(value) + 100);
      const alongP = (at(name, p + dp, T) - at(name, p - dp, T)) / 2;
      const alongT = (at(name, p, T + dT) - at(name, p, T - dT)) / 2;
      expect(Math.abs(byP * dp - alongP), `${p} bar`).toBeLessThan(1e-6 * Math.abs(alongP) + rounding);
      expect(Math.abs(byT * dT - alongT), `${T} °C`).toBeLessThan(1e-6 * Math.abs(alongT) + rounding);
    }
  });

  it("is finite everywhere, at the critical point and beyond the tables too", () => {
    const p = fc.oneof(between(-10, 1200), between(220.6, 220.7), fc.constantFrom(0, 220.64));
    const T = fc.oneof(between(-400, 1200), between(373.9, 374), fc.constantFrom(0, 350, 373.946));
    const isDefined = (p, T) => Object.values(steamProperty(name, p, T)).every(Number.isFinite);
    fc.assert(fc.property(p, T, isDefined), { seed: 97, numRuns: 2000 });
  });
});

it("finds region 3's stable density: enthalpy rises with temperature, and density falls", () => {
  const property = fc.property(fc.oneof(between(166, 1000), between(166, 225)), between(350.01, 590), (p, T) => {
    expect(at("steam_enthalpy", p, T + 0.2)).toBeGreaterThan(at("steam_enthalpy", p, T));
    expect(at("steam_density", p, T + 0.2)).toBeLessThan(at("steam_density", p, T));
  });
  fc.assert(property, { seed: 97, numRuns: 2000 });
});

it("meets the saturated enthalpies from either side of the line", () => {
  const property = fc.property(between(0.01, 220.5), (p) => {
    const T = at("saturation_temperature", p);
    expect([phaseAt(p, T - 1e-7), phaseAt(p, T), phaseAt(p, T + 1e-7)]).toEqual([1, 0, -1]);
    expect(at("steam_enthalpy", p, T - 1e-7)).toBeCloseTo(at("liquid_enthalpy", p), 2);
    expect(at("steam_enthalpy", p, T + 1e-7)).toBeCloseTo(at("vapour_enthalpy", p), 2);
    expect(at("vapour_enthalpy", p)).toBeGreaterThan(at("liquid_enthalpy", p) + 30);
  });
  fc.assert(property, { seed: 97, numRuns: 500 });
});
