// The functions of water and steam that an equation may call, in bar absolute, °C, kJ/kg and kg/m³.

import { clamp } from "../../numeric/vector";
import { type Properties, type Property, propertiesAt } from "./regions";
import { CRITICAL, saturationPressure, saturationTemperature } from "./saturation";

export type { Property };

/** An argument of a steam function. */
export interface SteamArgument {
  name: string;
  unit: string;
  least: number;
  most: number;
  /** First guesses, in turn, for a solver that knows nothing of it. */
  typical: number[];
  /** How far a sound instrument may be off, beyond its noise. */
  margin: number;
}

interface SteamFunction {
  takes: SteamArgument[];
  within(p: number, T: number): Property;
}

const BAR_PER_MPA = 10;
const KELVIN = 273.15;
/** A pressure this near to the saturation pressure, as a share, differs from it by rounding. */
const ON_THE_LINE = 1e-11;

const PRESSURE: SteamArgument = {
  name: "pressure",
  unit: "bar absolute",
  least: 0.0001,
  most: 1000,
  typical: [20, 1, 100],
  margin: 0,
};
const BOILING_PRESSURE: SteamArgument = { ...PRESSURE, least: 0.00611213, most: 220.64 };
const TEMPERATURE: SteamArgument = {
  name: "temperature",
  unit: "°C",
  least: 0,
  most: 800,
  typical: [420, 60, 250, 20],
  margin: 2,
};

/** 1 for water, −1 for steam and above the critical temperature, and 0 on the saturation line. */
export function phaseAt(p: number, T: number): number {
  if (T + KELVIN >= CRITICAL.temperature) return -1;
  const excess = p / BAR_PER_MPA / saturationPressure(Math.max(T, 0) + KELVIN) - 1;
  return Math.abs(excess) < ON_THE_LINE ? 0 : Math.sign(excess);
}

const onePhase = (property: keyof Properties): SteamFunction => ({
  takes: [PRESSURE, TEMPERATURE],
  within(p: number, T: number): Property {
    const { value, byP, byT } = propertiesAt(p / BAR_PER_MPA, T + KELVIN, phaseAt(p, T) >= 0)[property];
    return { value, byP: byP / BAR_PER_MPA, byT };
  },
});

const saturatedEnthalpy = (isLiquid: boolean): SteamFunction => ({
  takes: [BOILING_PRESSURE],
  within(p: number): Property {
    const boiling = saturationTemperature(p / BAR_PER_MPA);
    const { value, byP, byT } = propertiesAt(p / BAR_PER_MPA, boiling.value, isLiquid).enthalpy;
    return { value, byP: (byP + byT * boiling.byP) / BAR_PER_MPA, byT: 0 };
  },
});

export const STEAM_FUNCTIONS = {
  steam_enthalpy: onePhase("enthalpy"),
  steam_entropy: onePhase("entropy"),
  steam_density: onePhase("density"),
  saturation_temperature: {
    takes: [BOILING_PRESSURE],
    within(p: number): Property {
      const { value, byP } = saturationTemperature(p / BAR_PER_MPA);
      return { value: value - KELVIN, byP: byP / BAR_PER_MPA, byT: 0 };
    },
  },
  liquid_enthalpy: saturatedEnthalpy(true),
  vapour_enthalpy: saturatedEnthalpy(false),
} satisfies Record<string, SteamFunction>;

export type SteamName = keyof typeof STEAM_FUNCTIONS;

export const isSteamName = (name: string): name is SteamName => Object.hasOwn(STEAM_FUNCTIONS, name);

/**
 * A function's value and slopes. Beyond the tables it goes on along its tangent, so that a solver which strays there
 * finds its way back. A result that rests on such a value must not be given out: see `rangeFault`.
 */
export function steamProperty(name: SteamName, p: number, T: number): Property {
  const { takes, within }: SteamFunction = STEAM_FUNCTIONS[name];
  const nearP = clamp(p, takes[0].least, takes[0].most);
  const nearT = clamp(T, TEMPERATURE.least, TEMPERATURE.most);
  const { value, byP, byT } = within(nearP, nearT);
  return { value: value + byP * (p - nearP) + (byT && byT * (T - nearT)), byP, byT };
}

/** What is wrong with an argument that lies outside the tables, such as "a temperature above 800 °C". */
export function rangeFault({ name, unit, least, most }: SteamArgument, value: number): string | undefined {
  if (value < least) return `a ${name} below ${least} ${unit}`;
  return value > most ? `a ${name} above ${most} ${unit}` : undefined;
}
