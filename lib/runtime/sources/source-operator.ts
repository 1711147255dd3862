import type { Barrier } from "../../connectors/sink";
import type { RecordLocation, SavedSplit, SourceReader } from "../../connectors/source";
import type { SourceSpec } from "../../graph/operator-spec";
import { Operator, type SplitTime } from "../../operators/core/operator";
import type { OperatorContext } from "../../operators/core/operator-context";
import type { RestoredState, SnapshotWriter } from "../../operators/core/stateful";
import type { Section } from "../../state/snapshot/section";
import type { WatermarkTracker } from "../../time/watermark-tracker";
import type { TaskHost } from "../task-host";
import type { Brake } from "./alignment";
import { FurthestBehind, type Lane, type Readiness } from "./furthest-behind";
import type { OpenSplit } from "./open-split";
import { OpenSplits } from "./open-splits";
import { SplitStates } from "./split-states";

/** Reads a source's splits, when the scheduler says so. */
export class SourceOperator extends Operator {
  readonly bounded: boolean;
  finished = false;
  /** How many records it has read since the job first started. */
  recordsRead = 0;
  /** Set by the scheduler, if its watermarks are aligned with others. */
  brake: Brake | undefined = undefined;
  private readonly splitStates: SplitStates;
  private readonly finiteSplits: boolean;
  /** An earlier attempt has read it to the end. */
  private wasCompleted = false;
  private savedSplits: readonly SavedSplit[] = [];
  private reader: SourceReader<unknown> | undefined = undefined;
  /** While its start is being stored it reads nothing, or a record that fails would undo the start. */
  private isSavingStart = false;
  private hasBegun = false;
  private splits: OpenSplits | undefined = undefined;
  /** Reads the endless splits. It is made anew when their number changes. */
  private race: { readonly count: number; readonly order: FurthestBehind } | undefined = undefined;
  private readonly closing = new Set<Promise<unknown>>();
  private readonly positionsByCheckpoint = new Map<number, Map<string, unknown>>();

  constructor(
    context: OperatorContext,
    readonly host: TaskHost,
    private readonly spec: SourceSpec,
  ) {
    super(context);
    this.bounded = spec.source.bounded === true;
    this.finiteSplits = spec.source.finiteSplits ?? this.bounded;
    this.splitStates = new SplitStates(host);
  }

  override initializeState(restored: RestoredState): void {
    const splits = restored.takeItems<SavedSplit>("splits");
    this.savedSplits = this.spec.source.recut?.(splits, this.lanes) ?? splits;
    this.splitStates.restore(this.savedSplits);
    const [saved] = restored.takeItems<{ read: number; completed: boolean }>("source");
    this.recordsRead = saved?.read ?? 0;
    this.wasCompleted = saved?.completed ?? false;
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    this.updateSplitStates();
    snapshot.items("splits", "union", this.splitStates.save());
    snapshot.local("source", { read: this.recordsRead, completed: this.wasCompleted });
  }

  record(): void {
    throw new Error("A source has no inputs.");
  }

  override async open(): Promise<void> {
    const { context, host } = this;
    const extra = {
      copy: context.copy,
      restored: context.stateRegistry.isRestored,
      lanes: this.lanes,
      savedSplits: this.savedSplits,
      warnUntilClosed: (code: string, message: string) => host.warn(code, message),
    };
    const reader = await this.spec.source.open(host.connectorContext(extra));
    if (host.hasFailed()) return reader.close?.();
    this.reader = reader;
    const added = this.splitStates.update(await reader.listSplits(this.splitStates.splits));
    if (!this.wasCompleted || added.length === 0) return;
    for (const { id } of added) this.splitStates.splits.delete(id);
    const message =
      `The job had finished, and event time with it, so the new input "${added[0].id}" is not ` +
      `read. Run it with another checkpoint directory, or watch the folder with watchEveryMs.`;
    host.warn("input-after-finish", message, { loss: true });
  }

