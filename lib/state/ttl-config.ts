import { checkDuration } from "../util/arguments";

/** How long state lives, by the clock or by event time. List elements and map entries expire one by one. */
export class StateTtlConfig {
  private constructor(
    readonly ttlMs: number,
    readonly renewsOnRead: boolean,
    /** @internal */
    readonly usesEventTime: boolean,
  ) {}

  /** State expires this long after it was last written. */
  static newBuilder(ttlMs: number): StateTtlConfig.Builder {
    checkDuration("The time to live", ttlMs);
    let renewsOnRead = false;
    let usesEventTime = false;
    const using = (eventTime: boolean) => (): StateTtlConfig.Builder => {
      usesEventTime = eventTime;
      return builder;
    };
    const renewing = (onRead: boolean) => (): StateTtlConfig.Builder => {
      renewsOnRead = onRead;
      return builder;
    };
    const builder: StateTtlConfig.Builder = {
      updateTtlOnCreateAndWrite: renewing(false),
      updateTtlOnReadAndWrite: renewing(true),
      neverReturnExpired: () => builder,
      useProcessingTime: using(false),
      useEventTime: using(true),
      build: () => new StateTtlConfig(ttlMs, renewsOnRead, usesEventTime),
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
    /** The clock measures the time to live. The default. */
    useProcessingTime(): Builder;
    /**
     * Records' timestamps measure the time to live, so replayed data expires as live data would.
     *
     * @example
     * const ttl = StateTtlConfig.newBuilder(Duration.ofHours(1)).useEventTime().build();
     */
    useEventTime(): Builder;
    build(): StateTtlConfig;
  }
}
