// A tank as its drawing or its strapping table gives it.
import type { TankSpec } from "../../schema/model";
import { TankCurve } from "../curve";
import type { Complain } from "../findings";

/** With this many rows, closest where the wall curves most, a shape's volume is right to a millionth of its capacity. */
const SHAPE_ROWS = 2001;

type Shape = NonNullable<TankSpec["shape"]>;

/** The volume below the level h, for a radius r. */
const VOLUMES: Record<Shape, (h: number, r: number, length: number) => number> = {
  "vertical-cylinder": (h, r) => Math.PI * r * r * h,
  "horizontal-cylinder": (h, r, length) =>
    length * (r * r * Math.acos(1 - h / r) - (r - h) * Math.sqrt(h * (2 * r - h))),
  sphere: (h, r) => Math.PI * h * h * (r - h / 3),
};

const FIELDS = ["levels", "volumes", "shape", "diameter", "length"] as const;

/** Whether the gauge reads the inventory itself, so that there is no curve. */
export const isBare = (spec: TankSpec): boolean => FIELDS.every((field) => spec[field] === undefined);

/** Absent after a complaint. */
export function curveOf(spec: TankSpec, complain: Complain): TankCurve | undefined {
  const { level, levels = [], volumes = [], shape, diameter = 0, length } = spec;
  const needed: string[] = shape ? ["shape", "diameter"] : ["levels", "volumes"];
  if (shape === "horizontal-cylinder" || (shape === "vertical-cylinder" && length)) needed.push("length");
  const wrong = FIELDS.find((field) => needed.includes(field) === (spec[field] === undefined));
  if (wrong) {
    const expected = shape ? needed.join(", ") : '"levels" and "volumes", or a "shape"';
    const verb = needed.includes(wrong) ? "lacks" : "has no use for";
    return complain("invalid-tank", [wrong], `The tank of "${level}" ${verb} "${wrong}". Give ${expected}.`, expected);
  }
  if (!shape) return tableOf(level, levels, volumes, complain);
  const [rows, height] = shape === "vertical-cylinder" ? [2, length ?? diameter] : [SHAPE_ROWS, diameter];
  const heights = Float64Array.from(
    { length: rows },
    (_, k) => (height * (1 - Math.cos((Math.PI * k) / (rows - 1)))) / 2,
  );
  const contents = heights.map((h) => VOLUMES[shape](h, diameter / 2, length ?? 0));
  return tableOf(level, [...heights], [...contents], complain);
}

function tableOf(level: string, levels: number[], volumes: number[], complain: Complain): TankCurve | undefined {
  const refuse = (path: PropertyKey[], flaw: string, expected: string): undefined =>
    complain("invalid-tank", path, `The table of "${level}" ${flaw}; expected ${expected}.`, expected);
  if (levels.length !== volumes.length)
    return refuse(
      ["volumes"],
      `has ${levels.length} levels and ${volumes.length} volumes`,
      "one volume for each level",
    );
  const [up, fuller] = [levels, volumes].map((column) => Math.sign(column[column.length - 1] - column[0]));
  const repeat = levels.findIndex((value, k) => k > 0 && !(up * (value - levels[k - 1]) > 0));
  if (repeat > 0)
    return refuse(["levels", repeat], `has the level ${levels[repeat]} after ${levels[repeat - 1]}`, "levels in order");
  const turn = volumes.findIndex((value, k) => k > 0 && (!fuller || fuller * (value - volumes[k - 1]) < 0));
  if (turn > 0)
    return refuse(["volumes", turn], `has the volume ${volumes[turn]} after ${volumes[turn - 1]}`, "volumes in order");
  const [xs, ys] = [levels, volumes].map((column) => Float64Array.from(up > 0 ? column : column.toReversed()));
  return new TankCurve(xs, ys);
}
