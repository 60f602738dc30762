import { expect, it } from "vitest";
import { WorkMeter } from "../../../src/estimation/least-squares/work";

function samplesDone(expected, count, steps) {
  const meter = new WorkMeter();
  if (expected) meter.expect(expected);
  let done = 0;
  try {
    for (; done < count; done++) {
      meter.beginSample();
      meter.add(steps);
    }
  } catch (problem) {
    expect(problem).toMatchObject({ status: 413, errors: [{ limit: "steadyStateWork" }] });
  }
  return done;
}

it.each([
  ["lets a window within the budget through", [1000, 1000, 7e6], 1000],
  ["stops one that overruns it", [1000, 1000, 1e7], 800],
  ["refuses a long one that would end 10% over, a twentieth of the way in", [1e5, 1e5, 88_001], 4999],
  ["refuses a hopeless one early", [1000, 1000, 1e8], 50],
  ["gives each unannounced sample a budget of its own", [0, 1000, 1e9], 1000],
  ["stops a single sample that overruns it", [0, 1000, 1e10], 0],
])("%s", (_, run, done) => expect(samplesDone(...run)).toBe(done));
