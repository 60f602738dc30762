import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { classify } from "../../src/model/classify";
import { compileModel } from "../../src/model/compile";
import { rowTimes } from "../../src/numeric/sparse";
import { Problem } from "../../src/problem";

const compile = (equation, names = ["x", "y", "z"]) =>
  compileModel({ variables: Object.fromEntries(names.map((name) => [name, {}])), balances: [{ equation }] })
    .balances[0];

function tangentOf(balance, values, rates = [0, 0, 0]) {
  const { terms, holdup, constant } = balance.linearise?.(values, rates) ?? balance;
  const slope = (i) => terms.values[terms.indices.indexOf(i)] ?? 0;
  return {
    value: rowTimes(terms, values) - rowTimes(holdup, rates) + constant,
    slopes: values.map((_, i) => slope(i)),
  };
}

function errorOf(equation) {
  try {
    compile(equation);
  } catch (problem) {
    if (problem instanceof Problem) return problem.errors.at(-1);
    throw problem;
  }
}

describe("an equation", () => {
  it.each([
    ["-x^2", -4],
    ["x^y^2", 512],
    ["x^-1", 0.5],
    ["z - y - x", -1],
    ["z / x / x * y", 3],
    ["+x*-y + .5e1", -1],
    ["sqrt(z) + abs(x - y) + log(exp(y))", 6],
    ["min(z, x, y) + 10*max(x - y, 0) + 100*max(x, y)", 302],
  ])("reads %s", (text, value) => {
    expect(tangentOf(compile(`${text} = 0`), [2, 3, 4]).value).toBeCloseTo(value, 12);
  });

  it.each([
    ["x = y + z", { in: ["x"], out: ["y", "z"] }],
    ["0 = x - (y + z)", { in: ["x"], out: ["y", "z"] }],
    ["1.5*der(z) = x - y/4 + 2^3", { holdup: { z: 1.5 }, in: ["x"], terms: { y: -0.25 }, constant: 8 }],
    ["x = y^1 + der(2*z + 1)", { holdup: { z: 2 }, in: ["x"], out: ["y"] }],
  ])("compiles %s to a plain balance", (equation, fields) => {
    const [plain] = compileModel({ variables: { x: {}, y: {}, z: {} }, balances: [fields] }).balances;
    expect(compile(equation)).toEqual({ ...plain, pointer: "/model/balances/0/equation" });
  });

  it("can quote any name", () => {
    const names = ["FT/101;A", "it's", "=1+1", "Température", "__proto__", "exp", 'a"`b'];
    const { terms } = compile("'FT/101;A' + 'it''s' + \"=1+1\" + Température + __proto__ + exp = `a\"``b`", names);
    expect([...terms.values]).toEqual([1, 1, 1, 1, 1, 1, -1]);
  });

  it.each([
    ["x + * y = 1", 5, /found "\*"/],
    ["x + y", 6, /or = but found the end/],
    ["x = y = z", 7, /the end but found "="/],
    ["x = (y + z", 11, /or \)/],
    ["x = 2y", 6, /an operator/],
    ["x = 'y", 5, /never closed/],
    ["x = sqr(y)", 5, /"sqrt"/],
    ["x = y / (1 - 1)", 7, /divides by zero/],
    ["x = log(-1)", 5, /no finite number/],
    ["x = der(der(y))", 5, /another der/],
    ["", 1, /found the end/],
    [`x = ${"(".repeat(9000)}`, 105, /100 deep/],
  ])("gives the position of the error in case %#", (equation, column, message) => {
    expect(errorOf(equation)).toMatchObject({ line: 1, column, message: expect.stringMatching(message) });
  });

  it("may be thousands of terms long", () => {
    expect(tangentOf(compile(`${"x*y+".repeat(2400)}z=0`), [2, 3, 4]).value).toBe(14404);
  });

  it("counts in the classes where it says something new, and not where it repeats the linear balances", () => {
    const hidden = { measured: false };
    const variables = { F1: {}, F2: hidden, F3: hidden, x1: {}, x2: {}, x3: {} };
    const classOfF2 = (...equations) => {
      const balances = ["F1 = F2 + F3", "F1*x1 = F2*x2 + F3*x3", ...equations].map((equation) => ({ equation }));
      return classify(compileModel({ variables, balances }), [true, false, false, true, true, true])[1];
    };
    expect(classOfF2()).toBe("observable");
    expect(classOfF2("x1 = x2", "x1 = x3")).toBe("unobservable");
  });
});

