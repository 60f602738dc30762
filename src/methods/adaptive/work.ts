import type { Zone } from "../../estimation/zones";
import { pastLimit } from "../../limits";

const LARGEST_ZONE = 200;
/** A step is about a multiplication's worth of time. */
const MOST_STEPS = 8e9;
const STEPS_FOR_A_VARIABLE = 3000;
const STEPS_FOR_A_WINDOW_SAMPLE = 11;

export function checkZones(zones: Zone[]): void {
  const found = Math.max(...zones.map(({ variables }) => variables.length));
  if (found <= LARGEST_ZONE) return;
  const advice = "Meter more of the streams, or use the method steady-state.";
  throw pastLimit({
    limit: "adaptiveZone",
    of: "variables tied by unmeasured ones",
    most: LARGEST_ZONE,
    found,
    advice,
  });
}

/** `window` is the wavelet filter's, in samples. */
export function checkWork(zones: Zone[], window: number, samples: number): void {
  const forEach = STEPS_FOR_A_VARIABLE + STEPS_FOR_A_WINDOW_SAMPLE * window;
  const found =
    samples * zones.reduce((sum, { variables, owned }) => sum + forEach * owned.length + variables.length ** 3, 0);
  if (found <= MOST_STEPS) return;
  const advice = `Send at most ${Math.floor((samples * MOST_STEPS) / found)} samples at a time; a plant carries on between them.`;
  throw pastLimit({ limit: "adaptiveWork", of: "steps for adaptive", most: MOST_STEPS, found, advice });
}
