import { checkChoice, checkDuration } from "../util/arguments";

/** How long state lives, by the clock or by event time. List elements and map entries expire one by one. */
export class StateTtlConfig {
  /** What renews state, for `setUpdateType`. With `Disabled`, state never expires. */
  static readonly UpdateType = {
    /** State never expires. */
    Disabled: "Disabled",
    /** Only writing renews state. The default. */
    OnCreateAndWrite: "OnCreateAndWrite",
    /** Reading renews state too. */
    OnReadAndWrite: "OnReadAndWrite",
  } as const;

  /** The choices of `setStateVisibility`. */
  static readonly StateVisibility = {
    /** Accepted for ported jobs. Expired state is still never returned. */
    ReturnExpiredIfNotCleanedUp: "ReturnExpiredIfNotCleanedUp",
    /** Expired state is never returned. The default. */
    NeverReturnExpired: "NeverReturnExpired",
  } as const;

  /** The choices of `setTtlTimeCharacteristic`. */
  static readonly TtlTimeCharacteristic = {
    /** State expires by the clock. The default. */
    ProcessingTime: "ProcessingTime",
  } as const;

  private constructor(
    private readonly enabled: boolean,
    /** How long state lives after it was last renewed. */
    readonly ttlMs: number,
    /** Whether reading renews state, as writing does. */
    readonly renewsOnRead: boolean,
    /** @internal */
    readonly usesEventTime: boolean,
  ) {}

  /** False if the update type is `Disabled`. */
  isEnabled(): boolean {
    return this.enabled;
  }

  /** State expires this long after it was last written. */
  static newBuilder(ttlMs: number): StateTtlConfig.Builder {
    checkDuration("The time to live", ttlMs);
    const { UpdateType, StateVisibility, TtlTimeCharacteristic } = StateTtlConfig;
    let updateType: keyof typeof UpdateType = "OnCreateAndWrite";
    let usesEventTime = false;
    const using = (eventTime: boolean) => (): StateTtlConfig.Builder => {
      usesEventTime = eventTime;
      return builder;
    };
    const unchanged = (): StateTtlConfig.Builder => builder;
    const builder: StateTtlConfig.Builder = {
      setTimeToLive(ms) {
        ttlMs = checkDuration("The time to live", ms);
        return builder;
      },
      setUpdateType(type) {
        updateType = checkChoice("The update type", type, Object.values(UpdateType));
        return builder;
      },
      setStateVisibility(visibility) {
        checkChoice("The state visibility", visibility, Object.values(StateVisibility));
        return builder;
      },
      setTtlTimeCharacteristic(time) {
        checkChoice("The time characteristic", time, Object.values(TtlTimeCharacteristic));
        return builder.useProcessingTime();
      },
      updateTtlOnCreateAndWrite: () => builder.setUpdateType("OnCreateAndWrite"),
      updateTtlOnReadAndWrite: () => builder.setUpdateType("OnReadAndWrite"),
      useProcessingTime: using(false),
      useEventTime: using(true),
      neverReturnExpired: unchanged,
      returnExpiredIfNotCleanedUp: unchanged,
      cleanupFullSnapshot: unchanged,
      cleanupIncrementally: unchanged,
      cleanupInRocksdbCompactFilter: unchanged,
      disableCleanupInBackground: unchanged,
      build: () =>
        new StateTtlConfig(
          updateType !== "Disabled",
          ttlMs,
          updateType === "OnReadAndWrite",
          usesEventTime,
        ),
    };
    return builder;
  }
}

/** The type of what `StateTtlConfig.newBuilder` returns. */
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
    /** Replaces the time that `newBuilder` was given. */
    setTimeToLive(ttlMs: number): Builder;
    /** Says what renews state. */
    setUpdateType(type: keyof typeof StateTtlConfig.UpdateType): Builder;
    /** Changes nothing: state counts as cleaned up as soon as it expires. */
    setStateVisibility(visibility: keyof typeof StateTtlConfig.StateVisibility): Builder;
    /** Changes nothing: state counts as cleaned up as soon as it expires. */
    returnExpiredIfNotCleanedUp(): Builder;
    /** The same as `useProcessingTime`. */
    setTtlTimeCharacteristic(time: keyof typeof StateTtlConfig.TtlTimeCharacteristic): Builder;
    /** Changes nothing: a sweep always frees expired state. */
    cleanupFullSnapshot(): Builder;
    /** Changes nothing: a sweep always frees expired state. */
    cleanupIncrementally(cleanupSize: number, runCleanupForEveryRecord: boolean): Builder;
    /** Changes nothing: a sweep always frees expired state. */
    cleanupInRocksdbCompactFilter(queryTimeAfterNumEntries: number, periodMs?: number): Builder;
    /** Changes nothing: a sweep always frees expired state. */
    disableCleanupInBackground(): Builder;
    /** Makes the configuration, for a state descriptor's `enableTimeToLive`. */
    build(): StateTtlConfig;
  }
}
