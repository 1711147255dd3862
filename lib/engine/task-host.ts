import { setImmediate as nextTurn } from "node:timers/promises";
import type { ConnectorContext } from "../connectors/connector-context";
import type { RecordLocation } from "../connectors/source";
import type { JobSettings } from "../graph/job-settings";
import type { PlannedNode } from "../graph/plan";
import type { GateHost, Incident, OperatorHost, WarningOptions } from "../operators/operator-host";
import type { Clock } from "../time/clock";
import type { Mover } from "../time/watermark-tracker";
import { operatorFailure } from "./errors";
import { gateHostOf, isReplaying } from "./gate-host";
import type { Run } from "./run";
import type { Upstream } from "./upstream";

/** What the engine does for one operator. */
export class TaskHost implements OperatorHost {
  readonly settings: Readonly<JobSettings>;
  readonly clock: Clock;
  readonly subtask: number;
  readonly parallelism: number;
  readonly checkpointing: boolean;
  hasEnded = false;
  /** Its timers and finished calls are ignored from now on. A connector still gets to commit. */
  isHalted = false;

  constructor(
    readonly run: Run,
    private readonly node: PlannedNode,
    private readonly upstream: Upstream,
  ) {
    this.settings = run.plan.settings;
    this.subtask = run.options.subtask ?? 0;
    this.parallelism = run.options.parallelism ?? 1;
    this.checkpointing = run.options.checkpointing;
    this.clock = {
      now: () => run.clock.now(),
      schedule: (time, task) => run.clock.schedule(time, () => this.guard(task), node.rank),
    };
  }

  get signal(): AbortSignal {
    return this.run.signal;
  }

  fail(error: unknown, incident?: Incident): Error {
    return this.run.failure ?? this.run.fail(operatorFailure(this.node.name, error, incident));
  }

  hasFailed(): boolean {
    return this.run.failure !== undefined;
  }

  guard(task: () => void): void {
    if (!this.isHalted) this.unlessStopped(task);
  }

  warn(code: string, message: string, options?: WarningOptions): void {
    try {
      this.run.options.warnings.give({ code, operator: this.node.name, message }, options);
    } catch (error) {
      throw this.fail(error);
    }
  }

  ended(): void {
    this.hasEnded = true;
    this.run.flow.wake();
  }

  setCongested(congested: boolean): void {
    this.run.flow.setCongested(this.node.rank, congested);
  }

  isDownstreamCongested(): boolean {
    return this.run.flow.isCongestedAfter(this.node.rank);
  }

  whenDownstreamClears(task: () => void): void {
    void this.run.flow
      .until(() => !this.isDownstreamCongested())
      .then(() => nextTurn())
      .then(() => this.guard(task));
  }

  settled(): void {
    this.run.flow.wake();
  }

  hasBacklog(): boolean {
    return this.upstream.hasBacklog();
  }

  heldBackAt(): number {
    return this.hasBacklog() ? this.clock.now() : this.run.flow.pausedAt();
  }

  position(): RecordLocation | undefined {
    return isReplaying() ? undefined : this.upstream.position();
  }

  watermarkMover(): Mover | undefined {
    return this.upstream.watermarkMover();
  }

  gateHost(): GateHost {
    return gateHostOf(this.run.flow, this.node.rank, (task) => this.guard(task));
  }

  /** The context of a source or a sink, with what is special to either. */
  connectorContext<Extra extends object>(extra: Extra): ConnectorContext & Extra {
    const { run } = this;
    return {
      ...extra,
      operatorId: this.node.id,
      subtask: this.subtask,
      parallelism: this.parallelism,
      checkpointing: this.checkpointing,
      jobIdentity: run.options.jobIdentity,
      clock: {
        now: () => run.clock.now(),
        schedule: (time, task) =>
          run.clock.schedule(time, () => this.unlessStopped(task), this.node.rank),
      },
      get signal() {
        return run.signal;
      },
      warn: (code: string, message: string, options?: { loss: true }) =>
        this.unlessStopped(() =>
          this.warn(code, message, options && { ...options, subject: message }),
        ),
      fail: (error) => void this.fail(error),
    };
  }

  private unlessStopped(task: () => void): void {
    if (this.run.flow.stopped) return;
    try {
      task();
    } catch (error) {
      this.fail(error);
    }
  }
}
