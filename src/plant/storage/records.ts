import { chunksOf, fromChunks } from "./codec";

type RecordName = "definition" | "stray" | "webhook";

/** The few values of a plant that seldom change. All are read at once, when it opens. */
export class Records {
  readonly #values = new Map<string, unknown>();

  constructor(private readonly sql: SqlStorage) {
    const rows = sql.exec<{ name: string; bytes: ArrayBuffer }>("SELECT name, bytes FROM records ORDER BY id");
    for (const [name, chunks] of Map.groupBy(rows, (row) => row.name)) this.#values.set(name, fromChunks(chunks));
  }

  get<T>(name: RecordName): T | undefined {
    return this.#values.get(name) as T | undefined;
  }

  /** `undefined` removes the record. */
  set<T>(name: RecordName, value: T | undefined): void {
    this.#values.set(name, value);
    this.sql.exec("DELETE FROM records WHERE name = ?", name);
    if (value === undefined) return;
    for (const chunk of chunksOf(value)) this.sql.exec("INSERT INTO records (name, bytes) VALUES (?, ?)", name, chunk);
  }
}
