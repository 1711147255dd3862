import type { Cancel, Clock } from "../../../time/clock";
import type { Encoder } from "./encoder";
import { PartFile } from "./part-file";
import type { Part } from "./part-file";
import { unfinishedName } from "./part-names";
import type { Owner } from "./part-names";

const BUFFER_CHARACTERS = 32 * 1024;
/** The most that UTF-8 takes for one unit of a string. */
const BYTES_PER_CHARACTER = 3;

export interface RollingOptions {
  readonly directory: string;
  readonly owner: Owner;
  readonly encoder: Encoder;
  readonly clock: Clock;
  readonly maxFileBytes: number;
  readonly rollEveryMs: number | undefined;
}

/**
 * Buffers text into unfinished files of bounded size and age. A full buffer is written at once, which
 * holds the job back even in the middle of one record's outputs.
 */
export class RollingFile {
  /** The file that takes rows. None is made before it has one. */
  current: PartFile | undefined;
  /** The files that take no more, oldest first. The caller takes them away. */
  readonly closed: Part[] = [];
  private buffer = "";
  /** How long the buffer may get before it must be written, or the file may be full. */
  private room = 0;
  private cancelAlarm: Cancel | undefined;
  private readonly bytes = Buffer.allocUnsafe(BUFFER_CHARACTERS * BYTES_PER_CHARACTER);

  constructor(
    private readonly options: RollingOptions,
    /** The number of the next file. */
    public sequence: number,
  ) {}

  get isOverdue(): boolean {
    const { rollEveryMs = Infinity, clock } = this.options;
    return this.current !== undefined && clock.now() - this.current.openedAt >= rollEveryMs;
  }

  /** Takes a record's text, if that needs no file operation. */
  offer(text: string): boolean {
    if (this.buffer.length + text.length > this.room) return false;
    this.buffer += text;
    return true;
  }

  add(text: string): void {
    const { maxFileBytes } = this.options;
    this.drain();
    const isFull = this.current && this.current.bytes + Buffer.byteLength(text) > maxFileBytes;
    if (isFull || this.isOverdue) this.roll();
    const { bytes } = this.current ?? this.open();
    this.buffer += text;
    this.room = Math.min(BUFFER_CHARACTERS, (maxFileBytes - bytes) / BYTES_PER_CHARACTER);
  }

  /** Writes what is buffered. */
  drain(): void {
    const { buffer, bytes } = this;
    this.buffer = "";
    this.room = 0;
    if (buffer.length > BUFFER_CHARACTERS) this.current!.append(Buffer.from(buffer));
    else if (buffer !== "") this.current!.append(bytes.subarray(0, bytes.write(buffer)));
  }

  roll(): void {
    if (this.current === undefined) return;
    this.drain();
    this.cancelAlarm?.();
    this.current.close();
    this.closed.push(this.current.part);
    this.current = undefined;
  }

  /** Drops what is buffered, and closes the file. */
  abandon(): void {
    this.buffer = "";
    this.room = 0;
    this.cancelAlarm?.();
    this.current?.close();
  }

  private open(): PartFile {
    const { directory, owner, encoder, clock, rollEveryMs } = this.options;
    const name = unfinishedName(this.sequence++, encoder.extension, owner);
    this.current = new PartFile(directory, name, clock.now());
    this.buffer = encoder.header?.() ?? "";
    if (rollEveryMs !== undefined) {
      // The next record then finds no room, so that none but it needs a look at the clock.
      this.cancelAlarm = clock.schedule(this.current.openedAt + rollEveryMs, () => (this.room = 0));
    }
    return this.current;
  }
}