  override start(): void {
    const { context, host, finiteSplits } = this;
    const { watermarks, source } = this.spec;
    const owner = {
      context,
      backpressure: host.attempt.backpressure,
      reader: this.reader!,
      watermarks,
      finiteSplits,
    };
    this.splits = new OpenSplits(owner, this);
    this.splits.add([...this.splitStates.splits.values()].filter(({ finished }) => !finished));
    if (context.stateRegistry.isRestored) this.splits.announce();
    if (this.splitStates.splits.size === 0 && host.parallelism > 1 && !this.bounded)
      this.splits.markIdle();
    if (source.discoverEveryMs !== undefined) this.discoverLater(source.discoverEveryMs);
  }

  /** Reads up to `limit` records. Returns how many steps it took: 0 if it has to wait. */
  pump(limit: number): number {
    const splits = this.splits!;
    const count = splits.open.length;
    if (this.finished || this.isSavingStart || splits.waiting.isSurveying) return 0;
    this.hasBegun = true;
    if (count === 0) return this.finishIfDone();
    if (this.finiteSplits) {
      if (this.brake?.holds(this.currentWatermark)) return 0;
      const interleaves = count > 1 && this.spec.watermarks?.createGenerator !== undefined;
      return this.pumpSplit(splits.furthestBehind(), interleaves ? 1 : limit);
    }
    if (count > 1 && this.spec.watermarks?.createGenerator) return this.pumpFurthestBehind(limit);
    for (let tried = 0; tried < count; tried++) {
      const split = splits.inTurn();
      const steps = this.isBraked(split) ? 0 : this.pumpSplit(split, limit);
      if (steps > 0) return steps;
    }
    return 0;
  }

  /** See `Lane`. */
  readiness(): Readiness {
    const splits = this.splits!;
    if (this.finished || this.isSavingStart) return "quiet";
    this.hasBegun = true;
    if (splits.open.length === 0) return this.pump(1) > 0 ? "polled" : "quiet";
    if (this.finiteSplits) return this.readinessOf(splits.furthestBehind());
    let best: Readiness = "quiet";
    for (const split of splits.open) {
      const readiness = this.readinessOf(split);
      if (readiness === "ready") return readiness;
      if (readiness === "polled") best = readiness;
    }
    return best;
  }

  /** Emits the last watermark and the end, whatever is left to read. */
  override drain(): void {
    if (this.finished) return;
    this.finished = true;
    for (const { tracker } of this.openSplits) tracker?.stop();
    this.end();
  }

  /** A source that may end is at work until it does, and any other until it has caught up. */
  override pendingWork(): number {
    if (this.finished) return 0;
    if (this.spec.source.bounded !== false) return 1;
    return this.openSplits.filter(
      (split) => (!split.isCaughtUp || split.hasRecords) && !this.isBraked(split),
    ).length;
  }

  override watermarkTrackers(): WatermarkTracker[] {
    return this.openSplits.flatMap(({ tracker }) => tracker ?? []);
  }

  override splitTimes(): SplitTime[] {
    return this.openSplits.map(({ state: { id }, stream: { time, isIdle }, isCaughtUp }) => ({
      id,
      watermark: time,
      isIdle,
      isCaughtUp,
    }));
  }

  /** A bounded source has a backlog until it ends, however long its reads take. */
  override hasBacklog(): boolean {
    if (this.finished || this.bounded) return !this.finished;
    return this.openSplits.some((split) => !split.isCaughtUp || this.isBraked(split));
  }

  override shareRead(): number | undefined {
    return this.bounded ? this.splitStates.progress() : undefined;
  }

  override splitLags(): Record<string, number> | undefined {
    const { reader } = this;
    if (!reader?.lagOf) return undefined;
    this.updateSplitStates();
    const lags = this.openSplits.flatMap(({ state: { id, position } }) => {
      const lag = reader.lagOf!(id, position);
      return lag === undefined ? [] : [[id, lag] as const];
    });
    return Object.fromEntries(lags);
  }

  override position(): RecordLocation | undefined {
    return this.splits?.open.find((split) => split.position())?.position();
  }

