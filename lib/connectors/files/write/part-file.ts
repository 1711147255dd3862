import fs from "node:fs";
import { join } from "node:path";
import { syncFile, writeAll } from "../../../storage/durable-files";

/** An unfinished file, as checkpoints store it. */
export interface Part {
  readonly name: string;
  readonly bytes: number;
}

/** An unfinished file that is open for writing. */
export class PartFile {
  bytes = 0;
  private syncedBytes = 0;
  private fd: number | undefined;

  constructor(
    directory: string,
    readonly name: string,
    readonly openedAt: number,
  ) {
    this.fd = fs.openSync(join(directory, name), "wx");
  }

  get part(): Part {
    return { name: this.name, bytes: this.bytes };
  }

  append(bytes: Uint8Array): void {
    writeAll(this.fd!, bytes);
    this.bytes += bytes.length;
  }

  async sync(): Promise<void> {
    const { bytes } = this;
    if (bytes > this.syncedBytes) await syncFile(this.fd!);
    this.syncedBytes = bytes;
  }

  close(): void {
    const { fd } = this;
    this.fd = undefined;
    if (fd !== undefined) fs.closeSync(fd);
  }
}
