/**
 * An archive is lines of JSON: a heading with the format version, the rows of every table, and a last line with a
 * checksum. It carries the stored bytes as they are, so a plant goes on elsewhere bit for bit.
 */
import { currentVersion, tableNamesOf } from "../storage/formats";
import { DAWN } from "../storage/sample";
import type { Store } from "../storage/store";

export const ARCHIVE_KIND = "plant-reconciler";

type TableRow = Record<string, SqlStorageValue>;

/** Chained line by line, so that an import can check it piece by piece. */
export async function checksumWith(checksum: string, line: string): Promise<string> {
  return new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(checksum + line))).toHex();
}

function lineOf(table: string, row: TableRow): string {
  const bytes = row.bytes instanceof ArrayBuffer ? new Uint8Array(row.bytes).toBase64() : undefined;
  return JSON.stringify({ table, row: { ...row, bytes } });
}

/** Readings may go on meanwhile: blocks that can no longer change go one by one, and then all the rest at one instant. */
function* linesOf(current: () => Store): Generator<string> {
  yield JSON.stringify({ archive: ARCHIVE_KIND, version: currentVersion() });
  const settled = "id < (SELECT max(id) FROM history WHERE id <= ?)";
  let cursor = DAWN;
  for (;;) {
    const { storage, checkpoints } = current();
    const query = `SELECT * FROM history WHERE id > ? AND ${settled} ORDER BY id LIMIT 1`;
    const [row] = storage.sql.exec(query, cursor, checkpoints.oldest.time).toArray();
    if (!row) break;
    cursor = row.id as number;
    yield lineOf("history", row);
  }
  const { storage, checkpoints } = current();
  // The later checkpoints follow from the oldest, and would not all fit in memory for a large plant.
  const wanted: Record<string, string> = {
    history: `id > ${cursor}`,
    checkpoints: `count = ${checkpoints.oldest.count}`,
  };
  const rest = tableNamesOf(currentVersion()).map((table) => {
    const rows = storage.sql.exec(`SELECT * FROM ${table} WHERE ${wanted[table] ?? "true"} ORDER BY id`);
    return { table, rows: rows.toArray() };
  });
  for (const { table, rows } of rest) for (const row of rows) yield lineOf(table, row);
}

/** `current` gives the plant as it is at each step, and throws if it is no longer the same one. */
export function exportPlant(current: () => Store): ReadableStream<Uint8Array> {
  const lines = linesOf(current);
  let checksum = "";
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const { done, value } = lines.next();
    controller.enqueue(new TextEncoder().encode(`${done ? JSON.stringify({ checksum }) : value}\n`));
    if (done) controller.close();
    else checksum = await checksumWith(checksum, value);
  };
  return new ReadableStream({ pull });
}
