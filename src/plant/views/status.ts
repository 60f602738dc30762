import { isoOf } from "../../reply/time";
import type { PlantStatus } from "../../schema/plant";
import { expiryOf } from "../feeding/retention";
import { currentVersion } from "../storage/formats";
import type { Store } from "../storage/store";
import { freshnessOf } from "./freshness";

export function statusOf(store: Store, now: number): PlantStatus {
  const { history, storage } = store;
  const [oldest] = history.between(expiryOf(store));
  return {
    samples: history.count,
    oldestTime: oldest && isoOf(oldest.time),
    newestTime: history.newest && isoOf(history.newest.time),
    stale: freshnessOf(store, now).stale,
    openFaults: store.openFaults().length,
    storedBytes: storage.sql.databaseSize,
    formatVersion: currentVersion(),
  };
}
