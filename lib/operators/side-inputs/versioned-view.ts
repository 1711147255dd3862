import { viewError } from "../../graph/view-errors";
import {
  describeTime,
  MAX_TIMESTAMP,
  MIN_TIMESTAMP,
  requireTimestamp,
  type Timestamp,
} from "../../time/timestamps";
import type { DiskTable, KeyQueue } from "../../state/disk/disk-table";
import { KeyMap } from "../../values/keys/key-map";
import type { RestoredState, SnapshotWriter } from "../core/stateful";
import { TableAsOf } from "./table-as-of";
import { TableChanges } from "./table-changes";
import { TimeIndex } from "./time-index";
import { SavedEntries, View } from "./view";

type VersionId = readonly [key: unknown, time: number];

/** Each key's versions. One that has been changed must be set again. */
interface Versions {
  get(key: unknown): TimeIndex<unknown> | undefined;
  set(key: unknown, versions: TimeIndex<unknown>): void;
  delete(key: unknown): void;
  keys(): Iterable<unknown>;
}

/** A table that keeps each key's values by event time, and is read as of an instant. */
export class VersionedView extends View {
  private readonly input = new TableChanges(
    this.name,
    (key) => this.versions.get(key)?.asOf(MAX_TIMESTAMP)?.value,
  );
  /** A version of `undefined` is a deletion. */
  private versions: Versions = new KeyMap(undefined, this.context.types);
  /** The keys that change at each time, until the reader's watermark has passed that. */
  private changes = heapKeyQueue();
  private versionCount = 0;
  /** Until the table has moved there. */
  private spare = this.createDiskTable();
  private readonly saved = new SavedEntries<VersionId, readonly [unknown]>(
    this.section,
    this.context.types,
  );
  private sideTime = MIN_TIMESTAMP;
  private isIdle = false;
  private horizon = -Infinity;
  /** Before this instant, a key may have had a value that is no longer kept. */
  private completeFrom = -Infinity;

  override initializeState(restored: RestoredState): void {
    for (const [[key, time], [value]] of this.saved.stream(restored))
      this.add(this.freeze(key), time, this.freeze(value));
    const copies = restored.takeItems<{ completeFrom: number }>(`${this.section}:progress`);
    Object.assign(this, copies.sort((a, b) => (a.completeFrom < b.completeFrom ? -1 : 1))[0]);
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    const { scopeOfDroppable: scope, sideTime, isIdle, completeFrom } = this;
    this.saved.save(snapshot, scope, {
      keys: () => this.versionIds(),
      get: (id) => this.versionAt(id),
    });
    snapshot.items(`${this.section}:progress`, scope, [{ sideTime, isIdle, completeFrom }]);
  }

  /** While the changes are idle, their time follows that of the reader. */
  isReady(instant: number): boolean {
    if (this.isIdle && instant < MAX_TIMESTAMP) this.sideTime = Math.max(this.sideTime, instant);
    return instant <= this.sideTime;
  }

  override firstUnready(from: number): number {
    if (!this.isReady(from)) return from;
    return this.isIdle && this.sideTime < MAX_TIMESTAMP ? MAX_TIMESTAMP : this.sideTime + 1;
  }

  read(instant: number): unknown {
    return new TableAsOf(
      (key) => this.valueAt(key, instant),
      () => {
        this.checkIsKept(instant);
        return this.versions.keys();
      },
    );
  }

  override describe(instant?: number): string {
    return `${super.describe()} as of ${describeTime(instant)}`;
  }

  record(change: unknown, timestamp: Timestamp): void {
    const time = requireTimestamp(`${super.describe()}, a table by event time,`, timestamp);
    const [key, value] = this.own(this.input.pairOf(change));
    this.add(key, time, value);
    this.dropThrough(this.horizon);
  }

  override watermark(time: number): void {
    if (time <= this.sideTime) return;
    this.sideTime = time;
    this.isIdle = false;
    this.onProgress();
  }

  override idle(idle: boolean): void {
    this.isIdle = idle;
    if (idle) this.onProgress();
  }

