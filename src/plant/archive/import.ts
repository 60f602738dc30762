import { z } from "@hono/zod-openapi";
import { Problem, unreadable } from "../../problem";
import { PlantRequestSchema } from "../../schema/plant";
import { validate } from "../../schema/validate";
import { createTables, migrate, storedVersion, tableNamesOf } from "../storage/formats";
import { Store } from "../storage/store";
import { ARCHIVE_KIND, checksumWith } from "./export";

/** A row of 2 MB in base64, with room to spare. */
const LONGEST_LINE = 4_000_000;
const PROGRESS_KEY = "import";

const HeadingSchema = z.object({ archive: z.literal(ARCHIVE_KIND), version: z.int().min(1) });
const RowSchema = z.object({
  table: z.string(),
  row: z.record(z.string().regex(/^\w+$/), z.union([z.string(), z.number(), z.null()])),
});

/** How far an archive has come, which may be over several requests. */
interface Progress {
  version: number;
  checksum: string;
  lines: number;
  isEnded: boolean;
}

function damaged(what: string, line?: number): Problem {
  const message = `The archive ${what}. Send what GET /plants/{id}/export gave, unchanged. The plant is as it was.`;
  return unreadable("invalid-archive", { message, line });
}

async function* linesOf(body: ReadableStream<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const chunk of body) {
    const lines = decoder.decode(chunk, { stream: true }).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    if (rest.length > LONGEST_LINE) throw damaged("has a line that is too long");
    yield* lines;
  }
  yield rest;
}

export function discardStaged(storage: DurableObjectStorage): void {
  const staged = storage.sql.exec<{ name: string }>(
    "SELECT name FROM sqlite_master WHERE type = 'table' AND name GLOB 'staged_*'",
  );
  for (const { name } of staged.toArray()) storage.sql.exec(`DROP TABLE ${name}`);
  storage.kv.delete(PROGRESS_KEY);
}

function begin(storage: DurableObjectStorage, version: number): Progress {
  discardStaged(storage);
  createTables(storage.sql, version, "staged_");
  return { version, checksum: "", lines: 0, isEnded: false };
}

function stageRow(sql: SqlStorage, table: string, row: Record<string, string | number | null>): void {
  const columns = Object.keys(row);
  const values = columns.map((column) =>
    column === "bytes" ? Uint8Array.fromBase64(String(row[column])) : row[column],
  );
  sql.exec(`INSERT INTO staged_${table} (${columns}) VALUES (${columns.map(() => "?")})`, ...values);
}

function stageLine(storage: DurableObjectStorage, progress: Progress | undefined, line: string): Progress {
  const number = (progress?.lines ?? 0) + 1;
  try {
    const entry = JSON.parse(line);
    if ("archive" in entry || !progress) return begin(storage, HeadingSchema.parse(entry).version);
    if (progress.isEnded) throw damaged("goes on after its checksum", number);
    if ("checksum" in entry) {
      if (entry.checksum !== progress.checksum) throw damaged("does not match its checksum", number);
      return { ...progress, isEnded: true };
    }
    const { table, row } = RowSchema.parse(entry);
    stageRow(storage.sql, z.enum(tableNamesOf(progress.version)).parse(table), row);
    return progress;
  } catch (error) {
    throw error instanceof Problem
      ? error
      : damaged(progress ? "has a line that is not one of its rows" : "lacks its heading", number);
  }
}

/** Reads an archive, or a piece of one, into tables beside the plant's own. Gives its format version once it is whole. */
export async function stage(
  storage: DurableObjectStorage,
  body: ReadableStream<Uint8Array>,
  hasMore: boolean,
): Promise<number | undefined> {
  let progress = storage.kv.get<Progress>(PROGRESS_KEY);
  for await (const line of linesOf(body)) {
    const text = line.trimEnd();
    if (!text) continue;
    progress = stageLine(storage, progress, text);
    progress.lines++;
    progress.checksum = await checksumWith(progress.checksum, text);
  }
  if (progress?.isEnded) return progress.version;
  if (!progress || !hasMore) throw damaged(progress ? "is cut short" : "is empty");
  storage.kv.put(PROGRESS_KEY, progress);
  return undefined;
}

/** Puts the staged tables in place of the plant's, and proves that they open. Call it in a transaction. */
export function install(storage: DurableObjectStorage, version: number, id: string): void {
  const replaced = storedVersion(storage);
  for (const table of replaced ? tableNamesOf(replaced) : []) storage.sql.exec(`DROP TABLE ${table}`);
  for (const table of tableNamesOf(version)) storage.sql.exec(`ALTER TABLE staged_${table} RENAME TO ${table}`);
  storage.kv.delete(PROGRESS_KEY);
  try {
    migrate(storage, version);
    const store = new Store(storage);
    const { definition, outbox } = store;
    validate(PlantRequestSchema, { model: definition.model, options: definition.options });
    store.records.set("definition", Object.assign(definition, { stamp: crypto.randomUUID() }));
    const webhook = outbox.describe();
    if (webhook) outbox.set(id, webhook);
    // Another build's state is left for `adopt`, so that the history arrives as it was exported.
    if (store.filter.signature() === definition.signature) store.stateBefore();
  } catch (error) {
    throw error instanceof Problem ? error : damaged("does not hold a whole plant");
  }
}
