import { pastLimit } from "../../limits";

const LIMIT = { limit: "steadyStateWork", of: "steps of steady-state arithmetic", most: 8e9 };
const ADVICE = "Send fewer samples at a time, or split the model.";
/** The first samples pay for work that later ones reuse, so they say little of the pace. */
const SAMPLES_TO_JUDGE = 50;

/** Counts work as it is done, since gaps, bounds, faults and iterations make one sample a thousand times dearer than another. */
export class WorkMeter {
  private steps = 0;
  private begun = 0;
  private expected = 0;

  /** The next `samples` share one budget. Any beyond them have a budget each. */
  expect(samples: number): void {
    [this.steps, this.begun, this.expected] = [0, 0, samples];
  }

  /** Refuses early when the pace so far would end past the limit. The fewer samples it rests on, the further past. */
  beginSample(): void {
    if (this.begun >= this.expected) this.expect(1);
    const found = (this.steps * this.expected) / this.begun;
    const margin = 1 + Math.sqrt(SAMPLES_TO_JUDGE / this.begun);
    if (this.begun++ >= SAMPLES_TO_JUDGE && found > margin * LIMIT.most)
      throw pastLimit({ ...LIMIT, found, advice: ADVICE });
  }

  /** A step is one multiplication and addition in a sparse kernel; other work counts by the time that it takes. */
  add(steps: number): void {
    this.steps += steps;
    if (this.steps > LIMIT.most) throw pastLimit({ ...LIMIT, found: this.steps, advice: ADVICE });
  }
}