  override end(): void {
    this.watermark(MAX_TIMESTAMP);
  }

  override dropThrough(instant: number): void {
    this.horizon = instant;
    this.changes.takeThrough(instant, this.dropSuperseded);
  }

  private versionAt([key, time]: VersionId): readonly [unknown] | undefined {
    const version = this.versions.get(key)?.asOf(time);
    return version?.time === time ? [version.value] : undefined;
  }

  private valueAt(key: unknown, instant: number): unknown {
    const version = this.versions.get(key)?.asOf(instant);
    if (version === undefined) this.checkIsKept(instant);
    return version?.value;
  }

  private checkIsKept(instant: number): void {
    if (instant >= this.completeFrom) return;
    throw viewError(
      "side-input-dropped",
      `${this.describe(instant)} is no longer kept: the reader's watermark has passed it, so ` +
        `this read comes late. Let the watermark wait longer with forBoundedOutOfOrderness.`,
    );
  }

  private add(key: unknown, time: number, value: unknown): void {
    const versions = this.versions.get(key) ?? new TimeIndex();
    versions.set(time, value);
    this.versions.set(key, versions);
    this.changes.add(time, key);
    this.saved.touch([key, time]);
    // A version also takes a node in each of two trees.
    if (this.spare?.isNeededFor(2 * ++this.versionCount, [key, value])) this.moveTo(this.spare);
  }

  /** Keeps the version that is in force at the horizon, unless it is a deletion, and all later ones. */
  private readonly dropSuperseded = (key: unknown): void => {
    const versions = this.versions.get(key);
    const current = versions?.asOf(this.horizon);
    if (versions === undefined || current === undefined) return;
    const goes = (time: number): boolean =>
      time < current.time || (time === current.time && current.value === undefined);
    const dropped: number[] = [];
    for (; goes(versions.firstTime); versions.delete(versions.firstTime))
      dropped.push(versions.firstTime);
    if (dropped.length === 0) return;
    this.completeFrom = Math.max(this.completeFrom, current.time);
    this.versionCount -= dropped.length;
    if (versions.firstTime === Infinity) this.versions.delete(key);
    else this.versions.set(key, versions);
    for (const time of dropped) this.saved.touch([key, time]);
  };

  private *versionIds(): Iterable<VersionId> {
    for (const key of this.versions.keys())
      for (const time of this.versions.get(key)!.times()) yield [key, time];
  }

  private moveTo(table: DiskTable): void {
    const [versions, changes] = [versionsIn(table), table.newKeyQueue()];
    for (const key of this.versions.keys()) versions.set(key, this.versions.get(key)!);
    for (const [key, time] of this.versionIds()) changes.add(time, key);
    [this.versions, this.changes, this.spare] = [versions, changes, undefined];
    this.saved.moveTo({
      table,
      codec: this.context.stateRegistry.codec,
      get: (id) => this.versionAt(id),
      entriesIn: ([key, list]) =>
        (list as Version[]).map(([time, value]) => [[key, time], [value]] as const),
    });
  }
}

type Version = readonly [time: number, value: unknown];

function versionsIn(table: DiskTable): Versions {
  return {
    get(key) {
      const list = table.find(key)?.[1] as Version[] | undefined;
      const versions = list && new TimeIndex();
      for (const [time, value] of list ?? []) versions!.set(time, value);
      return versions;
    },
    set(key, versions) {
      table.set(
        key,
        versions.times().map((time) => [time, versions.get(time)]),
      );
    },
    delete: (key) => table.delete(key),
    *keys() {
      for (const [key] of table.entries()) yield key;
    },
  };
}

function heapKeyQueue(): KeyQueue {
  const index = new TimeIndex<unknown[]>();
  return {
    add(time, key) {
      const keys = index.get(time);
      if (keys) keys.push(key);
      else index.set(time, [key]);
    },
    takeThrough(instant, visit) {
      for (let time = index.firstTime; time <= instant; time = index.firstTime) {
        for (const key of index.get(time)!) visit(key);
        index.delete(time);
      }
    },
  };
}
