import { tmpdir } from "node:os";
import { SpillFiles, type Spilled } from "../../storage/spill-files";
import type { Codec } from "../../values/codec/codec";
import type { KeyedStateBackend, StateUse } from "../backend";
import type { StateServices } from "../cell";
import type { OperatorStateRegistry } from "../snapshot/operator-state-registry";
import type { SnapshotMode } from "../snapshot/section";
import { DiskStateBackend } from "./disk-backend";
import { DiskTable, type Pair } from "./disk-table";
import { Store, type View } from "./store";
import { WorkingDirectory } from "./working-directory";

/** All in this thread, also those of other jobs and stages, since they fill one heap. */
const shares = new Set<WeakRef<Share>>();

/** How long a size on disk is reported before it is asked for again. */
const SIZE_AGE_MS = 1000;

/** What one back end or table has of the cache and of the store. */
export class Share {
  /** What it holds on the heap, as it last estimated. */
  cacheBytes = 0;
  lookups = 0;
  /** The look-ups that read from the store. */
  misses = 0;
  private diskBytes = 0;
  private measuredAt = -Infinity;

  /** @param prefix Begins all its keys in the store. */
  constructor(
    readonly disk: StateDisk,
    readonly prefix: string,
  ) {}

  /** It may have all that the others leave, and half of an equal part whatever they take. */
  get allowance(): number {
    let others = -this.cacheBytes;
    for (const each of shares) {
      const share = each.deref();
      if (share) others += share.cacheBytes;
      else shares.delete(each);
    }
    const { cacheBytes } = this.disk;
    return Math.max(cacheBytes - others, cacheBytes / (2 * Math.max(1, shares.size)));
  }

  use(): StateUse {
    if (Date.now() - this.measuredAt > SIZE_AGE_MS) {
      this.measuredAt = Date.now();
      try {
        this.diskBytes = this.disk.store.bytesOf(this.prefix);
      } catch {
        // The job has ended, or fails by itself at its next use of the store.
      }
    }
    const { diskBytes, lookups, misses } = this;
    return { cacheBytes: Math.round(this.cacheBytes), diskBytes, lookups, misses };
  }
}

interface Lease {
  readonly checkpointId: number;
  readonly mode: SnapshotMode;
  release(): void;
}

/**
 * What the operators of one attempt keep on disk: one store, in a working directory. The entries of
 * a snapshot are read from there while records flow on, so what they need stays until the snapshot is
 * committed.
 */
export class StateDisk {
  readonly store: Store;
  private readonly directory: WorkingDirectory;
  private readonly own: WeakRef<Share>[] = [];
  private files: SpillFiles | undefined = undefined;
  private leases: Lease[] = [];
  private snapshot: Omit<Lease, "release"> = { checkpointId: 0, mode: "full" };
  private closing: Promise<void> | undefined = undefined;

  constructor(
    parent: string | undefined,
    readonly cacheBytes: number,
    readonly heapLimit: number,
  ) {
    this.directory = new WorkingDirectory(parent ?? tmpdir());
    this.store = new Store(this.directory, cacheBytes);
  }

  createBackend(registry: OperatorStateRegistry, services: StateServices): KeyedStateBackend {
    return new DiskStateBackend(registry, services, this.newShare()).withRestoredStates();
  }

  createTable(codec: Codec, adopt: (pair: Pair) => Pair): DiskTable {
    return new DiskTable(this.newShare(), codec, adopt);
  }

  /** Keeps a text that will be read only as a whole. */
  spill(text: string): Spilled {
    const { directory } = this;
    directory.check();
    let spilled: Spilled;
    // No closure may mention the text, which those below would then keep on the heap.
    try {
      spilled = (this.files ??= new SpillFiles(directory.create())).write(text);
    } catch (error) {
      throw directory.fail(error);
    }
    return { read: () => directory.guard(() => spilled.read()), discard: () => spilled.discard() };
  }

  /** Called before the operators save. A full snapshot may never be committed, but is over by the next. */
  beginSnapshot(checkpointId: number, mode: SnapshotMode): void {
    this.directory.check();
    this.release((lease) => lease.mode === "full");
    this.snapshot = { checkpointId, mode };
  }

  /** Calls `release` once nothing reads the present snapshot any more. */
  lease(release: () => void): void {
    this.leases.push({ ...this.snapshot, release });
  }

  /** The store as it is now, for the present snapshot. */
  view(): View {
    const view = this.store.pin();
    this.lease(() => this.store.unpin(view));
    return view;
  }

  committed(checkpointId: number): void {
    this.release((lease) => lease.checkpointId <= checkpointId);
  }

  close(): Promise<void> {
    for (const share of this.own) shares.delete(share);
    this.leases = [];
    this.directory.seal();
    return (this.closing ??= this.store.close().finally(() => {
      this.files?.close();
      this.directory.remove();
    }));
  }

  private newShare(): Share {
    const share = new Share(this, `${this.own.length.toString(36)}:`);
    const reference = new WeakRef(share);
    this.own.push(reference);
    shares.add(reference);
    return share;
  }

  private release(isOver: (lease: Lease) => boolean): void {
    const over = this.leases.filter(isOver);
    this.leases = this.leases.filter((lease) => !isOver(lease));
    for (const lease of over) lease.release();
  }
}
