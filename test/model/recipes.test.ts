import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { analyze } from "../../src/analyze";
import { ModelSchema } from "../../src/schema/model";
import { parseUnit } from "../../src/units";
import { codesOf } from "../support/values";

const recipes = [
  ...readFileSync("docs/modelling.md", "utf8").matchAll(/^### ([^\n]+)\n(?:(?!^#).)*?```json\n(.*?)```/gms),
];

test("the page has its nine recipes", () => expect(recipes).toHaveLength(9));

test.each(recipes.map(([, title, json]) => [title, json]))(
  "the recipe for %s is a model that checks something",
  (_, json) => {
    const reply = analyze({ model: ModelSchema.parse(JSON.parse(json)) });
    expect(reply.degreesOfFreedom).toBeGreaterThan(0);
    expect(codesOf(reply)).not.toContain("mixed-units");
  },
);

test("the units that the page lists are understood, and those that it refuses are not", () => {
  const [, listed, refused] = readFileSync("docs/units.md", "utf8").split(/^## .*/m);
  const unitsIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, unit]) => unit);
  const rows = listed.split("\n").filter((line) => line.startsWith("|") && !line.includes("Any of them"));
  expect(unitsIn(rows.join()).filter((unit) => !parseUnit(unit))).toEqual([]);
  expect(unitsIn(refused.split("two things")[1].split("\n")[0]).filter((unit) => parseUnit(unit))).toEqual([]);
});
