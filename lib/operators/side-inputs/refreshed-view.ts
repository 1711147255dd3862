import type { RefreshedKind } from "../../graph/view-spec";
import { repeat, type Cancel } from "../../time/clock";
import { messageOf } from "../../util/describe";
import { View, type ViewSetting } from "./view";

/** A value that is loaded at each start and then at an interval. No checkpoint holds it. */
export class RefreshedView extends View {
  isLoading = false;
  private loaded: { readonly value: unknown } | undefined = undefined;
  private cancelReloads: Cancel | undefined = undefined;
  private isStopped = false;

  constructor(
    setting: ViewSetting,
    private readonly kind: RefreshedKind,
  ) {
    super(setting);
  }

  isReady(): boolean {
    return this.loaded !== undefined;
  }

  read(): unknown {
    return this.loaded!.value;
  }

  record(): void {
    throw new Error("A refreshed view has no stream.");
  }

  start(): void {
    const { everyMs } = this.kind;
    this.cancelReloads = repeat(this.context.clock, everyMs, () => {
      if (!this.isLoading) return void this.load();
      if (this.loaded) this.warn(`has not returned within ${everyMs} ms`, "slow");
    });
    if (!this.loaded) void this.load();
  }

  stop(): void {
    this.isStopped = true;
    this.cancelReloads?.();
  }

  async load(): Promise<void> {
    const { host } = this.context;
    const { load } = this.kind;
    this.isLoading = true;
    try {
      this.loaded = { value: this.adopt(await load(host.signal)) };
      host.guard(this.onProgress);
    } catch (error) {
      host.guard(() => this.onFailure(error));
    }
    this.isLoading = false;
    host.settled();
  }

  private onFailure(error: unknown): void {
    if (this.isStopped) return;
    if (this.loaded) this.warn(`failed: ${messageOf(error)}`, "failed");
    else this.context.host.fail(error, { activity: `to load side input "${this.name}"` });
  }

  private warn(problem: string, subject: string): void {
    const message = `${this.describe()} keeps its last value, because a reload ${problem}`;
    this.context.host.warn("side-input-refresh-failed", message.replace(/\.?$/, "."), {
      subject: `${this.name}:${subject}`,
    });
  }
}
