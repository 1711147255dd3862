import { TemporaryFile } from "./temporary-file";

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

class SpillFile extends TemporaryFile {
  /** How many of its texts have not been discarded. */
  texts = 0;
}

/** Keeps texts in temporary files. */
export class SpillFiles implements SpillStore {
  private readonly files = new Set<SpillFile>();
  private current: SpillFile | undefined = undefined;

  constructor(private readonly directory?: string) {}

  write(text: string): Spilled {
    const file = this.current && this.current.bytes < FILE_BYTES ? this.current : this.begin();
    const bytes = Buffer.from(text);
    const start = file.append(bytes);
    file.texts++;
    return this.spilled(file, start, bytes.length);
  }

  close(): void {
    for (const file of this.files) this.closeFile(file);
  }

  private spilled(file: SpillFile, start: number, length: number): Spilled {
    return {
      read: () => file.read(start, length).toString(),
      discard: () => {
        if (--file.texts === 0) this.closeFile(file);
      },
    };
  }

  private begin(): SpillFile {
    const file = new SpillFile(this.directory);
    this.files.add(file);
    return (this.current = file);
  }

  private closeFile(file: SpillFile): void {
    if (file === this.current) this.current = undefined;
    if (this.files.delete(file)) file.close();
  }
}
