import { describe, expect, test } from "vitest";
import { modelOf, received, refusalOf, uploaded } from "../support/ingest";

const model = modelOf({ F1: {}, Température: { tag: "TT/101;A" } });
const clean = "time,F1,Température\n2026-03-25 10:00:00,1234.5,-0.25\n2026-03-25 10:00:10,,60\n";
const german = "Zeit;F1;Température\r\n25.03.2026 10:00:00;1.234,5;-0,25\r\n25.03.2026 10:00:10;;60\r\n";
const table = {
  time: ["2026-03-25T10:00:00Z", "2026-03-25T10:00:10Z"],
  interval: 10,
  values: { F1: [1234.5, NaN], Température: [-0.25, 60] },
  warnings: [],
};
const [head, first, second] = clean.split("\n");

describe.each([
  ["with a model", model],
  ["with none", undefined],
])("%s, the clean file's table comes from", (_, given) => {
  test.each([
    ["the clean file", clean],
    ["a byte-order mark", `\ufeff${clean}`],
    ["UTF-16 with tabs", Buffer.from(`\ufeff${clean.replaceAll(",", "\t")}`, "utf16le")],
    ["big-endian UTF-16 with no mark", Buffer.from(clean, "utf16le").swap16()],
    ["German Excel in Latin-1", Buffer.from(german, "latin1")],
    ["a declared separator", `sep=;\r\n${german}`],
    ["old Mac line ends", clean.replaceAll("\n", "\r")],
    [
      "spaces and quotes",
      'time, "F1", "Température"\n"2026-03-25 10:00:00","1,234.5", −0.25 \n2026-03-25 10:00:10, , 6e1',
    ],
    [
      "titles, units and remarks",
      `Unit 4, daily report,\nExported:,2026-03-26,\n\n${head}\n,m3/h,°C\n${first}\n,,\n${head}\n${second}\nEnd of report`,
    ],
    ["newest first", [head, second, first].join("\n")],
    ["a repeated row", [head, first, first, second].join("\n")],
    ["a separator at each line's end", clean.replaceAll("\n", ",\n")],
    ["a pandas index", `,${head}\n0,${first}\n1,${second}`],
    ["a time column with no heading", clean.slice(4)],
    ["the time last", "F1,Température,When\n1234.5,-0.25,2026-03-25 10:00:00\nNaN,60,2026-03-25 10:00:10"],
    ["date and time apart", "Date,Time,F1,Température\n3/25/2026,10:00:00 AM,1234.5,-0.25\n3/25/2026,10:00:10 AM,,60"],
    [
      "one reading a row",
      "Timestamp,TagName,Value\n2026-03-25 10:00:00,F1,1234.5\n2026-03-25 10:00:10,Température,60\n2026-03-25 10:00:00,Température,-0.25",
    ],
    [
      "a time column a tag",
      "F1 Time;F1 ValueY;Température Time;Température ValueY\n25.03.2026 10:00:00;1234,5;25.03.2026 10:00:00;-0,25\n;;25.03.2026 10:00:10;60",
    ],
  ])("%s", (_, csv) => {
    expect(uploaded(csv, {}, given)).toEqual(table);
  });
});

test.each(["Time,f1 (m3/h),TEMPÉRATURE [°C]", 't_stamp,F1,"TT/101;A"', "time,F1,TT/101;A"])(
  "the headings %s find their variables",
  (headings) => {
    expect(uploaded([headings, first, second].join("\n"), {}, model)).toEqual(table);
  },
);

test("a variable named like a time column stays a variable", () => {
  expect(uploaded("T,time\n300,2", {}, modelOf({ T: {}, time: {} })).values).toEqual({ T: [300], time: [2] });
});

test("awkward names are read as they stand", () => {
  const { values } = uploaded('__proto__,"FT/101;A",=1+1,<b>,[default]a\n1,2,3,4,5');
  expect(Object.entries(values)).toEqual([
    ["__proto__", [1]],
    ["FT/101;A", [2]],
    ["=1+1", [3]],
    ["<b>", [4]],
    ["[default]a", [5]],
  ]);
});

test("a row number is passed over, and a gas of the same name is not", () => {
  expect(uploaded("No.,NO\n1,0.5\n2,0.25").values).toEqual({ NO: [0.5, 0.25] });
});

test("a column of other dates does not retime the columns after it", () => {
  const { time } = uploaded("time,a,b,calibrated,c\n2026-03-25,1,2,2020-01-01,3");
  expect(time).toEqual(["2026-03-25T00:00:00Z"]);
});

test("a code page can be named", () => {
  const bytes = Uint8Array.from([0xd3, 0xf0, 0xee, 0xe2, 0xe5, 0xed, 0xfc, 10, 0x31]);
  expect(uploaded(bytes, { encoding: "windows-1251" }).values).toEqual({ Уровень: [1] });
});

test("one damaged byte does not turn UTF-8 into a code page", () => {
  const bytes = Uint8Array.from([...new TextEncoder().encode("Débit,Température,remark\n1,2,"), 0xff]);
  expect(uploaded(bytes).values).toEqual({ Débit: [1], Température: [2] });
});

test("text in a number's place is a gap, with a warning", () => {
  const { values, warnings } = uploaded("t,a,b,remark\n0,Bad Input,#N/A,x\n1,2,3,\nTotal,2,3,");
  expect(values).toEqual({ a: [NaN, 2], b: [NaN, 3] });
  expect(warnings).toEqual([
    'Left out (text in place of a number): 1 of "a", 1 of "b", 1 of "remark".',
    'Left out (a row with no time): 1 of "a", 1 of "b".',
  ]);
});

