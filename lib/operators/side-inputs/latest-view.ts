import { emptyError } from "./presented";
import { SavedEntries } from "./saved-entries";
import { View, type ViewSetting } from "./view";

const NEWEST = "newest";

/** The newest record of a stream. */
export class LatestView extends View {
  private newest: { readonly value: unknown } | undefined = undefined;
  private hasEnded = false;
  private readonly saved: SavedEntries<string, { readonly value: unknown }>;

  constructor(setting: ViewSetting) {
    super(setting);
    this.saved = new SavedEntries(this.context.memory, setting.section, {
      keys: () => (this.newest ? [NEWEST] : []),
      get: () => this.newest,
    });
    for (const [, newest] of this.saved.restored()) this.newest = this.freeze(newest);
  }

  isReady(): boolean {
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
    if (!wasReady) this.onProgress();
  }

  override end(): void {
    this.hasEnded = true;
    this.onProgress();
  }
}
