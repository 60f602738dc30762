import { Problem } from "../../problem";

export interface Format {
  /** Columns by table. Each is keyed by its row id alone: an index would double the rows that are written and billed. */
  tables: Record<string, string>;
  /** Turns the tables of the format before into these, inside the transaction that opens the plant. */
  upgrade?(sql: SqlStorage): void;
}

/**
 * Every stored format, from version 1 on. A change to a table, a record, a stored sample or `FilterState` adds one, and
 * those already here never change. A change to a method's own state needs none: see `signature.ts`.
 */
export const FORMATS: Format[] = [
  {
    tables: {
      records: "id INTEGER PRIMARY KEY, name TEXT NOT NULL, bytes BLOB NOT NULL",
      checkpoints: "id INTEGER PRIMARY KEY, time REAL NOT NULL, count INTEGER NOT NULL, bytes BLOB NOT NULL",
      history:
        "id INTEGER PRIMARY KEY, revision INTEGER NOT NULL, layout INTEGER NOT NULL, notes TEXT NOT NULL, bytes BLOB NOT NULL",
      faults: "id INTEGER PRIMARY KEY, time INTEGER NOT NULL, fault TEXT NOT NULL",
      outbox: "id INTEGER PRIMARY KEY, name TEXT NOT NULL, attempts INTEGER NOT NULL, body TEXT NOT NULL",
    },
  },
];

const VERSION_KEY = "format";

export const currentVersion = (): number => FORMATS.length;

/** Undefined when no plant is stored. Asking writes nothing. */
export const storedVersion = (storage: DurableObjectStorage): number | undefined => storage.kv.get(VERSION_KEY);

function formatOf(version: number): Format {
  if (version <= currentVersion()) return FORMATS[version - 1];
  const message = `The plant has format version ${version}, and this build reads up to ${currentVersion()}. Upgrade the server.`;
  throw new Problem(409, "newer-format", message);
}

export const tableNamesOf = (version: number): string[] => Object.keys(formatOf(version).tables);

export function createTables(sql: SqlStorage, version: number, prefix = ""): void {
  for (const [name, columns] of Object.entries(formatOf(version).tables)) {
    sql.exec(`CREATE TABLE ${prefix}${name} (${columns})`);
  }
}

/** Brings tables of format `version` up to this build's, and records that. */
export function migrate(storage: DurableObjectStorage, version: number): void {
  formatOf(version);
  for (const format of FORMATS.slice(version)) format.upgrade?.(storage.sql);
  storage.kv.put(VERSION_KEY, currentVersion());
}
