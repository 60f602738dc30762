import type { Alternative } from "../schema/reply";

/** A sample's place in a run. `time` is in milliseconds since 1970, or NaN when unknown. */
export interface Moment {
  index: number;
  time: number;
}

/** A fault as it stands at one sample. */
export interface FaultRecord extends Alternative {
  id: string;
  sizeSigma: number;
  onset: Moment;
  detected: Moment;
  ended?: Moment;
  alternatives: Alternative[];
}
