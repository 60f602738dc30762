import { expect, test } from "vitest";
import { modelOf, received, uploaded } from "../support/ingest";

const model = modelOf({ pump: {}, flow: {}, level: {}, speed: {} }, [
  { equation: "flow = 50*pump" },
  { in: ["flow"], holdup: { level: 2 } },
]);
const time = "2026-03-01T00:00:00Z";

test("a file's status words are read as 1 and 0, and any other word is reported", () => {
  const words = ["ON", "off", "RUN", "Stopped", "true", "FALSE", "1", "TRIP"];
  const csv = ["t,pump,flow,level,speed", ...words.map((word, t) => `${t},${word},1,1,1`)].join("\n");
  const { values, warnings } = uploaded(csv, {}, model);
  expect([values.pump, warnings]).toEqual([[1, 0, 1, 0, 1, 0, 1, NaN], [expect.stringContaining('1 of "pump"')]]);
});

test.each([
  [{ values: [{ id: "pump", v: true, q: true, t: Date.parse(time) }] }, 1],
  [{ time, pump: "RUN" }, 1],
  [{ measurements: { time: [time], values: { pump: [false] } } }, 0],
  [{ Items: [{ Name: "pump", Value: { Timestamp: time, Value: { Name: "Off", Value: 1 }, Good: true } }] }, 0],
  [`station pump=t ${Date.parse(time)}`, 1],
  [`station pump=F ${Date.parse(time)}`, 0],
  [`tag,time,value\npump,${time},ON`, 1],
])("a plant takes %j", (body, value) => {
  expect(received(body, {}, { model })).toEqual({ readings: [["pump", time, value]], skipped: [] });
});

test("the OFF of a meter is no zero", () => {
  expect(received({ time, flow: "OFF", level: false }, {}, { model }).skipped).toEqual([
    ["not-a-number", "flow", 1],
    ["not-a-number", "level", 1],
  ]);
  const { values, warnings } = uploaded("t,pump,flow,level,speed\n0,1,1,1,1450\n1,1,1,1,OFF", {}, model);
  expect([values.speed, warnings]).toEqual([[1450, NaN], [expect.stringContaining('1 of "speed"')]]);
});

test("a range that ends at 1 makes any variable a status", () => {
  const counted = modelOf({ a: { range: { min: 0, max: 1 } }, running: { measured: false } }, [
    { equation: "running = a" },
  ]);
  expect(received({ time, a: "ON" }, {}, { model: counted }).readings).toEqual([["a", time, 1]]);
});
