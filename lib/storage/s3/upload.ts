import { randomBytes } from "node:crypto";
import type { OutputFile } from "../storage";
import { request } from "./client";
import { beginUpload, completeUpload, writeTicket, type Ticket } from "./staging";

/** S3 wants at least 5 MiB in each part but the last, and takes at most 10,000 parts. */
const PART_BYTES = 8 * 2 ** 20;
const PARTS_PER_DOUBLING = 1000;
/** Writers are asked to wait while this much is on its way. */
const MAX_BACKLOG_BYTES = 32 * 2 ** 20;
/** What even a small file counts for, which limits the requests that are under way. */
const LEAST_BYTES = 2 ** 20;

/** Counts the bytes that have been handed to the network, and have not arrived. */
export class Backlog {
  private bytes = 0;
  private relief: Promise<void> | undefined;
  private relieve: (() => void) | undefined;

  /** `undefined` if there is room for more. */
  wait(): Promise<void> | undefined {
    if (this.bytes < MAX_BACKLOG_BYTES) return undefined;
    return (this.relief ??= new Promise((resolve) => (this.relieve = resolve)));
  }

  async during<T>(bytes: number, transfer: () => Promise<T>): Promise<T> {
    const weight = Math.max(bytes, LEAST_BYTES);
    this.bytes += weight;
    try {
      return await transfer();
    } finally {
      this.bytes -= weight;
      if (this.bytes < MAX_BACKLOG_BYTES) {
        this.relieve?.();
        this.relief = this.relieve = undefined;
      }
    }
  }
}

/** A file on its way to S3. Full parts are sent as it grows, and `sync` or `close` sends the rest. */
export class Upload implements OutputFile {
  bytes = 0;
  /** Set once it takes no more bytes. */
  ended: Promise<void> | undefined;
  private readonly ticket: Ticket;
  private chunks: Buffer[] = [];
  private buffered = 0;
  private id: Promise<string> | undefined;
  private readonly etags: Promise<string>[] = [];
  private failure: Error | undefined;

  constructor(
    private readonly path: string,
    /** Only a staged file has one. */
    readonly target: string | undefined,
    private readonly backlog: Backlog,
    private readonly onStored: () => void,
  ) {
    this.ticket = { target: target ?? path, token: randomBytes(12).toString("hex") };
  }

  append(bytes: Uint8Array): void {
    if (this.failure) throw this.failure;
    if (this.ended) throw new Error(`${this.path} has been sent, and takes no more bytes.`);
    this.chunks.push(Buffer.from(bytes));
    this.bytes += bytes.length;
    this.buffered += bytes.length;
    // Some servers want parts of one size, so they are cut exactly.
    for (let size; this.buffered >= (size = this.partBytes());) this.sendPart(this.take(size));
  }

  sync(): Promise<void> {
    return (this.ended ??= this.watched(this.end()));
  }

  close(): void {
    void this.sync();
  }

  /** Sends no more, and waits for the requests that are under way. */
  async discard(): Promise<void> {
    this.failure ??= new Error(`${this.path} was removed before it was finished.`);
    await Promise.allSettled([this.sync(), ...this.etags]);
  }

  private async end(): Promise<void> {
    const { path, target } = this;
    const rest = this.take(this.buffered);
    await this.backlog.during(rest.length, async () => {
      // A file that is closed only to be removed is discarded by now.
      await Promise.resolve();
      if (this.failure) throw this.failure;
      if (target === undefined && this.etags.length === 0) {
        await request("write", path, (s3, address) => s3.putObject({ ...address, Body: rest }));
        return;
      }
      if (rest.length > 0 || this.etags.length === 0) this.etags.push(this.uploadPart(rest));
      const etags = await Promise.all(this.etags);
      const ticket = { ...this.ticket, upload: { id: await this.id!, etags } };
      // A file that is not staged takes its own ticket's place.
      await (target ? writeTicket(path, ticket, this.bytes) : completeUpload(path, ticket));
    });
    this.onStored();
  }

  private partBytes(): number {
    return PART_BYTES * 2 ** Math.floor(this.etags.length / PARTS_PER_DOUBLING);
  }

  private take(size: number): Buffer {
    const all = this.chunks.length === 1 ? this.chunks[0] : Buffer.concat(this.chunks);
    this.buffered -= size;
    this.chunks = this.buffered > 0 ? [all.subarray(size)] : [];
    return all.subarray(0, size);
  }

  private sendPart(body: Buffer): void {
    this.etags.push(this.watched(this.backlog.during(body.length, () => this.uploadPart(body))));
  }

  private async uploadPart(Body: Buffer): Promise<string> {
    const { path, ticket } = this;
    const PartNumber = this.etags.length + 1;
    const UploadId = await (this.id ??= writeTicket(path, ticket, 0).then(() =>
      beginUpload(ticket),
    ));
    const { ETag } = await request("write", ticket.target, (s3, address) =>
      s3.uploadPart({ ...address, UploadId, PartNumber, Body }),
    );
    return ETag!;
  }

  /** Nobody may be waiting for it yet, so its failure is kept for the next `append`. */
  private watched<T>(work: Promise<T>): Promise<T> {
    work.catch((error: Error) => (this.failure ??= error));
    return work;
  }
}
