import { readBatch } from "../ingest/read";
import { Problem } from "../problem";
import { faultOf } from "../reply/reconciled";
import type { FormatQuery } from "../schema/format";
import type { PlantStatus, Webhook, WebhookRequest } from "../schema/plant";
import type { FaultsQuery, HistoryQuery, LatestQuery, ValueQuery } from "../schema/plant-results";
import type { Fault } from "../schema/reply";
import { exportPlant } from "./archive/export";
import { discardStaged, install, stage } from "./archive/import";
import { type Conditions, matches, requireConditions } from "./conditions";
import { create, recalibrate, redefine } from "./define";
import { type Fed, feed } from "./feeding/feed";
import { adopt } from "./feeding/relearn";
import { KeyHolder } from "./key-holder";
import { type Outcome, outcomeOf } from "./outcome";
import { currentVersion, migrate, storedVersion } from "./storage/formats";
import type { Outbox } from "./storage/outbox";
import { Store } from "./storage/store";
import { faultsView } from "./views/faults";
import { fedView } from "./views/fed";
import { type Freshness, freshnessOf } from "./views/freshness";
import { historyView } from "./views/history";
import { latestView, valueView } from "./views/latest";
import { statusOf } from "./views/status";
import type { View } from "./views/view";

type Answer<T> = Promise<Outcome<T>>;

export const noSuchPlant = (): Problem =>
  new Problem(404, "unknown-plant", "There is no plant with this id. GET /plants lists them, and a PUT makes one.");

/** The view is absent when `If-None-Match` names the tag. */
export interface TaggedView {
  tag: string;
  view?: View;
}

/** One plant. Each change is one synchronous transaction, and the runtime holds the reply until that is on disk. */
export class Plant extends KeyHolder {
  #store: Store | undefined;
  #isImporting = false;

  /** There is no plant here, and none on its way in. */
  isVacant(): boolean {
    return !this.exists() && !this.#isImporting;
  }

  protected override exists(): boolean {
    return this.#store !== undefined || storedVersion(this.ctx.storage) !== undefined;
  }