describe("fuzzing", () => {
  const binary = {
    "+": (a, b) => a + b,
    "-": (a, b) => a - b,
    "*": (a, b) => a * b,
    "/": (a, b) => a / b,
    "^": Math.pow,
  };
  const { expression } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(...["x", "y", "z"].map((text, i) => ({ text, at: (point) => point[i] })), {
        text: "1.5",
        at: () => 1.5,
      }),
      fc.tuple(tie("expression"), fc.constantFrom(...Object.keys(binary)), tie("expression")).map(([a, op, b]) => ({
        text: `(${a.text} ${op} ${b.text})`,
        at: (point) => binary[op](a.at(point), b.at(point)),
      })),
      fc.tuple(fc.constantFrom("sqrt", "exp", "log", "abs"), tie("expression")).map(([name, a]) => ({
        text: `${name}(-${a.text} + 2)`,
        at: (point) => Math[name](2 - a.at(point)),
      })),
    ),
  }));

  it("finds values, slopes and der() equal to those of plain arithmetic and finite differences", () => {
    const [point, rates, h] = [[0.71, 1.23, 1.87], [0.3, -0.2, 0.5], 1e-6];
    let compared = 0;
    const property = fc.property(expression, ({ text, at }) => {
      const along = (way) =>
        (at(point.map((v, i) => v + h * way[i])) - at(point.map((v, i) => v - h * way[i]))) / (2 * h);
      const slopes = point.map((_, i) => along(point.map((_v, j) => Number(i === j))));
      fc.pre([at(point), ...slopes].every((value) => Math.abs(value) < 100) && !errorOf(`${text} + x*y = 0`));
      const tangent = tangentOf(compile(`${text} + x*y = x*y`), point);
      fc.pre(Number.isFinite(tangent.value));
      expect(tangent.value).toBeCloseTo(at(point), 9);
      expect(tangent.slopes).toEqual(slopes.map((slope) => expect.closeTo(slope, 4)));
      const rate = tangentOf(compile(`x*y = x*y - der(${text})`), point, rates).value;
      if (Number.isFinite(rate)) expect(rate).toBeCloseTo(along(rates), 4);
      compared += Number(Number.isFinite(rate));
    });
    fc.assert(property, { seed: 4, numRuns: 500 });
    expect(compared).toBeGreaterThan(480);
  });

  it("finds that any text gives finite coefficients or a refusal that points into it", () => {
    let accepted = 0;
    const pieces = [..."xyz+-*/^()= '\"`.,\n09eé😀", "der(", "sqrt(", "log(", "1e308", "x = ", "\ud800"];
    const property = fc.property(
      fc.array(fc.constantFrom(...pieces), { maxLength: 14 }),
      fc.boolean(),
      (parts, led) => {
        const text = (led ? "z = " : "") + parts.join("");
        const error = errorOf(text);
        if (error) return void expect(error.column ?? 1).toBeLessThanOrEqual(text.length + 1);
        const { terms, holdup, constant } = compile(text);
        expect([...terms.values, ...holdup.values, constant].every(Number.isFinite)).toBe(true);
        accepted++;
      },
    );
    fc.assert(property, { seed: 4, numRuns: 4000 });
    expect(accepted).toBeGreaterThan(20);
  });
});

it.each([
  ["x = max(y)", /two arguments or more/],
  ["x = max(y, 0,5)", /a comma between digits/],
  ["x = sqrt(2,5)", /a decimal is written with a point/],
  ["x = steam_enthalpy(y)", /a pressure in bar absolute and a temperature in °C/],
  ["x = vapour_enthalpy(300)", /above 220.64 bar/],
])("refuses the arguments of %s", (equation, message) => {
  expect(errorOf(equation).message).toMatch(message);
});

it("takes the slope of a min or max from the argument that decides it", () => {
  expect(tangentOf(compile("max(x, 2*y) + min(z, 1) = 0"), [2, 3, 4]).slopes).toEqual([0, 2, 0]);
});
