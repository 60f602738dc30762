import { expect, test } from "vitest";
import { rounded, significant } from "../../src/client/numbers";
import { faultSentence } from "../../src/client/sentences";

const model = {
  variables: { q2: {}, drain: { unit: "t/h" } },
  balances: [{ name: "tank2", out: ["q2"] }, { out: ["drain"] }],
};
const when = (index, time) => time ?? `sample ${index}`;
const bias = { kind: "bias", target: "q2", size: 0.312, onsetIndex: 300, onsetTime: "14:05", alternatives: [] };

test.each([
  [
    { alternatives: [{ kind: "leak", target: "tank2", size: -0.312 }] },
    "q2 has read 0.31 too high since 14:05; or tank2 is gaining that much.",
  ],
  [
    { target: "drain", size: -1234.5, endedIndex: 9, endedTime: "15:00" },
    "drain read 1235 t/h too low from 14:05 to 15:00.",
  ],
  [
    { kind: "leak", target: "balance2", size: 2, alternatives: [{ kind: "bias", target: "q2", size: -4 }] },
    "balance2 has been losing 2.0 t/h since 14:05; or q2 reads 4.0 too low.",
  ],
  [{ target: "drain", size: -12, relativeSize: -0.0812 }, "drain has read 12 t/h too low (8.1%) since 14:05."],
  [{ kind: "frozen", onsetTime: undefined }, "q2 has been stuck at one value since sample 300."],
  [
    { target: "constructor", alternatives: new Array(5).fill(bias) },
    "; or 2 more that the data cannot tell from these.",
  ],
])("a fault is told as a sentence: %j", (fields, sentence) => {
  expect(faultSentence({ ...bias, ...fields }, model, when)).toContain(sentence);
});

test.each([
  [6.01234, 0.043, "6.012"],
  [1234567.8, 250, "1234568"],
  [-0.0001, 0.5, "0.00"],
  [1.23456789e-9, 1e-12, "1.23457e-9"],
  [101.5, 0, "101.5"],
  [0, undefined, "0"],
])("%d ± %d is shown as %s", (value, uncertainty, text) => {
  expect(rounded(value, uncertainty)).toBe(text);
});

test("whole digits are never replaced by zeros or an exponent", () => {
  expect(significant(123456.7, 2)).toBe("123457");
});

test("a totaliser's error and a leak beside it are rates, and a balance's own unit goes first", () => {
  const counted = {
    timeUnit: "hour",
    convertUnits: true,
    variables: { town: { unit: "m3", sampling: "counter" } },
    balances: [{ out: ["town"] }, { out: ["town"], unit: "L/s" }],
  };
  const faults = [{ target: "town" }, { kind: "leak", target: "balance1" }, { kind: "leak", target: "balance2" }];
  const units = faults.map((fault) => /0\.31 (\S+)/.exec(faultSentence({ ...bias, ...fault }, counted, when))[1]);
  expect(units).toEqual(["m3/h", "m3/h", "L/s"]);
});