  /** A `PlantSpec` comes and goes as JSON, which keeps a variable named `__proto__`. */
  define(spec: string, conditions: Conditions): Answer<{ isNew: boolean; spec: string; tag: string }> {
    return outcomeOf(() => {
      const isNew = !this.exists();
      requireConditions(conditions, isNew ? undefined : this.#tag());
      this.#change(() =>
        isNew ? create(this.ctx.storage, JSON.parse(spec)) : redefine(this.#open(), JSON.parse(spec)),
      );
      this.#store = undefined;
      return { isNew, ...this.#described() };
    });
  }

  describe(): Answer<{ spec: string; tag: string }> {
    return outcomeOf(() => this.#described());
  }

  /** Also clears what an unfinished import left. Says whether there was a plant. */
  remove(conditions: Conditions): Answer<boolean> {
    return outcomeOf(async () => {
      const existed = this.exists();
      if (conditions.ifMatch !== undefined) requireConditions(conditions, existed ? this.#tag() : undefined);
      this.#store = undefined;
      await this.ctx.storage.deleteAll();
      return existed;
    });
  }

  reconcile(body: Uint8Array, query: FormatQuery, keyHash?: Uint8Array): Answer<View> {
    return outcomeOf(() => {
      this.requireKey(keyHash);
      return fedView(this.#open(), this.#feed(body), query);
    });
  }

  recalibrate(variable: string): Answer<Fault[]> {
    return outcomeOf(() => this.#advance((store) => recalibrate(store, variable)).map(faultOf));
  }

  status(): Answer<PlantStatus> {
    return outcomeOf(() => statusOf(this.#open(), Date.now()));
  }

  latest(query: LatestQuery, known?: string): Answer<TaggedView> {
    return this.#read(query.format === "csv" ? undefined : known, (store, now) => latestView(store, query, now));
  }

  value(query: ValueQuery, known?: string): Answer<TaggedView> {
    const isAgeing = query.field === "age" || query.field === "readingAge" || query.maxAge !== undefined;
    return this.#read(isAgeing ? undefined : known, (store, now) => valueView(store, query, now));
  }

  history(query: HistoryQuery, known?: string): Answer<TaggedView> {
    return this.#read(known, (store) => historyView(store, query));
  }

  faults(query: FaultsQuery, known?: string): Answer<TaggedView> {
    return this.#read(known, (store) => faultsView(store, query));
  }

  webhook(): Answer<Webhook | undefined> {
    return outcomeOf(() => this.#open().outbox.describe());
  }

  /** With no request, the webhook is removed. */
  setWebhook(id: string, request?: WebhookRequest): Answer<Webhook | undefined> {
    return outcomeOf(() => {
      const { outbox } = this.#open();
      this.#change(() => (request ? outbox.set(id, request) : outbox.remove()));
      return outbox.describe();
    });
  }

  override async alarm(): Promise<void> {
    const current = (): Outbox | undefined => (this.exists() ? this.#open().outbox : undefined);
    await current()?.deliver(current);
  }

  export(): Answer<ReadableStream<Uint8Array>> {
    return outcomeOf(() => {
      const tag = this.#tag();
      return exportPlant(() => {
        if (this.#tag() !== tag) throw new Error("The plant was redefined during its export.");
        return this.#open();
      });
    });
  }

  /** Says whether the archive is now whole and installed. */
  import(id: string, body: ReadableStream<Uint8Array>, how: { replace: boolean; more: boolean }): Answer<boolean> {
    return outcomeOf(async () => {
      if (this.#isImporting) throw new Problem(409, "import-running", "Another import to this plant is under way.");
      this.#requireRoom(how.replace);
      this.#isImporting = true;
      try {
        const version = await stage(this.ctx.storage, body, how.more);
        if (version === undefined) return false;
        this.#requireRoom(how.replace);
        this.#change(() => install(this.ctx.storage, version, id));
        this.#store = undefined;
        return true;
      } catch (error) {
        if (this.exists()) discardStaged(this.ctx.storage);
        else await this.ctx.storage.deleteAll();
        throw error;
      } finally {
        this.#isImporting = false;
      }
    });
  }

  /** Apart from the reply, so that a large batch is freed before that is made. */
  #feed(body: Uint8Array): Fed {
    const [store, receivedAt] = [this.#open(), Date.now()];
    const clock = { receivedAt, newest: store.history.newest?.time };
    const batch = readBatch(body, store.model, store.definition.options, clock);
    return this.#advance(() => feed(store, batch, receivedAt));
  }

  #requireRoom(mayReplace: boolean): void {
    if (!this.exists() || mayReplace) return;
    throw new Problem(409, "plant-exists", "A plant has this id. Add ?replace=true to overwrite it and its history.");
  }

  #open(): Store {
    if (this.#store) return this.#store;
    const { storage } = this.ctx;
    const version = storedVersion(storage);
    if (version === undefined) throw noSuchPlant();
    if (version !== currentVersion()) storage.transactionSync(() => migrate(storage, version));
    this.#store = new Store(storage);
    return this.#store;
  }

  #change<T>(work: () => T): T {
    try {
      return this.ctx.storage.transactionSync(work);
    } catch (error) {
      // Storage was rolled back, and memory was not.
      this.#store = undefined;
      throw error;
    }
  }

  /** A change that runs the filter. */
  #advance<T>(work: (store: Store) => T): T {
    const store = this.#open();
    return this.#change(() => {
      adopt(store, Date.now());
      return work(store);
    });
  }

  #tag(): string {
    return `"${this.#open().definition.stamp}"`;
  }

  #described(): { spec: string; tag: string } {
    const { model, options } = this.#open().definition;
    return { spec: JSON.stringify({ model, options }), tag: this.#tag() };
  }

  /** The tag is weak, since ages move on under it. It changes with the results, and when any of them turns stale. */
  #read(known: string | undefined, make: (store: Store, freshness: Freshness) => View): Answer<TaggedView> {
    return outcomeOf(() => {
      const store = this.#open();
      const freshness = freshnessOf(store, Date.now());
      const staleCount = freshness.variables.filter(({ stale }) => stale).length + Number(freshness.stale);
      const tag = `W/"${store.definition.stamp}.${store.history.revision}.${store.faultLog.lastId()}.${staleCount}"`;
      return matches(known, tag) ? { tag } : { tag, view: make(store, freshness) };
    });
  }
}
