import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { MessageChannel, receiveMessageOnPort, type MessagePort } from "node:worker_threads";
import type { ClassicLevel } from "classic-level";
import { hashText } from "../../util/collections/hash";
import { requirePeer } from "../../util/optional-peer";
import { connect, DONE, FAILED, type Request } from "./store-thread";
import { END } from "./store-keys";
import type { WorkingDirectory } from "./working-directory";

const PEER = { name: "classic-level", neededBy: 'stateBackend: "disk"' };
const MEGABYTE = 2 ** 20;

const LEVEL_OPTIONS = {
  multithreading: true,
  writeBufferSize: 32 * MEGABYTE,
  // Open files are mapped into memory, so their number bounds what the process takes.
  maxOpenFiles: 100,
};

const LEAST_BATCH = 8192;
const MOST_BATCHES_UNDER_WAY = 4;
const [FIRST_PAGE, LARGEST_PAGE] = [32, 4096];
/** A thread that does not finish one request in this time is taken for dead. */
const PATIENCE_MS = 600_000;

/** `null` deletes. */
type Batch = Map<string, string | null>;

interface Link {
  readonly port: MessagePort;
  readonly shared: Int32Array;
  readonly disconnect: () => void;
}

/** The store as it was at one instant: a snapshot of LevelDB, or a copy of the first batch. */
export type View = number | Batch;

/**
 * An ordered map of texts in LevelDB, whose calls are all synchronous. Keys are ASCII, and no key or
 * value holds a line feed. Nothing is opened until the first batch of writes is full. Writes are
 * never synced, since no later run reads them.
 */
export class Store {
  private readonly library = findLibrary();
  private batch: Batch = new Map();
  private batchLength = 0;
  /** Newest first, with the number of its request. */
  private underWay: [request: number, batch: Batch][] = [];
  private link: Link | undefined = undefined;
  private requests = 0;
  /** Reads without the thread's help, once it has opened. */
  private reader: ClassicLevel | undefined = undefined;
  /** A Bloom filter of all keys that were ever put, which saves looking for most that were not. */
  private readonly filter: Int32Array;
  private readonly fullLength: number;

  constructor(
    private readonly directory: WorkingDirectory,
    cacheBytes: number,
  ) {
    this.fullLength = Math.min(MEGABYTE, Math.max(LEAST_BATCH, cacheBytes));
    this.filter = new Int32Array(cacheBytes < MEGABYTE ? 2 ** 12 : 2 ** 22);
  }

  get(key: string): string | undefined {
    this.directory.check();
    const hash = hashText(key);
    const bits = bitsOf(hash);
    if ((this.filter[hash & (this.filter.length - 1)] & bits) !== bits) return undefined;
    let value = this.batch.get(key);
    for (let index = 0; value === undefined && index < this.underWay.length; index++)
      value = this.underWay[index][1].get(key);
    if (value !== undefined || this.link === undefined) return value ?? undefined;
    if (this.reader?.status !== "open")
      return this.ask<(string | undefined)[]>({ op: "get", keys: [key], view: undefined })[0];
    try {
      return this.reader.getSync(key);
    } catch (error) {
      throw this.directory.fail(error);
    }
  }

  put(key: string, value: string): void {
    const hash = hashText(key);
    this.filter[hash & (this.filter.length - 1)] |= bitsOf(hash);
    this.add(key, value);
  }

  /** Like `put`, for a key that only `scan` will read. */
  add(key: string, value: string | null): void {
    this.batch.set(key, value);
    this.batchLength += key.length + (value?.length ?? 0) + 64;
    if (this.batchLength > this.fullLength) this.flush();
  }

  delete(key: string): void {
    this.add(key, null);
  }

  /**
   * The entries whose keys go on from the prefix, in order, by the rest of the key. Without a view,
   * each page shows the store as it is when the page is read.
   */
  *scan(prefix: string, view?: View, after = ""): Generator<[rest: string, value: string]> {
    for (const page of this.pages(prefix, view, after)) yield* page;
  }

  *pages(prefix: string, view?: View, after = ""): Generator<[rest: string, value: string][]> {
    this.directory.check();
    const unwritten = view ?? (this.link ? undefined : this.batch);
    if (typeof unwritten === "object") return yield entriesIn(unwritten, prefix, after);
    const lt = prefix + END;
    for (let limit = FIRST_PAGE; ; limit = Math.min(4 * limit, LARGEST_PAGE)) {
      if (view === undefined) this.flush();
      const { entries, isLast } = this.ask<{ entries: [string, string][]; isLast: boolean }>({
        op: "scan",
        gt: prefix + after,
        lt,
        limit,
        view: view as number | undefined,
      });
      for (const entry of entries) after = entry[0] = entry[0].slice(prefix.length);
      yield entries;
      if (isLast) return;
    }
  }

