import { withoutUnit } from "../tags";

export type ColumnRole = "time" | "tag" | "value" | "quality" | "counter";

const WORDS: [ColumnRole, RegExp][] = [
  [
    "time",
    /^(?:utc|local|source|sample|event|elapsed)?(?:time(?:stamp|string)?|date(?:time)?|datum(?:zeit|uhrzeit)?|zeit(?:stempel|punkt)?|uhrzeit|tstamp|ts|epoch|horodatage|heure|temps|fecha(?:hora)?|hora|tiempo|tijd|elapsed|seconds|minutes|hours)(?:utc|local|ms|s|sec|min|h)?$/,
  ],
  [
    "tag",
    /^(?:tag(?:name|path|id)?|var(?:iable)?(?:name)?|name|point(?:name)?|item(?:id)?|signal|sensor|nodeid|path)$/,
  ],
  ["value", /^(?:(?:var|tag|float|real)?value|val|v|reading|(?:mess)?wert|valeur|valor)$/],
  ["quality", /^(?:quality(?:code)?|q|status(?:code)?|validity|good|qualität|dataintegrity)$/],
  ["counter", /^(?:index|sample|row|no|nr|unnamed0|)$/],
];

/** What a column is for, if its heading is one of the usual words. */
export function columnRoleOf(heading: string): ColumnRole | undefined {
  if (heading.length > 60) return undefined;
  // A capital T is a temperature, Q a flow and V a volume.
  if (withoutUnit(heading) === "t") return "time";
  if (/^[QV]$/.test(withoutUnit(heading))) return undefined;
  const word = withoutUnit(heading)
    .toLowerCase()
    .replaceAll(/[^\p{L}\d]/gu, "");
  return WORDS.find(([, words]) => words.test(word))?.[0];
}

const UNITS: [RegExp, number][] = [
  [/^(?:ms|millisecond)s?$/, 1],
  [/^(?:s|sec|second)s?$/, 1000],
  [/^(?:min|minute)s?$/, 60_000],
  [/^(?:h|hr|hour)s?$/, 3_600_000],
  [/^(?:d|day)s?$/, 86_400_000],
];

/** The milliseconds in the unit that ends a text such as "time (min)". */
export function timeUnitOf(text: string): number | undefined {
  const word =
    text
      .toLowerCase()
      .match(/[a-z]+/g)
      ?.at(-1) ?? "";
  return UNITS.find(([unit]) => unit.test(word))?.[1];
}

/** The tag of a heading such as "FT101 Quality" or "FT101.status". */
export const ownerOfQuality = (heading: string): string | undefined =>
  /^(.+)[ ._/:-]\(?(?:quality|status|validity)\)?$/i.exec(heading)?.[1];
