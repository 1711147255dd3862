import { checkDuration } from "../util/arguments";

/** How long state lives, in processing time. List elements and map entries expire one by one. */
export class StateTtlConfig {
  private constructor(
    readonly ttlMs: number,
    readonly renewsOnRead: boolean,
  ) {}

  /** State expires this long after it was last written. */
  static newBuilder(ttlMs: number): StateTtlConfig.Builder {
    checkDuration("The time to live", ttlMs);
    let renewsOnRead = false;
    const renewing = (onRead: boolean) => (): StateTtlConfig.Builder => {
      renewsOnRead = onRead;
      return builder;
    };
    const builder: StateTtlConfig.Builder = {
      updateTtlOnCreateAndWrite: renewing(false),
      updateTtlOnReadAndWrite: renewing(true),
      neverReturnExpired: () => builder,
      build: () => new StateTtlConfig(ttlMs, renewsOnRead),
    };
    return builder;
  }
}

export declare namespace StateTtlConfig {
  /** Builds a `StateTtlConfig`. */
  interface Builder {
    /** Only writing renews state. The default. */
    updateTtlOnCreateAndWrite(): Builder;
    /** Reading renews it too. */
    updateTtlOnReadAndWrite(): Builder;
    /** Changes nothing: expired state is never returned. */
    neverReturnExpired(): Builder;
    build(): StateTtlConfig;
  }
}
