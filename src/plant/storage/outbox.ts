import type { FaultRecord } from "../../faults/record";
import { faultOf } from "../../reply/reconciled";
import { isoOf } from "../../reply/time";
import type { Webhook, WebhookRequest } from "../../schema/plant";
import { MOST_PENDING_EVENTS } from "../limits";
import { newSecret, send } from "../webhook";
import type { Records } from "./records";

/** With pauses that double from a second to an hour, about three days. */
const MOST_ATTEMPTS = 84;
const LONGEST_PAUSE = 3_600_000;

interface Endpoint {
  plant: string;
  url: string;
  secret: string;
  lastError?: string;
}

type Pending = { name: string; attempts: number; body: string };

/** A plant's webhook and the events that it is yet to be told. They are queued with the readings, and sent by alarm. */
export class Outbox {
  readonly #sql: SqlStorage;

  constructor(
    private readonly storage: DurableObjectStorage,
    private readonly records: Records,
  ) {
    this.#sql = storage.sql;
  }

  get #receiver(): Endpoint | undefined {
    return this.records.get("webhook");
  }

  get isSet(): boolean {
    return this.#receiver !== undefined;
  }

  describe(): Webhook | undefined {
    if (!this.#receiver) return undefined;
    const { url, secret, lastError } = this.#receiver;
    const { pending } = this.#sql.exec<{ pending: number }>("SELECT count(*) AS pending FROM outbox").one();
    return { url, secret, pending, lastError };
  }

  set(plant: string, { url, secret }: WebhookRequest): void {
    this.records.set<Endpoint>("webhook", { plant, url, secret: secret ?? this.#receiver?.secret ?? newSecret() });
    if (this.#first()) this.storage.setAlarm(Date.now());
  }

  remove(): void {
    this.records.set<Endpoint>("webhook", undefined);
    this.#sql.exec("DELETE FROM outbox");
  }

  announce(started: FaultRecord[], ended: FaultRecord[]): void {
    if (!this.#receiver || started.length + ended.length === 0) return;
    const { plant } = this.#receiver;
    const events = [
      ...started.map((fault) => ({ type: "fault.started", at: fault.detected, fault: { ...fault, ended: undefined } })),
      ...ended.map((fault) => ({ type: "fault.ended", at: fault.ended ?? fault.detected, fault })),
    ].sort((a, b) => a.at.index - b.at.index);
    // While older events wait, their alarm is already set.
    if (!this.#first()) this.storage.setAlarm(Date.now());
    for (const { type, at, fault } of events) {
      const data = { plant, fault: faultOf(fault) };
      const body = JSON.stringify({ type, timestamp: isoOf(at.time), data });
      this.#sql.exec("INSERT INTO outbox (name, attempts, body) VALUES (?, 0, ?)", crypto.randomUUID(), body);
    }
    this.#sql.exec("DELETE FROM outbox WHERE id <= (SELECT max(id) FROM outbox) - ?", MOST_PENDING_EVENTS);
  }

  /** Tries the oldest event. Readings go on meanwhile, and so may anything else: `current` gives the outbox afterwards. */
  async deliver(current: () => Outbox | undefined): Promise<void> {
    const event = this.#first();
    if (!event || !this.#receiver) return;
    const error = await send(this.#receiver, event.name, event.body);
    const outbox = current();
    if (outbox) outbox.#settle(event, error);
  }

  #settle({ name, attempts }: Pending, lastError: string | undefined): void {
    if (!this.#receiver) return;
    if (lastError !== this.#receiver.lastError) this.records.set<Endpoint>("webhook", { ...this.#receiver, lastError });
    const isOver = lastError === undefined || attempts + 1 >= MOST_ATTEMPTS;
    if (isOver) this.#sql.exec("DELETE FROM outbox WHERE name = ?", name);
    else this.#sql.exec("UPDATE outbox SET attempts = attempts + 1 WHERE name = ?", name);
    const pause = isOver ? 0 : Math.min(1000 * 2 ** attempts, LONGEST_PAUSE);
    if (this.#first()) this.storage.setAlarm(Date.now() + pause);
  }

  #first(): Pending | undefined {
    return this.#sql.exec<Pending>("SELECT name, attempts, body FROM outbox ORDER BY id LIMIT 1").toArray()[0];
  }
}
