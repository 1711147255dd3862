import type { RestoredState, SnapshotWriter } from "../core/stateful";
import { MapBuilder } from "./collections";
import { checkPair } from "./presented";
import { SavedEntries } from "./saved-entries";
import { View } from "./view";

/** A map that follows a stream of changes. It is changed in place, between the reader's calls. */
export class TableView extends View {
  private readonly table = new MapBuilder();
  private readonly saved = new SavedEntries<unknown, unknown>(this.section);

  override initializeState(restored: RestoredState): void {
    for (const [key, value] of this.saved.restore(restored))
      this.table.set(this.freeze(key), this.freeze(value));
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    this.saved.save(snapshot, "shared", this.table.view);
  }

  isReady(): boolean {
    return true;
  }

  read(): unknown {
    return this.table.view;
  }

  record(change: unknown): void {
    const [key, value] = this.own(checkPair(this.name, change));
    if (value === undefined) this.table.delete(key);
    else this.table.set(key, value);
    this.saved.touch(key);
  }
}
