import type { KeyedAsyncContext, KeyedAsyncTimerContext } from "../../functions/async-function";
import type { TimerService } from "../../functions/context";
import type { ProcessSpec } from "../../graph/operator-spec";
import type { KeyedStateBackend } from "../../state/backend";
import { keyedStateStore } from "../../state/state-store";
import { EVENT_TIME, PROCESSING_TIME, type Domain } from "../../state/timers/timer-service";
import { checkTime, TimeDomain } from "../../time/timestamps";
import { unrecoverable } from "../../util/unrecoverable";
import { CallAttempt } from "../async/call-attempt";
import { Emitter, HeldOutputs } from "../core/emitter";
import type { OperatorContext } from "../core/operator-context";
import type { Work } from "./key-lane";
import { scopedStore, type Scope } from "./scoped-state";

export interface TimerChange {
  readonly kind: "register" | "delete";
  readonly domain: Domain;
  readonly time: number;
}

/**
 * One try of the function for one record or timer. Its key is suspended in the back end from start
 * to finish, and is selected only for the moment of each access to state. Its output and its
 * changes to timers wait here, and count only if it succeeds.
 */
export class KeyedCall extends CallAttempt {
  readonly timerChanges: TimerChange[] = [];
  private readonly backend: KeyedStateBackend;
  private readonly emitter: Emitter;
  /** `undefined` while its key is selected. */
  private resume: (() => void) | undefined;

  constructor(
    private readonly context: OperatorContext,
    private readonly key: unknown,
    private readonly work: Work,
  ) {
    super(new HeldOutputs(context, context.copy));
    const { eventClock } = context;
    const { domain, timestamp, segment } = work;
    this.emitter = new Emitter(context, {
      main: this.outputs.main,
      // A value that does not fit its tag's schema must fail the call, which is over when it leaves.
      side: (tag) => context.outputs.checked(tag, this.outputs.side(tag)),
    });
    if (domain === PROCESSING_TIME) this.emitter.openForProcessingTimer(timestamp!);
    else this.emitter.open(timestamp);

    this.backend = context.keyedState!;
    this.backend.select(key);
    if (domain === undefined) eventClock.atRecord(timestamp);
    else eventClock.atTimer(domain === EVENT_TIME ? timestamp! : segment.timeFloor);
    context.journal?.begin();
    this.resume = this.backend.suspend();
  }

  async invoke({ handlers, onTimer }: ProcessSpec): Promise<void> {
    const { context, work } = this;
    const { collector } = this.emitter;
    const ctx = this.createContext();
    if (work.domain === undefined) {
      // Each try gets a copy, so the dead letter holds the record as it arrived.
      await handlers[0](context.journal ? context.copy(work.value) : work.value, ctx, collector);
    } else {
      const domain =
        work.domain === EVENT_TIME ? TimeDomain.EVENT_TIME : TimeDomain.PROCESSING_TIME;
      const timerContext = Object.assign(ctx, { timeDomain: () => domain });
      await onTimer!(
        work.timestamp!,
        timerContext satisfies KeyedAsyncTimerContext<unknown>,
        collector,
      );
    }
  }

  readonly scope: Scope = (access) => {
    if (this.state !== "running") throw this.refusal();
    if (this.resume === undefined) return access();
    // The operator's event time may be ahead of this call's, and its output's behind.
    const { eventClock } = this.context;
    const { watermark, passed } = eventClock;
    eventClock.watermark = eventClock.passed = this.work.segment.timeFloor;
    this.resume();
    this.resume = undefined;
    try {
      return access();
    } finally {
      this.resume = this.backend.suspend();
      eventClock.watermark = watermark;
      eventClock.passed = passed;
    }
  };

  /** Keeps its changes to state, and runs `then` with its key selected. */
  commit(then: () => void): void {
    this.state = "returned";
    this.emitter.close();
    this.reselect();
    this.context.journal?.commit();
    then();
    this.backend.deselect();
  }

  /** Undoes its changes to state. What it goes on to emit is dropped. */
  rollBack(reason: unknown): void {
    this.reselect();
    this.context.journal?.rollBack();
    this.backend.deselect();
    this.abandon(reason);
  }

  private reselect(): void {
    this.resume!();
    // A back end notes that a key has changed when it is selected, and may have saved it since.
    this.backend.selectById(this.backend.currentKeyId);
  }

  private refusal(): unknown {
    if (this.state === "abandoned") return this.signal.reason;
    const message =
      "The function used state or timers after its promise had settled. Await all its work, and " +
      "keep nothing from ctx for a later call: state that calls share comes from open().";
    return this.context.host.fail(unrecoverable(new TypeError(message)), { key: this.key });
  }

  private createContext(): KeyedAsyncContext<unknown> {
    const { context, key, work } = this;
    const change = (kind: TimerChange["kind"], domain: Domain) => (time: number) => {
      if (this.state === "returned") this.refusal();
      this.timerChanges.push({ kind, domain, time: checkTime("A timer", time) });
    };
    const timerService = (): TimerService => ({
      currentWatermark: () => work.watermark,
      currentProcessingTime: () => context.clock.now(),
      registerEventTimeTimer: change("register", EVENT_TIME),
      registerProcessingTimeTimer: change("register", PROCESSING_TIME),
      deleteEventTimeTimer: change("delete", EVENT_TIME),
      deleteProcessingTimeTimer: change("delete", PROCESSING_TIME),
    });
    const own = {
      timerService,
      timestamp: () => work.timestamp,
      getCurrentKey: () => (typeof key === "object" ? context.copy(key) : key),
    };
    const store = keyedStateStore(scopedStore(this.backend.store, this.scope));
    return Object.assign(new Abortable(this), own, store, this.emitter.sideChannels);
  }
}

/** A getter in a class costs less to make than one in each object. */
class Abortable {
  readonly #call: CallAttempt;

  constructor(call: CallAttempt) {
    this.#call = call;
  }

  get signal(): AbortSignal {
    return this.#call.signal;
  }
}
