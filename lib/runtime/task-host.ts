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
import { SpillFiles } from "../storage/spill-files";
import type { Clock } from "../time/clock";
import type { Mover } from "../time/watermark-tracker";
import type { Attempt } from "./attempt";
import { operatorFailure } from "./reporting/errors";
import type { Upstream } from "./upstream";

/** While above 0, the record in hand has waited for a side input, and is not the one a source is reading. */
let replaysUnderWay = 0;

/** What the runtime does for one operator. */
export class TaskHost implements OperatorHost {
  readonly settings: Readonly<JobSettings>;
  readonly clock: Clock;
  readonly subtask: number;
  readonly parallelism: number;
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
    this.parallelism = attempt.options.parallelism ?? 1;
    this.checkpointing = attempt.options.checkpointing;
    this.clock = {
      now: () => attempt.clock.now(),
      schedule: (time, task) => attempt.clock.schedule(time, () => this.guard(task), node.index),
    };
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
    return this.attempt.backpressure.isCongestedAfter(this.node.index);
  }

  whenDownstreamClears(task: () => void): void {
    this.whenClearAfter(this.node.index, task);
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
    return replaysUnderWay > 0 ? undefined : this.upstream.position();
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
      isBlocked: () => backpressure.isCongestedAfter(index),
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

  private whenClearAfter(index: number, task: () => void): void {
    const { backpressure } = this.attempt;
    void backpressure
      .until(() => !backpressure.isCongestedAfter(index))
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
