import type { FileEncoder, WriteFormat } from "../../../formats/format";
import type { Storage } from "../../../storage";
import type { Cancel, Clock } from "../../../time/clock";
import { PartFile, type Part } from "./part-file";

export interface RollingOptions {
  readonly storage: Storage;
  readonly directory: string;
  readonly format: WriteFormat;
  readonly clock: Clock;
  readonly maxFileBytes: number;
  readonly rollEveryMs: number | undefined;
  nextName(): string;
  onGrown(file: PartFile): void;
  onClosed(part: Part): void;
}

/**
 * Writes one bucket's rows into unfinished files of bounded size and age. A full buffer is written
 * at once, which holds the job back even in the middle of one record's outputs.
 */
export class RollingFile {
  /** The file that takes rows. None is made before it has one. */
  current: PartFile | undefined;
  private encoder: FileEncoder | undefined;
  /** Whether the encoder may buffer the next row with no look at the file or the clock. */
  private isBuffering = false;
  private cancelAlarm: Cancel | undefined;

  constructor(
    private readonly options: RollingOptions,
    private readonly bucket: string | undefined,
  ) {}

  get isOverdue(): boolean {
    const { rollEveryMs = Infinity, clock } = this.options;
    return this.current !== undefined && clock.now() - this.current.openedAt >= rollEveryMs;
  }

  /** Takes a row, if that needs no file operation. */
  offer(row: unknown): boolean {
    return this.isBuffering && this.encoder!.offer(row);
  }

  add(row: unknown): void {
    const { format, maxFileBytes } = this.options;
    this.drain();
    const needed = format.sizeOf(row) + (this.encoder?.reservedBytes ?? 0);
    const isFull = this.current && this.current.bytes + needed > maxFileBytes;
    if (isFull || this.isOverdue) this.roll();
    const file = this.current ?? this.open();
    this.encoder!.add(row, maxFileBytes - file.bytes);
    this.isBuffering = true;
    this.options.onGrown(file);
  }

  /** Writes what is buffered. */
  drain(isLast = false): void {
    this.isBuffering = false;
    this.current?.append(this.encoder!.take(isLast));
  }

  roll(): void {
    if (this.current === undefined) return;
    this.drain(true);
    this.cancelAlarm?.();
    this.current.close();
    this.options.onClosed(this.current.part);
    this.current = this.encoder = undefined;
  }

  /** Closes the file without writing what is buffered. */
  abandon(): void {
    this.isBuffering = false;
    this.cancelAlarm?.();
    this.current?.close();
  }

  private open(): PartFile {
    const { storage, directory, format, clock, rollEveryMs } = this.options;
    const name = this.options.nextName();
    this.current = new PartFile(storage, directory, name, this.bucket, clock.now());
    this.encoder = format.beginFile();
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
