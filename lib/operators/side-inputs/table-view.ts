import { MapBuilder } from "./collections";
import { checkPair } from "./presented";
import { SavedEntries } from "./saved-entries";
import { View, type ViewSetting } from "./view";

/** A map that follows a stream of changes. It is changed in place, between the reader's calls. */
export class TableView extends View {
  private readonly table = new MapBuilder();
  private readonly saved: SavedEntries<unknown, unknown>;

  constructor(setting: ViewSetting) {
    super(setting);
    this.saved = new SavedEntries(this.context.memory, setting.section, this.table.view);
    for (const [key, value] of this.saved.restored())
      this.table.set(this.freeze(key), this.freeze(value));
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
