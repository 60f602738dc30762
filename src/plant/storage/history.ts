import { MOST_STORED_BYTES } from "../limits";
import { DAWN, type SampleLayout, type StoredSample, sampleOf, translator, widthOf } from "./sample";

/** The newest block is rewritten with each sample until it is this large, so that few rows are left to read or delete. */
const FILLED_BYTES = 8000;
/** A batch is cut into blocks of about this size. */
const LARGEST_BYTES = 64_000;

/** Consecutive samples in one row, whose id is the time of the first. */
interface Block {
  revision: number;
  layout: number;
  samples: StoredSample[];
}

type BlockRow = { revision: number; layout: number; notes: string; bytes: ArrayBuffer };

const sizeOf = (sample: StoredSample): number => sample.values.byteLength + sample.notes.length;

const sizeOfAll = (samples: StoredSample[]): number => samples.reduce((sum, sample) => sum + sizeOf(sample), 0);

const covers = (block: Block | undefined, time: number): block is Block =>
  block !== undefined && block.samples[0].time <= time && time <= block.samples[block.samples.length - 1].time;

/** A plant's samples in order of time, which is in whole milliseconds. All come out in the newest layout. */
export class History {
  readonly layout: SampleLayout;
  /** Rises with every change. */
  revision: number;
  readonly #layoutNumber: number;
  #tail: Block | undefined;
  #lastRead: Block | undefined;

  constructor(
    private readonly sql: SqlStorage,
    /** By number; those that no block uses any more are null. */
    private readonly layouts: (SampleLayout | null)[],
  ) {
    this.#layoutNumber = layouts.length - 1;
    this.layout = layouts[this.#layoutNumber] as SampleLayout;
    this.#tail = this.#read("ORDER BY id DESC");
    this.revision = this.#tail?.revision ?? 0;
  }

  get newest(): StoredSample | undefined {
    return this.#tail?.samples.at(-1);
  }

  /** Samples since the plant was made, whether still kept or not. */
  get count(): number {
    return (this.newest?.index ?? -1) + 1;
  }

  /** The number of the oldest layout in use. */
  oldestLayout(): number {
    return this.#read("ORDER BY id")?.layout ?? this.#layoutNumber;
  }

  at(time: number): StoredSample | undefined {
    return this.#blockAt(time)?.samples.find((sample) => sample.time === time);
  }

  /** Each time must be a sample's. */
  *atEach(times: number[]): Generator<StoredSample> {
    for (const time of times) yield this.at(time) as StoredSample;
  }

  before(time: number): StoredSample | undefined {
    return this.#blockAt(time - 1)?.samples.findLast((sample) => sample.time < time);
  }

  /** From `time` back, newest first. */
  *backFrom(time: number): Generator<StoredSample> {
    for (let sample = this.before(time + 1); sample; sample = this.before(sample.time)) yield sample;
  }

  /** Both ends are included. */
  *between(from: number, to = -DAWN): Generator<StoredSample> {
    let block = this.#blockAt(from) ?? this.#read("ORDER BY id");
    while (block) {
      for (const sample of block.samples) {
        if (sample.time > to) return;
        if (sample.time >= from) yield sample;
      }
      const id = block.samples[0].time;
      if (id === this.#tail?.samples[0].time) return;
      block = this.#lastRead = this.#read("WHERE id > ? ORDER BY id", id);
    }
  }

  /** Puts `samples`, which may be made as they are taken, in place of all from `time` on. */
  replaceFrom(time: number, samples: Iterable<StoredSample>): void {
    this.revision++;
    let pending = this.#cutAt(time);
    let size = sizeOfAll(pending);
    for (const sample of samples) {
      if (size >= LARGEST_BYTES) {
        this.#write(pending);
        [pending, size] = [[], 0];
      }
      pending.push(sample);
      size += sizeOf(sample);
    }
    this.#lastRead = undefined;
    this.#tail = pending.length > 0 ? this.#write(pending) : this.#read("ORDER BY id DESC");
  }

  /** Drops blocks that end before `expiry`, and more while storage is too large, but none that reaches `needed`. */
  expire(expiry: number, needed: number, mostBytes = MOST_STORED_BYTES): void {
    const endsBefore = "id < (SELECT max(id) FROM history WHERE id <= ?)";
    this.sql.exec(`DELETE FROM history WHERE ${endsBefore}`, Math.min(expiry, needed));
    const dropOldest = `DELETE FROM history WHERE id = (SELECT min(id) FROM history) AND ${endsBefore}`;
    while (this.sql.databaseSize > mostBytes) if (this.sql.exec(dropOldest, needed).rowsWritten === 0) break;
    this.#lastRead = undefined;
  }

  /** Removes the samples from `time` on, and returns those before it that have room in their block for more. */
  #cutAt(time: number): StoredSample[] {
    const block = this.#blockAt(time - 1);
    if (time <= (this.newest?.time ?? DAWN)) this.sql.exec("DELETE FROM history WHERE id >= ?", time);
    if (!block) return [];
    const kept = block.samples.filter((sample) => sample.time < time);
    if (block.layout === this.#layoutNumber && sizeOfAll(kept) < FILLED_BYTES) return kept;
    if (kept.length < block.samples.length) this.#write(kept);
    return [];
  }

  /** The last block that starts at or before `time`. */
  #blockAt(time: number): Block | undefined {
    if (!this.#tail || this.#tail.samples[0].time <= time) return this.#tail;
    if (!covers(this.#lastRead, time)) this.#lastRead = this.#read("WHERE id <= ? ORDER BY id DESC", time);
    return this.#lastRead;
  }

  #read(clause: string, ...bindings: number[]): Block | undefined {
    const query = `SELECT revision, layout, notes, bytes FROM history ${clause} LIMIT 1`;
    const [row] = this.sql.exec<BlockRow>(query, ...bindings).toArray();
    if (!row) return undefined;
    const layout = this.layouts[row.layout] as SampleLayout;
    const [values, width] = [new Float64Array(row.bytes), widthOf(layout)];
    const samples = row.notes
      .split("\n")
      .map((notes, i) => sampleOf(values.subarray(i * width, (i + 1) * width), notes));
    const current = layout === this.layout ? samples : samples.map(translator(layout, this.layout));
    return { revision: row.revision, layout: row.layout, samples: current };
  }

  #write(samples: StoredSample[]): Block {
    const width = widthOf(this.layout);
    const values = new Float64Array(samples.length * width);
    for (const [i, sample] of samples.entries()) values.set(sample.values, i * width);
    const notes = samples.map((sample) => sample.notes).join("\n");
    const bindings = [samples[0].time, this.revision, this.#layoutNumber, notes, values.buffer];
    this.sql.exec("REPLACE INTO history VALUES (?, ?, ?, ?, ?)", ...bindings);
    return { revision: this.revision, layout: this.#layoutNumber, samples };
  }
}