test("a tag's own quality column is obeyed, in the dialect that the file shows", () => {
  expect(uploaded("t,a,a Quality\n0,1,0\n1,2,192").values).toEqual({ a: [NaN, 2] });
  expect(uploaded("t,a [kg],a Quality\n0,1,0\n1,2,192").values).toEqual({ "a [kg]": [NaN, 2] });
});

test("a variable whose name ends in quality holds readings", () => {
  const { values } = uploaded("t,steam,steam quality\n0,12,0.9", {}, modelOf({ steam: {}, "steam quality": {} }));
  expect(values).toEqual({ steam: [12], "steam quality": [0.9] });
});

test.each([
  ["t;a\n0;1,234", {}, 1.234],
  ["t,a\n0,1.234", {}, 1.234],
  ["t;a\n0;1.234\n1;0,5", {}, 1234],
  ["t;a\n0;1.234\n1;0.5", {}, 1.234],
  ['t,a\n0,"1,234"\n1,0.5', {}, 1234],
  ["t;a\n0;1.234", { decimal: "point" }, 1.234],
  ["a\n1,5\n2,25", {}, 1.5],
  ["t,a\n0,１２３４.５", {}, 1234.5],
  ["t;a\n0;1 234,5", {}, 1234.5],
  ["t;a\n0;1'234.5", {}, 1234.5],
])("%j with %j starts with %d", (csv, settings, value) => {
  expect(uploaded(csv, settings).values.a[0]).toBe(value);
});

test.each([
  ["time,a\n0,1\n2,1", {}, 2],
  ["time (min),a\n0,1\n0.5,1", {}, 30],
  ["time,a\nh,kg\n0,1\n1,1", {}, 3600],
  ["time,a\n23:59:55,1\n00:00:05,1", {}, 10],
  ["a\n1\n1", { interval: 5 }, 5],
  ["k,a\n0,1\n3,1", { timeColumn: "k" }, 3],
])("%j with %j has no dates, and an interval of %d s", (csv, settings, interval) => {
  expect(uploaded(csv, settings)).toEqual({ values: { a: [1, 1] }, time: undefined, interval, warnings: [] });
});

test("a spare column is a warning once every meter has its own", () => {
  const { values, warnings } = uploaded(`${head},Pump\n${first},1`, {}, model);
  expect(Object.keys(values)).toEqual(["F1", "Température"]);
  expect(warnings).toEqual(['Left out (the model has no such variable): 1 of "Pump".']);
});

const tank = modelOf({ h: {}, q: {} }, [{ in: ["q"], holdup: { h: 1 } }]);

test.each([
  ["a misspelt heading", clean.replace("F1", "FI"), model, { code: "unknown-variable", suggestion: "F1" }],
  ["1.234 among semicolons", "t;a\n0;1\n1;1.234", undefined, { code: "ambiguous-number", line: 3 }],
  ["decimal commas among commas", "t,a,b\n0,1,2\n1,1,5,2,5", undefined, { code: "invalid-csv", line: 3 }],
  ["an open quote", `${head}\n${first}\n"${second}\n${second}`, model, { status: 400, code: "invalid-csv", line: 3 }],
  ["no headings", `${first}\n${second}`, model, { status: 400, code: "invalid-csv" }],
  ["no rows", head, model, { code: "empty-window" }],
  [
    "times that lost their seconds",
    "time,a\n2026-03-25 10:00,1\n2026-03-25 10:00,2",
    undefined,
    { code: "conflicting-readings" },
  ],
  ["a tank with no times", "h,q\n1,1\n2,1", tank, { code: "missing-time" }],
  ["qualities that are all 0", "tag,t,value,quality\na,0,1,0", undefined, { code: "ambiguous-quality" }],
  ["a workbook", Uint8Array.from([0x50, 0x4b, 3, 4, 0]), model, { status: 400, code: "not-text" }],
])("%s is refused by name", (_, csv, given, refusal) => {
  expect(refusalOf(() => uploaded(csv, {}, given))).toMatchObject(refusal);
});

test("a plant skips the rows that an upload is refused for", () => {
  const { readings, skipped } = received(`time,F1\n2026-03-25 10:00,1,5\n2026-03-32 10:00,2\n2026-03-25 10:02,3`);
  expect(readings).toEqual([["F1", "2026-03-25T10:02:00Z", 3]]);
  expect(skipped).toEqual([
    ["bad-row", "F1", 1],
    ["bad-time", "F1", 1],
  ]);
});

test("quoted line breaks survive the chunks of a long file, and lines are still counted", () => {
  const rows = Array.from({ length: 5000 }, (_, t) => `${t},${t},"one\r\ntwo, ""three"""`);
  expect(uploaded(["t,a,remark", ...rows].join("\r\n")).values.a).toEqual([...rows.keys()]);
  expect(refusalOf(() => uploaded(["t,a,remark", ...rows, "1x,1"].join("\r\n"))).line).toBe(10_002);
});

test("rows of assays need no times, unless a stream has a travel time", () => {
  const variables = { a: {}, b: {}, "a.Cu": {}, "b.Cu": {} };
  const read = (balance) =>
    uploaded(
      "a,b,a.Cu,b.Cu\n5,5,1,1\n6,6,2,2",
      {},
      modelOf(variables, [{ in: ["a"], out: ["b"], components: ["Cu"], ...balance }]),
    );
  expect(read({}).interval).toBe(1);
  expect(refusalOf(() => read({ delays: { a: 60 } })).code).toBe("missing-time");
});