  getAll(keys: string[], view: View): (string | undefined)[] {
    if (typeof view === "object") return keys.map((key) => view.get(key) ?? undefined);
    return this.ask({ op: "get", keys, view });
  }

  pin(): View {
    if (!this.link) return new Map(this.batch);
    this.flush();
    const view = this.requests;
    this.send({ op: "pin", view });
    return view;
  }

  unpin(view: View): void {
    if (typeof view === "number") this.send({ op: "unpin", view });
  }

  /** Roughly what the keys with this prefix take on disk, apart from the latest writes. */
  bytesOf(prefix: string): number {
    return this.link ? this.ask({ op: "size", gt: prefix, lt: prefix + END }) : 0;
  }

  /** Gives back the space of deleted keys, in the background. */
  compact(prefix: string): void {
    this.flush();
    this.send({ op: "compact", gt: prefix, lt: prefix + END });
  }

  async close(): Promise<void> {
    const { link } = this;
    [this.batch, this.underWay] = [new Map(), []];
    if (link === undefined) return;
    await this.reader?.close().catch(() => {});
    link.port.postMessage({ op: "close" } satisfies Request);
    waitFor(link.shared, ++this.requests);
    link.port.close();
    link.disconnect();
  }

  private flush(): void {
    const { batch } = this;
    if (batch.size === 0) return;
    const lines: string[] = [];
    batch.forEach((value, key) => lines.push(value === null ? key : `${key}\t${value}`));
    this.send({ op: "write", lines: lines.join("\n") });
    this.underWay.unshift([this.requests, batch]);
    [this.batch, this.batchLength] = [new Map(), 0];
    if (this.underWay.length > MOST_BATCHES_UNDER_WAY) this.await(this.underWay.at(-1)![0]);
    const done = Atomics.load(this.link!.shared, DONE);
    this.check();
    this.underWay = this.underWay.filter(([request]) => request > done);
  }

  private ask<T>(request: Request): T {
    this.send(request);
    this.await(this.requests);
    this.underWay = [];
    return receiveMessageOnPort(this.link!.port)!.message as T;
  }

  private send(request: Request): void {
    this.directory.check();
    (this.link ?? this.open()).port.postMessage(request);
    this.requests++;
  }

  private await(request: number): void {
    if (!waitFor(this.link!.shared, request))
      throw this.directory.fail(new Error(`The store did not answer for ${PATIENCE_MS} ms`));
    this.check();
  }

  private check(): void {
    const { shared, port } = this.link!;
    if (Atomics.load(shared, FAILED) === 0) return;
    throw this.directory.fail(new Error(String(receiveMessageOnPort(port)?.message)));
  }

  private open(): Link {
    const { path, module } = this.library;
    const location = this.directory.create();
    const shared = new Int32Array(new SharedArrayBuffer(8));
    const { port1, port2 } = new MessageChannel();
    const disconnect = connect({
      library: path,
      location,
      options: LEVEL_OPTIONS,
      port: port2,
      shared,
    });
    this.link = { port: port1, shared, disconnect };
    this.send({ op: "open" });
    this.await(this.requests);
    this.reader = new module.ClassicLevel(location, LEVEL_OPTIONS);
    // If it does not open, the thread goes on reading.
    this.reader.open().catch(() => {});
    return this.link;
  }
}

function entriesIn(batch: Batch, prefix: string, after: string): [rest: string, value: string][] {
  const entries: [string, string][] = [];
  for (const [key, value] of batch)
    if (value !== null && key.startsWith(prefix) && key > prefix + after)
      entries.push([key.slice(prefix.length), value]);
  return entries.sort(([a], [b]) => (a < b ? -1 : 1));
}

/** False if the thread has stopped answering. */
function waitFor(shared: Int32Array, request: number): boolean {
  for (let done; (done = Atomics.load(shared, DONE)) < request;)
    if (Atomics.wait(shared, DONE, done, PATIENCE_MS) === "timed-out") return false;
  return true;
}

/** Three bits of one word. */
function bitsOf(hash: number): number {
  const mixed = Math.imul(hash, 0x85ebca6b);
  return (1 << (mixed >>> 27)) | (1 << (mixed >>> 22)) | (1 << (mixed >>> 17));
}

/** It has native code, so it is never in a bundle. It lies beside this package, or beside the script. */
function findLibrary(): { path: string; module: { ClassicLevel: typeof ClassicLevel } } {
  const script = resolve(process.argv[1] ?? join(process.cwd(), "script.js"));
  const loadFrom = (file: string) => {
    const load = createRequire(file);
    return { path: load.resolve(PEER.name), module: load(PEER.name) };
  };
  return requirePeer(PEER, () => {
    try {
      return loadFrom(__filename);
    } catch {
      return loadFrom(script);
    }
  });
}
