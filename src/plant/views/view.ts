import { type Content, jsonContent } from "../../reply/body";

export interface View extends Content {
  /** The cursor of the next page. */
  next?: string;
}

/** The reply to one sample is the common one, and is written several times faster in one piece. */
export const jsonView = (value: unknown, samples = 0): View =>
  samples > 1 ? jsonContent(value) : { type: "application/json", body: JSON.stringify(value) };
