import { KeyHolder } from "./key-holder";

const PLANT_PREFIX = "plant:";

/** The one object that knows every plant's id. It also holds the compute keys. */
export class Directory extends KeyHolder {
  protected override exists(): boolean {
    return true;
  }

  addPlant(id: string): void {
    if (!this.hasPlant(id)) this.ctx.storage.kv.put(PLANT_PREFIX + id, true);
  }

  removePlant(id: string): void {
    this.ctx.storage.kv.delete(PLANT_PREFIX + id);
  }

  hasPlant(id: string): boolean {
    return this.ctx.storage.kv.get(PLANT_PREFIX + id) !== undefined;
  }

  /** Ids in rising order, starting past `after`. */
  listPlants(limit: number, after = ""): string[] {
    const entries = this.ctx.storage.kv.list({ prefix: PLANT_PREFIX, startAfter: PLANT_PREFIX + after, limit });
    return Array.from(entries, ([key]) => key.slice(PLANT_PREFIX.length));
  }
}
