import { impossible, unreadable } from "../../problem";
import { unknownName } from "../../suggest";
import { isNumber } from "../numbers";
import { type Tags, withoutUnit } from "../tags";
import { type Header, isClock, isDate } from "./header";
import { type ColumnRole, columnRoleOf, ownerOfQuality } from "./headings";

/** The columns that hold a row's time: one, or a date and a time of day. None when the file has no times. */
export type TimeColumns = number[];

export interface ValueColumn {
  at: number;
  tag: string;
  quality?: number;
}

/** Columns of values that share their times. */
export interface Group {
  time: TimeColumns;
  columns: ValueColumn[];
}

/** One reading a row. */
export interface LongLayout {
  time: TimeColumns;
  tag: number;
  value: number;
  quality?: number;
}

interface Column {
  at: number;
  heading: string;
  /** The model names it, so it holds readings whatever it is called: "Steam quality" may be one. */
  isVariable?: boolean;
  role?: ColumnRole;
  holds?: "dates" | "clocks" | "numbers" | "text";
}

function contentOf({ preview }: Header, at: number): Column["holds"] {
  const cells = preview.map((row) => row.cells[at] ?? "").filter((cell) => cell !== "");
  const most = (test: (cell: string) => boolean): boolean => 2 * cells.filter(test).length >= cells.length;
  if (cells.length === 0) return undefined;
  if (most(isNumber)) return "numbers";
  if (most(isDate)) return "dates";
  return most(isClock) ? "clocks" : "text";
}

function columnsOf(header: Header, tags: Tags, timeColumn?: string): Column[] {
  if (timeColumn !== undefined && !header.cells.includes(timeColumn))
    throw impossible("unknown-column", {
      ...unknownName("column", timeColumn, header.cells, ""),
      pointer: undefined,
      line: header.line,
    });
  return header.cells.map((heading, at): Column => {
    if (heading === timeColumn) return { at, heading, role: "time", holds: contentOf(header, at) };
    if (tags.knows(heading)) return { at, heading, isVariable: true };
    const [role, holds] = [columnRoleOf(heading), contentOf(header, at)];
    const isTime = role === "time" || holds === "dates" || holds === "clocks";
    if (isTime) return { at, heading, holds, role: timeColumn === undefined ? "time" : "counter" };
    // NO may be nitric oxide.
    const isCount = heading === "" || header.preview.every(({ cells }) => !/\d[.,]\d/.test(cells[at] ?? ""));
    return { at, heading, holds, role: role === "counter" && !isCount ? undefined : role };
  });
}

/** The best of adjacent time columns: a date with its time of day, else a full date, else the first. */
function timeAmong(columns: Column[], header: Header): TimeColumns {
  const date = columns.find(({ holds }) => holds === "dates");
  const clock = columns.find(({ holds }) => holds === "clocks");
  const hasOwnClock = date && header.preview.some(({ cells }) => /[1-9]\d?:|:\d?[1-9]/.test(cells[date.at] ?? ""));
  if (date && clock && !hasOwnClock) return [date.at, clock.at];
  return columns.length > 0 ? [(date ?? columns[0]).at] : [];
}

function longLayoutOf(columns: Column[], header: Header): LongLayout | undefined {
  const withRole = (wanted: ColumnRole): Column[] => columns.filter(({ role }) => role === wanted);
  const [value] = withRole("value");
  // In German a "Tag" is a day, and a "name" beside a real tag column is only a label.
  const tag = withRole("tag").find(({ heading }) => /tag|var/i.test(heading)) ?? withRole("tag")[0];
  if (!tag || !value) return undefined;
  return {
    time: timeAmong(withRole("time"), header),
    tag: tag.at,
    value: value.at,
    quality: withRole("quality")[0]?.at,
  };
}

/** Trend exports give each tag its own time column: "FT101 Time", "FT101 ValueY", "FT102 Time" and so on. */
function groupsOf(columns: Column[], header: Header): Group[] {
  const runs: { times: Column[]; values: Column[] }[] = [{ times: [], values: [] }];
  for (const column of columns) {
    const run = runs[runs.length - 1];
    if (column.role !== "time") run.values.push(column);
    else if (run.times.length > 0 && run.values.length > 0) runs.push({ times: [column], values: [] });
    else run.times.push(column);
  }
  // Where the pattern does not repeat, a further column of dates is no more than a remark.
  const isRepeated = runs.every(({ values }) => values.length === runs[0].values.length);
  const groups = isRepeated ? runs : [{ times: runs[0].times, values: runs.flatMap(({ values }) => values) }];
  return groups.map(({ times, values }) => ({ time: timeAmong(times, header), columns: valueColumnsOf(values) }));
}

function valueColumnsOf(columns: Column[]): ValueColumn[] {
  const headings = new Set(columns.flatMap(({ heading }) => [heading, withoutUnit(heading)]));
  const qualities = new Map<string, number>();
  const shared = columns.find(({ role, heading }) => role === "quality" && /^quality/i.test(heading));
  const values = columns.filter((column) => {
    const owner = column.isVariable ? undefined : ownerOfQuality(column.heading);
    if (owner !== undefined && headings.has(owner)) qualities.set(owner, column.at);
    else return column.role !== "counter" && column !== shared;
    return false;
  });
  return values.map(({ at, heading }) => ({
    at,
    tag: heading.replace(/ ValueY$/, ""),
    quality: qualities.get(heading) ?? qualities.get(withoutUnit(heading)) ?? shared?.at,
  }));
}

/** What each column is for. */
export function layoutOf(header: Header, tags: Tags, timeColumn?: string): LongLayout | Group[] {
  const columns = columnsOf(header, tags, timeColumn);
  const layout = longLayoutOf(columns, header) ?? groupsOf(columns, header).filter((group) => group.columns.length > 0);
  if (Array.isArray(layout) && layout.length === 0) {
    const message = `The headings on line ${header.line} name no column of readings. Separate them by commas, semicolons or tabs.`;
    throw unreadable("invalid-csv", { message, line: header.line });
  }
  return layout;
}
