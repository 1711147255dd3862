import { closeSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Keeps texts outside memory for the length of a run. */
export interface SpillStore {
  write(text: string): Spilled;
  /** Discards all that is left. */
  close(): void;
}

export interface Spilled {
  read(): string;
  discard(): void;
}

/** A new file is begun at this size, so that a line which never empties still gives its space back. */
const FILE_BYTES = 64 * 1024 * 1024;

interface SpillFile {
  readonly descriptor: number;
  bytes: number;
  /** How many of its texts have not been discarded. */
  texts: number;
}

/**
 * Keeps texts in temporary files. Each file is unlinked as soon as it is open, so that none is left
 * behind even if the process is killed.
 */
export class SpillFiles implements SpillStore {
  private readonly files = new Set<SpillFile>();
  private current: SpillFile | undefined = undefined;

  write(text: string): Spilled {
    const file = this.current && this.current.bytes < FILE_BYTES ? this.current : this.begin();
    const start = file.bytes;
    const bytes = Buffer.from(text);
    for (let done = 0; done < bytes.length;)
      done += writeSync(file.descriptor, bytes, done, bytes.length - done, start + done);
    file.bytes += bytes.length;
    file.texts++;
    return this.spilled(file, start, bytes.length);
  }

  close(): void {
    for (const file of this.files) this.closeFile(file);
  }

  private spilled(file: SpillFile, start: number, length: number): Spilled {
    return {
      read() {
        const bytes = Buffer.allocUnsafe(length);
        for (let done = 0; done < length;) {
          const count = readSync(file.descriptor, bytes, done, length - done, start + done);
          if (count === 0) throw new Error("A temporary file of waiting records was cut short.");
          done += count;
        }
        return bytes.toString();
      },
      discard: () => {
        if (--file.texts === 0) this.closeFile(file);
      },
    };
  }

  private begin(): SpillFile {
    const path = join(tmpdir(), `distributary-spill-${crypto.randomUUID()}`);
    const file = { descriptor: openSync(path, "wx+", 0o600), bytes: 0, texts: 0 };
    this.files.add(file);
    unlinkSync(path);
    return (this.current = file);
  }

  private closeFile(file: SpillFile): void {
    if (file === this.current) this.current = undefined;
    if (this.files.delete(file)) closeSync(file.descriptor);
  }
}
