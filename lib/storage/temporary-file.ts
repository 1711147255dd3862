import { closeSync, openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** It is unlinked as soon as it is open, so that it is not left behind even if the process is killed. */
export class TemporaryFile {
  bytes = 0;
  private readonly descriptor: number;

  constructor(directory = tmpdir()) {
    const path = join(directory, `distributary-spill-${crypto.randomUUID()}`);
    this.descriptor = openSync(path, "wx+", 0o600);
    unlinkSync(path);
  }

  /** Returns where the bytes start. */
  append(bytes: Uint8Array): number {
    const start = this.bytes;
    for (let done = 0; done < bytes.length;)
      done += writeSync(this.descriptor, bytes, done, bytes.length - done, start + done);
    this.bytes += bytes.length;
    return start;
  }

  read(start: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length;) {
      const count = readSync(this.descriptor, bytes, done, length - done, start + done);
      if (count === 0) throw new Error("A temporary file was cut short.");
      done += count;
    }
    return bytes;
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
