import { isBounded, mainEdgesInto, upstreamOf } from "../../graph/plan";
import type { DiskTable } from "../../state/disk/disk-table";
import type { RestoredState, SnapshotWriter } from "../core/stateful";
import { MapBuilder } from "./collections";
import { MapOnDisk } from "./disk-views";
import { emptyError } from "./presented";
import { TableChanges } from "./table-changes";
import { SavedEntries, View } from "./view";

const NEWEST = "newest";

/** A view that shows what its stream has brought so far. */
abstract class CurrentView extends View {
  /** One thread reads a bounded side first. Several read both at once, so their records must wait. */
  protected awaitsEnd = this.context.host.isOnThreads && this.isReadFirst();

  override end(): void {
    if (!this.awaitsEnd) return;
    this.awaitsEnd = false;
    this.onProgress();
  }

  private isReadFirst(): boolean {
    const { inputs } = this.context.node;
    const { edges } = inputs.find(({ view }) => view?.handle === this.spec.handle)!;
    const main = upstreamOf(inputs[0].edges, mainEdgesInto);
    return isBounded(edges) === true && ![...upstreamOf(edges)].some((node) => main.has(node));
  }
}

/** The newest record of a stream. */
export class LatestView extends CurrentView {
  private newest: { readonly value: unknown } | undefined = undefined;
  private hasEnded = false;
  private readonly saved = new SavedEntries<string, { readonly value: unknown }>(
    this.section,
    this.context.types,
  );

  override initializeState(restored: RestoredState): void {
    for (const [, newest] of this.saved.restore(restored)) this.newest = this.freeze(newest);
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    this.saved.save(snapshot, "shared", {
      keys: () => (this.newest ? [NEWEST] : []),
      get: () => this.newest,
    });
  }

  isReady(): boolean {
    if (this.awaitsEnd) return false;
    return this.newest !== undefined || this.fallback !== undefined || this.hasEnded;
  }

  read(): unknown {
    const current = this.newest ?? this.fallback;
    if (current === undefined) throw emptyError(this.describe());
    return current.value;
  }

  record(record: unknown): void {
    const wasReady = this.isReady();
    this.newest = { value: this.own(record) };
    this.saved.touch(NEWEST);
    if (!wasReady && !this.awaitsEnd) this.onProgress();
  }

  override end(): void {
    [this.hasEnded, this.awaitsEnd] = [true, false];
    this.onProgress();
  }
}

/** A map that follows a stream of changes. It is changed in place, between the reader's calls. */
export class TableView extends CurrentView {
  private readonly changes = new TableChanges(this.name, (key) => this.table.view.get(key));
  private table: Pick<MapBuilder, "view" | "set" | "delete"> = new MapBuilder(this.context.types);
  private readonly saved = new SavedEntries<unknown, unknown>(this.section, this.context.types);
  /** Until the table has moved there. */
  private spare = this.createDiskTable();

  override initializeState(restored: RestoredState): void {
    for (const [key, value] of this.saved.stream(restored))
      this.change([this.freeze(key), this.freeze(value)]);
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    this.saved.save(snapshot, "shared", this.table.view);
  }

  isReady(): boolean {
    return !this.awaitsEnd;
  }

  read(): unknown {
    return this.table.view;
  }

  record(change: unknown): void {
    this.change(this.own(this.changes.pairOf(change)));
  }

  private change(pair: readonly [unknown, unknown]): void {
    const [key, value] = pair;
    if (value === undefined) this.table.delete(key);
    else this.table.set(key, value);
    this.saved.touch(key);
    if (this.spare?.isNeededFor(this.table.view.size, pair)) this.moveTo(this.spare);
  }

  private moveTo(table: DiskTable): void {
    for (const [key, value] of this.table.view) table.set(key, value);
    const view = new MapOnDisk(table);
    this.table = { view, set: table.set.bind(table), delete: table.delete.bind(table) };
    this.spare = undefined;
    const { codec } = this.context.stateRegistry;
    this.saved.moveTo({ table, codec, get: (key) => view.get(key), entriesIn: (pair) => [pair] });
  }
}
