import { hasDelays } from "../model/described";
import { isTank } from "../model/reduce";
import { isCounted } from "../model/sampling";
import type { Model } from "../model/types";
import { impossible, impossibleFor, pointerTo } from "../problem";
import type { Skipped } from "../schema/measurements";
import type { UploadSettings } from "../schema/reader";
import type { Warning } from "../schema/reply";
import { unknownName } from "../suggest";
import { readCsv } from "./csv/read";
import { pivot } from "./pivot";
import { knownTags, tagsOf } from "./tags";
import { asciiCompatible } from "./text";
import { timingOf } from "./timing";
import { Tracks } from "./tracks";
import { hasReading, type Window } from "./window";

const REASONS = new Map([
  ["unknown-tag", "the model has no such variable"],
  ["unmeasured-variable", "the model says that it is not measured"],
  ["not-a-number", "text in place of a number"],
  ["out-of-range", "too large to be a reading"],
  ["bad-quality", "flagged as bad"],
  ["bad-time", "a row with no time"],
]);

const MOST_NAMED = 10;

function warningsOf(skipped: Skipped[]): Warning[] {
  return [...Map.groupBy(skipped, ({ reason }) => reason)].map(([reason, entries]) => {
    const counts = entries.slice(0, MOST_NAMED).map(({ tag, count }) => `${count} of "${tag}"`);
    const more = entries.length > MOST_NAMED ? " and more" : "";
    return {
      code: "readings-skipped",
      message: `Left out (${REASONS.get(reason) ?? reason}): ${counts.join(", ")}${more}.`,
    };
  });
}

/** Exports often hold more tags than the model. One is an error only while a meter lacks a column: it may be misspelt. */
function checkSkipped(tracks: Tracks, model: Model | undefined): void {
  const skipped = tracks.skipped.list();
  if (skipped.some(({ reason }) => reason === "ambiguous-quality")) {
    const message = "A quality of 0 is good in OPC UA and bad in OPC DA. Set quality to opc-ua, opc-da or boolean.";
    throw impossible("ambiguous-quality", { message, received: "0", expected: "the setting quality" });
  }
  const found = new Set([
    ...tracks.list.map(({ variable }) => variable),
    ...skipped.map(({ tag }) => model && tracks.tags.findHeading(tag)),
  ]);
  const lacking = model?.variables.filter(({ measured }, i) => measured && !found.has(i)) ?? [];
  const unknown = skipped.filter(({ reason }) => reason === "unknown-tag").slice(0, MOST_NAMED);
  if (!model || lacking.length === 0 || unknown.length === 0) return;
  const expected = `a column for ${lacking
    .slice(0, MOST_NAMED)
    .map(({ name }) => `"${name}"`)
    .join(", ")}`;
  const details = unknown.map(({ tag }) => {
    const detail = unknownName("variable", tag, knownTags({ ...model, variables: lacking }), "");
    return { ...detail, pointer: undefined, expected, message: `${detail.message} The file lacks ${expected}.` };
  });
  throw impossibleFor(
    "unknown-variable",
    details.sort((a, b) => Number(!a.suggestion) - Number(!b.suggestion)),
  );
}

const needsTime = ({ balances, variables }: Model): boolean =>
  balances.some((balance) => isTank(balance) || hasDelays(balance)) || variables.some(isCounted);

/** Rows with no times follow each other at the `interval` given. A guess is made only where no rate depends on it. */
function untimedWindow(tracks: Tracks, settings: UploadSettings, model?: Model): Window {
  for (const times of tracks.timeLists()) for (const row of times.keys()) times[row] = row;
  const table = { ...pivot(tracks), times: undefined };
  const isGuessed = settings.interval === undefined && table.count > 1;
  const advice = "The file has no time column. Set the reader's interval, or its timeColumn.";
  if (isGuessed && model && needsTime(model))
    throw impossible("missing-time", { message: advice, pointer: "/reader/interval" });
  const timing = timingOf({ start: settings.start, interval: settings.interval ?? 1 }, table.count, (key) =>
    pointerTo("reader", key),
  );
  const warning = { code: "interval-assumed", message: `Rows were taken to be one second apart. ${advice}` };
  return { ...table, ...timing, warnings: isGuessed ? [warning] : [] };
}

/** Elapsed times that are evenly spaced become an interval. Uneven ones count from `start`, or else from 1970. */
function timedWindow(tracks: Tracks, { start }: UploadSettings): Window {
  const table = pivot(tracks);
  if (!tracks.isElapsed) return { ...table, warnings: [] };
  if (start === undefined && (table.interval || table.count === 1)) return { ...table, times: undefined, warnings: [] };
  const origin = timingOf({ start }, 1, (key) => pointerTo("reader", key)).times?.[0] ?? 0;
  return { ...table, times: table.times.map((time) => origin + time - table.times[0]), warnings: [] };
}

/** An uploaded CSV as a window: in the model's order of variables, or with every column of numbers when there is none. */
export function windowOfCsv(bytes: Uint8Array, settings: UploadSettings, model?: Model): Window {
  const tracks = new Tracks(tagsOf(model));
  readCsv(asciiCompatible(bytes), tracks, {
    settings,
    onBadRow: (code, detail) => {
      throw impossible(code, detail);
    },
  });
  checkSkipped(tracks, model);
  const skipped = warningsOf(tracks.skipped.list());
  if (!tracks.list.some(({ values }) => hasReading(values))) {
    const message = ["The file holds no readings.", ...skipped.map((warning) => warning.message)].join(" ");
    throw impossible("empty-window", { message, expected: "at least one sample" });
  }
  const isUntimed = tracks.list.some(({ times }) => Number.isNaN(times[0]));
  const window = isUntimed ? untimedWindow(tracks, settings, model) : timedWindow(tracks, settings);
  const isKept = (_: unknown, i: number): boolean => model !== undefined || hasReading(window.columns[i]);
  return {
    ...window,
    names: window.names.filter(isKept),
    columns: window.columns.filter(isKept),
    warnings: [...window.warnings, ...skipped],
  };
}
