import { checkLimit } from "../limits";
import type { SampleTable } from "../model/samples";
import { gaps } from "../numeric/vector";
import { impossible } from "../problem";
import { isoOf } from "../reply/time";
import { meanStep } from "../signal/series";
import type { Tracks } from "./tracks";

/** The spacing of times that are evenly spaced, in seconds. */
export function intervalOf(times: Float64Array): number | undefined {
  const step = meanStep(times);
  const isEven = times.every((time, t) => Math.abs(time - times[0] - t * step) <= 1e-3 * step);
  return times.length > 1 && isEven ? step / 1000 : undefined;
}

/** One column of gaps a variable. */
export function emptyColumns(variables: number, samples: number): Float64Array[] {
  checkLimit("samples", samples);
  checkLimit("cells", samples * variables, "Send fewer samples at a time, or post them to a plant in batches.");
  return Array.from({ length: variables }, () => gaps(samples));
}

function refuseConflict(name: string, time: string, values: number[]): never {
  const message = `"${name}" has two readings for ${time}: ${values.join(" and ")}. Check that it is named once, that the times kept their seconds, and that timeZone is set if the clocks went back.`;
  throw impossible("conflicting-readings", { message, received: values.join(", "), expected: "one reading a time" });
}

/** Timed readings as a table with one row for each distinct time. A reading that is merely repeated counts once. */
export function pivot(tracks: Tracks): SampleTable & { times: Float64Array } {
  const { names } = tracks.tags;
  const distinct = new Set<number>();
  for (const list of tracks.timeLists()) {
    for (const time of list) distinct.add(time);
    checkLimit("samples", distinct.size);
  }
  const times = Float64Array.from(distinct).sort();
  const rowByTime = new Map(Array.from(times, (time, row) => [time, row]));
  const rowsByList = new Map(
    tracks.timeLists().map((list) => [list, Int32Array.from(list, (time) => rowByTime.get(time) ?? 0)]),
  );
  const columns = emptyColumns(names.length, times.length);
  for (const track of tracks.list) {
    const column = columns[track.variable];
    for (const [i, row] of rowsByList.get(track.times)?.entries() ?? []) {
      const value = track.values[i];
      if (Number.isNaN(column[row])) column[row] = value;
      else if (value !== column[row] && !Number.isNaN(value)) {
        const time = tracks.isElapsed ? `${times[row] / 1000} s` : isoOf(times[row]);
        refuseConflict(names[track.variable], time, [column[row], value]);
      }
    }
  }
  return { count: times.length, names, columns, times, interval: intervalOf(times) };
}
