import type { JobSettings } from "../graph/job-settings";
import { checkDuration } from "../util/arguments";

/** How a job treats records and watermarks. */
export class ExecutionConfig {
  /** @internal */
  private readonly settings: JobSettings;

  /** @internal */
  constructor(settings: JobSettings) {
    this.settings = settings;
  }

  /** Stops copying records between operators. No function may then change or keep what it is given. */
  enableObjectReuse(): this {
    this.settings.objectReuse = true;
    return this;
  }

  /** Copies records where a change could be seen. The default. */
  disableObjectReuse(): this {
    this.settings.objectReuse = false;
    return this;
  }

  /** Whether `enableObjectReuse` is in force. */
  isObjectReuseEnabled(): boolean {
    return this.settings.objectReuse;
  }

  /**
   * Emits watermarks on a timer, as Flink does, so which records are late depends on timing.
   * The default, 0, emits one after every record.
   */
  setAutoWatermarkInterval(intervalMs: number): this {
    this.settings.autoWatermarkIntervalMs = checkDuration("The watermark interval", intervalMs, 0);
    return this;
  }

  /** The interval of `setAutoWatermarkInterval`, in milliseconds. */
  getAutoWatermarkInterval(): number {
    return this.settings.autoWatermarkIntervalMs;
  }
}
