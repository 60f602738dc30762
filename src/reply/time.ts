import { Series } from "./json";

/** Milliseconds since 1970 as ISO 8601, in UTC. */
export const isoOf = (time: number): string => new Date(time).toISOString();

export const isoSeries = (times: Float64Array): Series<string> => new Series(times.length, (row) => isoOf(times[row]));
