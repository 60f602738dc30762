// The units of a plant, as people type them. docs/units.md lists them.

export type Quantity = "mass" | "volume" | "standard volume" | "energy" | "length" | "fraction" | "concentration";

export interface Unit {
  quantity: Quantity;
  /** One of it in kg, m³, Nm³, J, m, parts of the whole or kg/m³. */
  size: number;
  /** Of a rate: the seconds that it is per. */
  per?: number;
  /** A rate that names no time, as kW does. */
  isPower?: boolean;
}

const [FOOT, POUND, BTU, CALORIE] = [0.3048, 0.45359237, 1055.05585262, 4.1868];
const GALLON = 231 * (FOOT / 12) ** 3;
/** Of an ideal gas at one atmosphere: Nm³ are at 0 °C, Sm³ at 15 °C (ISO 13443), and scf at 60 °F. */
const [SM3, SCF] = [273.15 / 288.15, (FOOT ** 3 * 491.67) / 519.67];

/** Each key lists spellings, in lower case and with no spaces. */
const SIZES: Record<Quantity, Record<string, number>> = {
  mass: {
    g: 1e-3,
    "kg kgs": 1,
    "t te tonne tonnes metricton": 1e3,
    kt: 1e6,
    "lb lbs lbm": POUND,
    "klb klbs": 1e3 * POUND,
    "shortton shorttons uston": 2000 * POUND,
    "longton longtons": 2240 * POUND,
  },
  volume: {
    "cm3 cc millilitre": 1e-6,
    "l lt ltr litre litres liter liters dm3": 1e-3,
    hl: 0.1,
    "m3 cbm kl am3": 1,
    "megalitre megaliter": 1e3,
    gl: 1e6,
    "gal gals gallon gallons usgal": GALLON,
    kgal: 1e3 * GALLON,
    milliongallons: 1e6 * GALLON,
    "impgal ukgal igal": 4.54609e-3,
    "bbl bbls barrel barrels": 42 * GALLON,
    kbbl: 42e3 * GALLON,
    "ft3 cf cuft acf": FOOT ** 3,
    "acre-ft acreft af": 43560 * FOOT ** 3,
  },
  "standard volume": {
    nl: 1e-3,
    nm3: 1,
    knm3: 1e3,
    sm3: SM3,
    ksm3: 1e3 * SM3,
    scf: SCF,
    "kscf mscf": 1e3 * SCF,
    mmscf: 1e6 * SCF,
  },
  energy: {
    j: 1,
    kj: 1e3,
    mj: 1e6,
    gj: 1e9,
    tj: 1e12,
    wh: 3600,
    kwh: 3.6e6,
    mwh: 3.6e9,
    gwh: 3.6e12,
    kcal: 1e3 * CALORIE,
    mcal: 1e6 * CALORIE,
    gcal: 1e9 * CALORIE,
    btu: BTU,
    kbtu: 1e3 * BTU,
    "therm therms": 1e5 * BTU,
    mmbtu: 1e6 * BTU,
  },
  length: { mm: 1e-3, cm: 0.01, "m metre metres meter meters": 1, "in inch inches": FOOT / 12, "ft foot feet": FOOT },
  fraction: { "% percent pct wt%": 0.01, "ppm g/t mg/kg": 1e-6, "ppb mg/t": 1e-9, "kg/t g/kg": 1e-3 },
  concentration: { "ug/l μg/l mg/m3": 1e-6, "mg/l g/m3": 1e-3, "g/l kg/m3": 1 },
};

const SECONDS = {
  "s sec second": 1,
  "min minute": 60,
  "h hr hour": 3600,
  "d day": 86400,
  "wk week": 604800,
};

const WATTS = { w: 1, kw: 1e3, mw: 1e6, gw: 1e9 };

const SHORTHANDS = {
  lps: "l/s",
  lpm: "l/min",
  lph: "l/h",
  mld: "megalitre/d",
  "cms cumec cumecs": "m3/s",
  "cmh m3h": "m3/h",
  "gpm usgpm": "gal/min",
  gph: "gal/h",
  gpd: "gal/d",
  igpm: "impgal/min",
  mgd: "milliongallons/d",
  "bpd b/d": "bbl/d",
  bph: "bbl/h",
  cfs: "ft3/s",
  "cfm acfm": "ft3/min",
  scfm: "scf/min",
  scfh: "scf/h",
  scfd: "scf/d",
  mscfd: "mscf/d",
  mmscfd: "mmscf/d",
  pph: "lb/h",
  kpph: "klb/h",
};

