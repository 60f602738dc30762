import { expect } from "vitest";

export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

export const namesOf = (faults) => faults.map(({ kind, target }) => `${kind} ${target}`);

export const stampsOf = (seconds) =>
  seconds.map((second) => new Date(Date.UTC(2026, 0, 1) + 1000 * second).toISOString());

/** Matches a series to so many decimals. A null asks for NaN, and a NaN matches nothing, so that no lost number agrees. */
export const near = (values, digits = 9) =>
  Array.from(values, (value) => (value === null ? Number.NaN : expect.closeTo(value, digits)));

/** Gives the series back if it is all numbers. `toEqual` takes two runs that both lost their numbers for equal. */
export function finite(values) {
  expect(values.length).toBeGreaterThan(0);
  expect([...values].findIndex((value) => !Number.isFinite(value))).toBe(-1);
  return values;
}
