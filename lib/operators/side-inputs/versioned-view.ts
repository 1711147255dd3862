import { viewError } from "../../graph/view-errors";
import {
  describeTime,
  MAX_TIMESTAMP,
  MIN_TIMESTAMP,
  requireTimestamp,
  type Timestamp,
} from "../../time/timestamps";
import { KeyMap } from "../../values/keys/key-map";
import type { RestoredState, SnapshotWriter } from "../core/stateful";
import { checkPair } from "./presented";
import { TableAsOf } from "./table-as-of";
import { TimeIndex } from "./time-index";
import { SavedEntries, View } from "./view";

type VersionId = readonly [key: unknown, time: number];

/** A table that keeps each key's values by event time, and is read as of an instant. */
export class VersionedView extends View {
  /** A version of `undefined` is a deletion. */
  private readonly versions = new KeyMap<unknown, TimeIndex<unknown>>(
    undefined,
    this.context.types,
  );
  /** The keys that change at each time, until the reader's watermark has passed that. */
  private readonly changes = new TimeIndex<unknown[]>();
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
    for (const [[key, time], [value]] of this.saved.restore(restored))
      this.add(this.freeze(key), time, this.freeze(value));
    const copies = restored.takeItems<{ completeFrom: number }>(`${this.section}:progress`);
    Object.assign(this, copies.sort((a, b) => (a.completeFrom < b.completeFrom ? -1 : 1))[0]);
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    const { scopeOfDroppable: scope, sideTime, isIdle, completeFrom } = this;
    this.saved.save(snapshot, scope, {
      keys: () => this.versionIds(),
      get: ([key, time]) => {
        const version = this.versions.get(key)?.asOf(time);
        return version?.time === time ? [version.value] : undefined;
      },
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
    const [key, value] = this.own(checkPair(this.name, change));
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
    const { changes } = this;
    this.horizon = instant;
    for (let time = changes.firstTime; time <= instant; time = changes.firstTime) {
      for (const key of changes.get(time)!) this.dropSuperseded(key);
      changes.delete(time);
    }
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
    let versions = this.versions.get(key);
    if (versions === undefined) this.versions.set(key, (versions = new TimeIndex()));
    versions.set(time, value);
    const keys = this.changes.get(time);
    if (keys) keys.push(key);
    else this.changes.set(time, [key]);
    this.saved.touch([key, time]);
  }

  /** Keeps the version that is in force at the horizon, unless it is a deletion, and all later ones. */
  private dropSuperseded(key: unknown): void {
    const versions = this.versions.get(key);
    const current = versions?.asOf(this.horizon);
    if (versions === undefined || current === undefined) return;
    const goes = (time: number): boolean =>
      time < current.time || (time === current.time && current.value === undefined);
    while (goes(versions.firstTime)) {
      this.saved.touch([key, versions.firstTime]);
      versions.delete(versions.firstTime);
      this.completeFrom = Math.max(this.completeFrom, current.time);
    }
    if (versions.firstTime === Infinity) this.versions.delete(key);
  }

  private *versionIds(): Iterable<VersionId> {
    for (const [key, versions] of this.versions)
      for (const time of versions.times()) yield [key, time];
  }
}
