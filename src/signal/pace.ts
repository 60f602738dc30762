import { PARAMETERS } from "../parameters";

/** The usual interval between samples, once another has `elapsed`. It starts at 0, and one long pause barely moves it. */
export function nextPace(pace: number, elapsed: number): number {
  const { longPause, misfitMemory } = PARAMETERS;
  return pace > 0 ? pace + (Math.min(elapsed, longPause * pace) - pace) / misfitMemory : elapsed;
}
