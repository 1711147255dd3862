import { setImmediate as nextTurn } from "node:timers/promises";
import type { ConnectorContext } from "../connectors/connector-context";
import type { RecordLocation } from "../connectors/source";
import type { JobSettings } from "../graph/job-settings";
import type { PlannedNode } from "../graph/plan";
import type {
  SideInputHost,
  Incident,
  OperatorHost,
  WarningOptions,
} from "../operators/core/operator-host";
import type { StateDisk } from "../state/disk/state-disk";
import { SpillFiles } from "../storage/spill-files";
import type { Cancel, Clock } from "../time/clock";
import type { Pace } from "../time/pace";
import type { Mover } from "../time/watermark-tracker";
import type { Attempt } from "./attempt";
import { operatorFailure } from "./reporting/errors";
import type * as stateDisk from "./state-disk";
import type { Upstream } from "./upstream";

/** While above 0, the record in hand has waited for a side input, and is not the one a source is reading. */
let replaysUnderWay = 0;
/** While a task that was put off runs, where the record was read that was in hand at the time. */
let resumed: { readonly position: RecordLocation | undefined } | undefined;

/** What the runtime does for one operator. */
export class TaskHost implements OperatorHost {
  readonly settings: Readonly<JobSettings>;
  readonly clock: Clock;
  readonly timerClock: Clock;
  readonly subtask: number;
  readonly parallelism: number;
  readonly isOnThreads: boolean;
  readonly checkpointing: boolean;
  hasEnded = false;
  /** While set, its timers and finished calls are ignored. A connector still gets to commit. */
  isHalted = false;

  constructor(
    readonly attempt: Attempt,
    private readonly node: PlannedNode,
    private readonly upstream: Upstream,
  ) {
    this.settings = attempt.plan.settings;
    this.subtask = attempt.options.subtask ?? 0;
    this.parallelism = attempt.options.parallelismOf?.(node) ?? 1;
    this.isOnThreads = attempt.options.threads !== undefined;
    this.checkpointing = attempt.options.checkpointing;
    this.clock = {
      now: () => attempt.clock.now(),
      schedule: (time, task) => attempt.clock.schedule(time, () => this.guard(task), node.index),
    };
    this.timerClock = { ...this.clock, schedule: (time, task) => this.scheduleTimer(time, task) };
  }

  get signal(): AbortSignal {
    return this.attempt.signal;
  }

  fail(error: unknown, incident?: Incident): Error {
    return (
      this.attempt.failure ?? this.attempt.fail(operatorFailure(this.node.name, error, incident))
    );
  }

  hasFailed(): boolean {
    return this.attempt.failure !== undefined;
  }

  guard(task: () => void): void {
    if (!this.isHalted) this.unlessStopped(task);
  }

  warn(code: string, message: string, options?: WarningOptions): void {
    try {
      this.attempt.options.warnings.give({ code, operator: this.node.name, message }, options);
    } catch (error) {
      throw this.fail(error);
    }
  }

  ended(): void {
    this.hasEnded = true;
    this.attempt.backpressure.wake();
  }

  setCongested(congested: boolean): void {
    this.attempt.backpressure.setCongested(this.node.index, congested);
  }

  isDownstreamCongested(): boolean {
    return this.isBlockedAfter(this.node.index);
  }

  whenDownstreamClears(task: () => void): void {
    this.whenClearAfter(this.node.index, this.resumable(task));
  }

  resumable(task: () => void): () => void {
    const origin = { position: this.position() ?? this.upstream.ownPosition() };
    return () => {
      const outer = resumed;
      resumed = origin;
      this.guard(task);
      resumed = outer;
    };
  }

  createPace(emitted: () => number, index = this.node.index): Pace {
    return this.attempt.agenda.paceOf(index, (task) => this.resumable(task), emitted);
  }

  createIntakePace(): Pace {
    let steps = 0;
    return this.createPace(() => steps++, this.node.index - 0.25);
  }

  settled(): void {
    this.attempt.backpressure.wake();
  }

  hasBacklog(): boolean {
    return this.upstream.hasBacklog();
  }

  heldBackAt(): number {
    return this.hasBacklog() ? this.clock.now() : this.attempt.backpressure.pausedAt();
  }

  position(): RecordLocation | undefined {
    if (replaysUnderWay > 0) return undefined;
    if (resumed === undefined) return this.upstream.position();
    return this.upstream.isStraight() ? resumed.position : undefined;
  }

  watermarkMover(): Mover | undefined {
    return this.upstream.watermarkMover();
  }

  sideInputHost(): SideInputHost {
    const { backpressure } = this.attempt;
    // The buffer counts as a step of its own, just before its operator, and so waits for that too.
    const index = this.node.index - 0.5;
    return {
      spillStore: new SpillFiles(),
      pace: this.createPace(() => 0, index),
      isBlocked: () => this.isBlockedAfter(index),
      holdSources: (hold) => backpressure.setCongested(index, hold),
      whenUnblocked: (task) => this.whenClearAfter(index, task),
      replay(task) {
        replaysUnderWay++;
        try {
          task();
        } finally {
          replaysUnderWay--;
        }
      },
    };
  }

  stateDisk(): StateDisk | undefined {
    const { diskBackend } = this.settings;
    if (!diskBackend) return undefined;
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- only jobs with state on disk need it
    const { createStateDisk } = require("./state-disk") as typeof stateDisk;
    const instances = this.attempt.options.threads ?? this.parallelism;
    return (this.attempt.stateDisk ??= createStateDisk(diskBackend, instances));
  }

  /** The context of a source or a sink, with what is special to either. */
  connectorContext<Extra extends object>(extra: Extra): ConnectorContext & Extra {
    const { attempt } = this;
    return {
      ...extra,
      operatorId: this.node.id,
      subtask: this.subtask,
      parallelism: this.parallelism,
      checkpointing: this.checkpointing,
      jobIdentity: attempt.options.jobIdentity,
      clock: {
        now: () => attempt.clock.now(),
        schedule: (time, task) =>
          attempt.clock.schedule(time, () => this.unlessStopped(task), this.node.index),
      },
      get signal() {
        return attempt.signal;
      },
      warn: (code: string, message: string, options?: { loss: true }) =>
        this.unlessStopped(() =>
          this.warn(code, message, options && { ...options, subject: message }),
        ),
      fail: (error) => void this.fail(error),
    };
  }

  private scheduleTimer(time: number, task: () => void): Cancel {
    const { attempt, clock } = this;
    let isCancelled = false;
    const run = (): void => {
      if (!attempt.isSettling) return task();
      void attempt.backpressure
        .until(() => !attempt.isSettling)
        .then(() => isCancelled || (cancel = clock.schedule(time, run)));
    };
    let cancel = clock.schedule(time, run);
    return () => {
      isCancelled = true;
      cancel();
    };
  }

  private isBlockedAfter(index: number): boolean {
    const { backpressure, agenda } = this.attempt;
    return backpressure.isCongestedAfter(index) || agenda.holds(index);
  }

  private whenClearAfter(index: number, task: () => void): void {
    const { backpressure } = this.attempt;
    void backpressure
      .until(() => !this.isBlockedAfter(index))
      .then(() => nextTurn())
      .then(() => this.guard(task));
  }

  private unlessStopped(task: () => void): void {
    if (this.attempt.backpressure.stopped) return;
    try {
      task();
    } catch (error) {
      this.fail(error);
    }
  }
}
