import type { FaultRecord } from "../../faults/record";
import { MOST_ENDED_FAULTS } from "../limits";

const parsed = (rows: Iterable<{ fault: string }>): FaultRecord[] => Array.from(rows, ({ fault }) => JSON.parse(fault));

/** The faults that have ended, each under the time of the sample at which that became known. */
export class FaultLog {
  constructor(private readonly sql: SqlStorage) {}

  add(time: number, faults: FaultRecord[]): void {
    for (const fault of faults) {
      this.sql.exec("INSERT INTO faults (time, fault) VALUES (?, ?)", time, JSON.stringify(fault));
    }
  }

  lastId(): number {
    return this.sql.exec<{ id: number }>("SELECT coalesce(max(id), 0) AS id FROM faults").one().id;
  }

  since(time: number): FaultRecord[] {
    return parsed(this.sql.exec(`SELECT fault FROM faults WHERE id > ${LAST_BEFORE} ORDER BY id`, time));
  }

  /** Takes back what revised samples had said. */
  removeSince(time: number): FaultRecord[] {
    return parsed(this.sql.exec(`DELETE FROM faults WHERE id > ${LAST_BEFORE} RETURNING fault`, time));
  }

  expire(time: number): void {
    const firstKept = "(SELECT id FROM faults WHERE time >= ? ORDER BY id LIMIT 1)";
    const last = "(SELECT max(id) FROM faults)";
    const bound = `max(coalesce(${firstKept}, ${last} + 1), ${last} + 1 - ${MOST_ENDED_FAULTS})`;
    this.sql.exec(`DELETE FROM faults WHERE id < ${bound}`, time);
  }
}

/** Times rise with ids, so a search from the newest row stops early, and needs no index. */
const LAST_BEFORE = "coalesce((SELECT id FROM faults WHERE time < ? ORDER BY id DESC LIMIT 1), 0)";
