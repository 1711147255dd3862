import { deserialize, serialize } from "node:v8";
import { TemporaryFile } from "../../../storage/temporary-file";

/** At this size, the rows in memory move to the temporary file. */
const MEMORY_BYTES = 16 * 2 ** 20;
/** Roughly what a row takes in memory besides its content. */
const BYTES_PER_ROW = 48;
// The limits of the temporary file, and of what memory holds about it.
const MAX_FILE_BYTES = 2 ** 30;
const MAX_BUCKETS = 50_000;
const MAX_BATCHES = 1_000_000;

interface Queue {
  /** The start and the length of each batch in the temporary file. */
  readonly spilled: number[];
  /** The rows that came after those. */
  rows: unknown[];
}

/** The rows of buckets that have no open file, kept in order for each bucket. */
export class WaitingRows {
  private readonly queues = new Map<string, Queue>();
  private file: TemporaryFile | undefined;
  private bytesInMemory = 0;
  private batches = 0;

  constructor(/** When the first row came. */ readonly since: number) {}

  get isFull(): boolean {
    const { file, queues, batches } = this;
    return (
      (file?.bytes ?? 0) >= MAX_FILE_BYTES || queues.size >= MAX_BUCKETS || batches >= MAX_BATCHES
    );
  }

  has(bucket: string): boolean {
    return this.queues.has(bucket);
  }

  buckets(): Iterable<string> {
    return this.queues.keys();
  }

  add(bucket: string, row: unknown, bytes: number): void {
    const queue = this.queues.get(bucket);
    if (queue) queue.rows.push(row);
    else this.queues.set(bucket, { spilled: [], rows: [row] });
    this.bytesInMemory += bytes + BYTES_PER_ROW;
    if (this.bytesInMemory >= MEMORY_BYTES) this.spill();
  }

  *batchesOf(bucket: string): Iterable<readonly unknown[]> {
    const { spilled, rows } = this.queues.get(bucket)!;
    for (let index = 0; index < spilled.length; index += 2)
      yield deserialize(this.file!.read(spilled[index], spilled[index + 1])) as unknown[];
    yield rows;
  }

  close(): void {
    this.file?.close();
    this.file = undefined;
  }

  private spill(): void {
    const file = (this.file ??= new TemporaryFile());
    for (const queue of this.queues.values()) {
      if (queue.rows.length === 0) continue;
      const batch = serialize(queue.rows);
      queue.spilled.push(file.append(batch), batch.length);
      queue.rows = [];
      this.batches++;
    }
    this.bytesInMemory = 0;
  }
}