  override prepareCommit({ checkpointId, durable }: Barrier): Section[] {
    if (durable && this.host.checkpointing && this.reader?.startsFromNow && !this.hasBegun)
      this.isSavingStart = true;
    if (durable && this.reader?.checkpointComplete) {
      this.updateSplitStates();
      const splits = [...this.splitStates.splits.values()];
      this.positionsByCheckpoint.set(
        checkpointId,
        new Map(splits.map(({ id, position }) => [id, position])),
      );
    }
    return [];
  }

  override async checkpointComplete(checkpointId: number): Promise<void> {
    if (this.isSavingStart) {
      [this.isSavingStart, this.hasBegun] = [false, true];
      this.host.attempt.backpressure.wake();
    }
    const positions = this.positionsByCheckpoint.get(checkpointId);
    for (const id of this.positionsByCheckpoint.keys())
      if (id <= checkpointId) this.positionsByCheckpoint.delete(id);
    if (positions) await this.reader?.checkpointComplete?.(positions);
  }

  override async close(): Promise<void> {
    for (const split of this.openSplits) this.closeSplit(split);
    await Promise.all(this.closing);
    await this.reader?.close?.();
  }

  private get lanes(): number {
    return this.host.attempt.options.threads ? this.host.parallelism : 1;
  }

  private get openSplits(): readonly OpenSplit[] {
    return this.splits?.open ?? [];
  }

  private isBraked({ stream }: OpenSplit): boolean {
    return this.brake?.holds(this.finiteSplits ? this.currentWatermark : stream.time) ?? false;
  }

  private readinessOf(split: OpenSplit): Readiness {
    return this.isBraked(split) ? "quiet" : split.readiness();
  }

  private pumpFurthestBehind(limit: number): number {
    const { openSplits } = this;
    if (this.race?.count !== openSplits.length) {
      const lanes = openSplits.map((split): Lane => ({
        eventTime: () => split.stream.time,
        readiness: () => (split.state.finished ? "quiet" : this.readinessOf(split)),
        pump: (most) => this.pumpSplit(split, most),
      }));
      const order = new FurthestBehind(lanes, this.host.attempt.backpressure);
      this.race = { count: lanes.length, order };
    }
    return this.race.order.pump(limit);
  }

  private pumpSplit(split: OpenSplit, limit: number): number {
    if (!split.hasRecords && !split.isExhausted) {
      if (!split.fetch()) return 0;
      // A fetch that brings records is no step, or the sources' turns would depend on batch sizes.
      if (!split.hasRecords) return 1;
    }
    if (split.hasRecords) {
      const count = split.emit(limit);
      this.recordsRead += count;
      return count;
    }
    split.state.finished = true;
    this.race = undefined;
    this.closeSplit(split);
    this.splits!.remove(split);
    return 1;
  }

  private finishIfDone(): number {
    const { bounded, discoverEveryMs } = this.spec.source;
    const hasNoShare =
      bounded === false && this.splitStates.splits.size === 0 && this.host.parallelism > 1;
    // A thread that will get no split ends, so that the job ends when the others' splits do.
    if ((hasNoShare && !this.host.isOnThreads) || (discoverEveryMs !== undefined && !bounded))
      return 0;
    this.wasCompleted = true;
    this.drain();
    return 1;
  }

  private closeSplit(split: OpenSplit): void {
    const closed = split
      .close()
      .catch((error) => this.host.fail(error, { activity: `to close "${split.state.id}"` }))
      .finally(() => this.closing.delete(closed));
    this.closing.add(closed);
  }

  private updateSplitStates(): void {
    for (const split of this.openSplits) split.updateState();
  }

  private discoverLater(intervalMs: number): void {
    const { host } = this;
    const discover = async (): Promise<void> => {
      const listed = await this.reader!.listSplits(this.splitStates.splits);
      if (this.finished) return;
      host.guard(() => this.splits!.add(this.splitStates.update(listed)));
      host.attempt.backpressure.wake();
      this.discoverLater(intervalMs);
    };
    host.clock.schedule(host.clock.now() + intervalMs, () => {
      discover().catch((error) => host.attempt.backpressure.stopped || host.fail(error));
    });
  }
}