/** Spellings whose meaning lies in their capitals. */
const BY_CASE = { "ML Ml": "megalitre", mL: "millilitre", "MG Mgal MGal": "milliongallons" };

/** Spellings that plants use for more than one unit, each with what to write instead. */
const AMBIGUOUS = {
  "ton tons tph tpd mt": '"t" for tonnes, or "short ton" or "long ton"',
  ml: '"ML" for megalitres, or "mL" for millilitres',
  "mg mgal": '"MG" for a million gallons, or a mass in "g" or "t"',
  "mm3 km3 mcm mcf mbbl mbtu mlb":
    'a unit with no such prefix, since "M" means a thousand to some and a million to others',
};

const spelt = <T>(table: Record<string, T>): [string, T][] =>
  Object.entries(table).flatMap(([spellings, value]) => spellings.split(" ").map((word): [string, T] => [word, value]));

const WHOLE = new Map<string, Unit>([
  ...Object.entries(SIZES).flatMap(([quantity, sizes]) =>
    spelt(sizes).map(([word, size]): [string, Unit] => [word, { quantity: quantity as Quantity, size }]),
  ),
  ...spelt(WATTS).map(([word, size]): [string, Unit] => [word, { quantity: "energy", size, per: 1, isPower: true }]),
]);
const TIMES = new Map(spelt(SECONDS));
const [LONGHANDS, CASES, DOUBTS] = [SHORTHANDS, BY_CASE, AMBIGUOUS].map((table) => new Map(spelt<string>(table)));

/** What stands above and below the stroke: "m³ per hr" and "m^3·h⁻¹" are both ["m3", "h…"]. */
function partsOf(text: string): string[] {
  const plain = text
    .normalize("NFKC")
    .replace(/[\s.·]([a-z]+)\^?[-−]1\s*$/i, "/$1")
    .replace(/\sper\s(?!cent)/i, "/")
    .replace(/[\s.·^]/g, "");
  const [amount, ...rest] = (LONGHANDS.get(plain.toLowerCase()) ?? plain).split("/");
  // Before a time, "MG" is gallons. Before "/L" it is only shouted.
  const isAmount = rest.every((word) => TIMES.has(word.toLowerCase()));
  return [(isAmount && CASES.get(amount)) || amount, ...rest].map((word) => word.toLowerCase());
}

/** What can be held in a tank, and flow. */
export const isMaterial = ({ quantity }: Unit): boolean => !["length", "fraction", "concentration"].includes(quantity);

/** Absent when the text is unknown or ambiguous. */
export function parseUnit(text = ""): Unit | undefined {
  const parts = partsOf(text);
  const [amount, per] = [WHOLE.get(parts[0]), TIMES.get(parts[1])];
  if (parts.length === 2 && amount && per && !amount.per && isMaterial(amount)) return { ...amount, per };
  return WHOLE.get(parts.join("/"));
}

/** For a text that has several meanings: what to write instead. */
export const insteadOf = (text: string): string | undefined => DOUBTS.get(partsOf(text)[0]);

const PER = { second: "/s", minute: "/min", hour: "/h", day: "/d" };

/** The label of a quantity's rate: "m3" becomes "m3/h". One that is a rate already is kept. */
export const rateLabel = (unit?: string, timeUnit: keyof typeof PER = "second"): string | undefined =>
  !unit || unit.includes("/") || parseUnit(unit)?.per ? unit : unit + PER[timeUnit];

/** The label of a balance's leak: its `own` unit, or else the first among its streams. Quantities make it a rate. */
export function leakLabel(
  own: string | undefined,
  streams: { unit?: string; isCounted: boolean }[],
  timeUnit?: keyof typeof PER,
): string | undefined {
  const ofBalance = { unit: own, isCounted: streams.some(({ isCounted }) => isCounted) };
  const first = [ofBalance, ...streams].find(({ unit }) => unit);
  return first?.isCounted ? rateLabel(first.unit, timeUnit) : first?.unit;
}
