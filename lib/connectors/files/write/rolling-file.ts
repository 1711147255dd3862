import type { Encoder } from "../../../formats/format";
import type { Storage } from "../../../storage";
import type { Cancel, Clock } from "../../../time/clock";
import { PartFile, type Part } from "./part-file";
import { unfinishedName, type Owner } from "./part-names";

export interface RollingOptions {
  readonly storage: Storage;
  readonly directory: string;
  readonly owner: Owner;
  readonly encoder: Encoder;
  readonly clock: Clock;
  readonly maxFileBytes: number;
  readonly rollEveryMs: number | undefined;
}

/**
 * Writes rows into unfinished files of bounded size and age. A full buffer is written at once, which
 * holds the job back even in the middle of one record's outputs.
 */
export class RollingFile {
  /** The file that takes rows. None is made before it has one. */
  current: PartFile | undefined;
  /** The files that take no more, oldest first. The caller takes them away. */
  readonly closed: Part[] = [];
  /** Whether the encoder may buffer the next row with no look at the file or the clock. */
  private isBuffering = false;
  private cancelAlarm: Cancel | undefined;

  constructor(
    private readonly options: RollingOptions,
    /** The number of the next file. */
    public sequence: number,
  ) {}

  get isOverdue(): boolean {
    const { rollEveryMs = Infinity, clock } = this.options;
    return this.current !== undefined && clock.now() - this.current.openedAt >= rollEveryMs;
  }

  /** Takes a row, if that needs no file operation. */
  offer(row: unknown): boolean {
    return this.isBuffering && this.options.encoder.offer(row);
  }

  add(row: unknown): void {
    const { encoder, maxFileBytes } = this.options;
    this.drain();
    const isFull = this.current && this.current.bytes + encoder.sizeOf(row) > maxFileBytes;
    if (isFull || this.isOverdue) this.roll();
    const { bytes } = this.current ?? this.open();
    encoder.add(row, maxFileBytes - bytes);
    this.isBuffering = true;
  }

  /** Writes what is buffered. */
  drain(isLast = false): void {
    this.isBuffering = false;
    this.current?.append(this.options.encoder.take(isLast));
  }

  roll(): void {
    if (this.current === undefined) return;
    this.drain(true);
    this.cancelAlarm?.();
    this.current.close();
    this.closed.push(this.current.part);
    this.current = undefined;
  }

  /** Closes the file without writing what is buffered. */
  abandon(): void {
    this.isBuffering = false;
    this.cancelAlarm?.();
    this.current?.close();
  }

  private open(): PartFile {
    const { storage, directory, owner, encoder, clock, rollEveryMs } = this.options;
    const name = unfinishedName(this.sequence++, encoder.extension, owner);
    this.current = new PartFile(storage, directory, name, clock.now());
    encoder.beginFile();
    if (rollEveryMs !== undefined) {
      // The alarm sends the next row to `add`, so that `offer` need not read the clock.
      this.cancelAlarm = clock.schedule(
        this.current.openedAt + rollEveryMs,
        () => (this.isBuffering = false),
      );
    }
    return this.current;
  }
}
