import { clearTimeout, setTimeout } from "node:timers";
import type { PlannedEdge, PlannedNode } from "../graph/plan";
import type { ViewSpec } from "../graph/view-spec";
import { functionsOf, type Resource } from "../operators/core/function-host";
import { KeySorter } from "../operators/core/key-sorter";
import { WATERMARK_SECTION, type Operator } from "../operators/core/operator";
import { OperatorContext } from "../operators/core/operator-context";
import type { Receiver } from "../operators/core/outputs";
import { receiverFor } from "../operators/core/receivers";
import { SnapshotWriter, type Stateful } from "../operators/core/stateful";
import { createOperator } from "../operators/create-operator";
import { InputProgress } from "../operators/event-time/input-progress";
import type { SideInputBuffer } from "../operators/side-inputs/side-input-buffer";
import { addUses, type StateUse } from "../state/backend";
import { OperatorStateRegistry } from "../state/snapshot/operator-state-registry";
import type { Section } from "../state/snapshot/section";
import { MIN_TIMESTAMP, type Progress } from "../time/timestamps";
import { isThenable } from "../util/promises";
import type { Codec } from "../values/codec/codec";
import type { ObjectCopier } from "../values/copy/copier";
import type { Attempt } from "./attempt";
import { ChainingOutput } from "./chaining-output";
import type { OperatorCounts } from "./reporting/job-client";
import type { OperatorStatus } from "./reporting/job-status";
import { SinkOperator } from "./sinks/sink-operator";
import { FunctionSourceOperator } from "./sources/function-source-operator";
import { SourceOperator } from "./sources/source-operator";
import { TaskHost } from "./task-host";
import type { Upstream } from "./upstream";

/** How long a job that has stopped waits for a function's `open`, before it calls `close` anyway. */
const OPEN_GRACE_MS = 1000;

/**
 * One operator during one attempt, with what stands between it and its edges. A record passes, as
 * far as the operator needs them: the side-input buffer, the transaction for dead letters, the
 * selection of its key, and the sorter of batch mode.
 */
export class Task {
  readonly host: TaskHost;
  readonly context: OperatorContext;
  readonly operator: Operator;
  readonly sideInputs: SideInputBuffer | undefined;
  /** In the order in which they open. */
  readonly resources: readonly Resource[];
  private readonly receiver: Receiver;
  private readonly progress: InputProgress;
  private readonly edges: ChainingOutput[] = [];
  private readonly opened: Resource[] = [];
  /** What a function's `open` returned, if the attempt failed meanwhile. */
  private abandonedOpen: unknown = undefined;

  constructor(
    readonly node: PlannedNode,
    private readonly attempt: Attempt,
    codec: Codec,
    upstream: Upstream,
  ) {
    this.host = new TaskHost(attempt, node, upstream);
    try {
      const registry = new OperatorStateRegistry(codec, attempt.options.restored?.get(node.id));
      const context = (this.context = new OperatorContext(node, this.host, registry));
      const { views } = node.declared;
      const sideInputs = (this.sideInputs = views && createSideInputBuffer(context, views));
      const operator = (this.operator = this.createOperator(context));
      const sorts = context.batch && context.keyedState && !operator.rejectsRecordsItself;
      const entry = sorts ? new KeySorter(context, operator) : operator;
      const receiver = receiverFor(operator, context, entry);
      sideInputs?.connect(operator, receiver, entry);
      this.receiver = sideInputs ?? receiver;
      this.progress = new InputProgress(node, sideInputs ?? entry, sideInputs?.viewByInput);
      this.resources = [...functionsOf(context), operator, ...(sideInputs ? [sideInputs] : [])];
      for (const each of this.stateful) each?.initializeState?.(registry);
      registry.onSave((mode) => this.snapshotState(new SnapshotWriter(registry, mode)));
    } catch (error) {
      throw this.host.fail(error, { activity: "to start" });
    }
    if (node.outputs.length > 0) attempt.fusion.add(this.context.outputs);
    this.continueCounts(attempt.options.counts?.get(node.id));
  }

  /** Where the records of an edge into this task go. */
  addEdge(input: number, copier: ObjectCopier | undefined): ChainingOutput {
    const edge = new ChainingOutput(
      this.receiver,
      input,
      copier,
      this.context,
      this.attempt.fusion,
    );
    this.edges.push(edge);
    return edge;
  }

  /** Where the watermarks of an edge into this task go. */
  progressOf(edge: PlannedEdge): Progress {
    return this.progress.byEdge[edge.input][this.node.inputs[edge.input].edges.indexOf(edge)];
  }

  async open(): Promise<void> {
    for (const resource of this.resources) {
      if (this.attempt.failure) throw this.attempt.failure;
      // One that fails to open may have got half-way, so it is closed too.
      this.opened.push(resource);
      let opening: unknown;
      try {
        await this.perform("to open", () => (opening = resource.open?.()));
      } catch (error) {
        // A connector has a signal, and closes by itself what it opens too late.
        if (resource !== this.operator) this.abandonedOpen = opening;
        throw error;
      }
    }
  }

  /** Closes all that was opened, whatever fails. */
  async close(): Promise<void> {
    // What an `open` acquires after its `close` would never be released.
    if (isThenable(this.abandonedOpen)) await waitAtMost(OPEN_GRACE_MS, this.abandonedOpen);
    for (const resource of this.opened.splice(0).reverse()) {
      try {
        const closing = resource.close?.();
        if (isThenable(closing)) await closing;
      } catch (error) {
        this.host.fail(error, { activity: "to close" });
      }
    }
  }

  /** Runs a step of the life cycle. Its error, or any other of the attempt, rejects it. */
  perform<T>(activity: string, step: () => T | PromiseLike<T>): T | Promise<T> {
    const fail = (error: unknown): never => {
      throw this.host.fail(error, { activity });
    };
    try {
      const result = step();
      return isThenable(result)
        ? this.attempt.unlessFailed(result as PromiseLike<T>).catch(fail)
        : result;
    } catch (error) {
      return fail(error);
    }
  }

  counts(): OperatorCounts {
    const { outputs, lateRecordsDropped, recordsFailed, unfiredRecords, unfiredTimers } =
      this.context;
    const counters = this.context.accumulators.counters();
    const earlier = this.attempt.options.counts?.get(this.node.id)?.recordsIn ?? 0;
    return {
      name: this.node.name,
      recordsIn: this.edges.reduce((sum, { count }) => sum + count, earlier),
      recordsOut: outputs.counting(undefined).count,
      sideOutputs: Object.fromEntries(
        [...outputs.byTag].flatMap(([id, { count }]) => (id === undefined ? [] : [[id, count]])),
      ),
      lateRecordsDropped,
      recordsFailed,
      ...(unfiredRecords > 0 && { unfiredRecords }),
      ...(unfiredTimers > 0 && { unfiredTimers }),
      ...(counters && { counters }),
    };
  }

  status(): OperatorStatus {
    const { node, operator } = this;
    const state = this.stateUse();
    return {
      ...this.counts(),
      id: node.id,
      watermark:
        operator.currentWatermark === MIN_TIMESTAMP ? undefined : operator.currentWatermark,
      backpressureMs: this.attempt.backpressure.congestionMs(node.index),
      progress: operator.shareRead?.(),
      metrics: this.context.metrics.read(),
      lag: operator.splitLags?.(),
      ...(state && { state }),
    };
  }

  private stateUse(): StateUse | undefined {
    const tables = this.sideInputs?.views.all.flatMap(({ diskTables }) => diskTables) ?? [];
    const uses = [this.context.keyedState?.use?.() ?? [], tables.map(({ share }) => share.use())];
    return uses.flat().reduce<StateUse | undefined>(addUses, undefined);
  }

  private get stateful(): (Stateful | undefined)[] {
    return [this.sideInputs, this.operator, this.progress];
  }

  private snapshotState(snapshot: SnapshotWriter): Section[] {
    snapshot.local(WATERMARK_SECTION, this.operator.currentWatermark);
    for (const each of this.stateful) each?.snapshotState?.(snapshot);
    return snapshot.sections;
  }

  private continueCounts(earlier: OperatorCounts | undefined): void {
    if (!earlier) return;
    const { context } = this;
    context.lateRecordsDropped = earlier.lateRecordsDropped;
    context.recordsFailed = earlier.recordsFailed;
    context.unfiredRecords = earlier.unfiredRecords ?? 0;
    context.accumulators.continueFrom(earlier.counters ?? {});
    context.outputs.counting(undefined).count = earlier.recordsOut;
    for (const [id, count] of Object.entries(earlier.sideOutputs))
      context.outputs.counting(id).count = count;
  }

  private createOperator(context: OperatorContext): Operator {
    const { spec } = this.node.declared;
    if (spec.kind === "source") return new SourceOperator(context, this.host, spec);
    if (spec.kind === "sourceFunction") return new FunctionSourceOperator(context, this.host, spec);
    if (spec.kind === "sink") return new SinkOperator(context, this.host, spec);
    return createOperator(context, spec);
  }
}

function createSideInputBuffer(
  context: OperatorContext,
  views: readonly ViewSpec[],
): SideInputBuffer {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- only jobs with side inputs need it
  const loaded = require("../operators/side-inputs/side-input-buffer") as {
    SideInputBuffer: typeof SideInputBuffer;
  };
  return new loaded.SideInputBuffer(context, views);
}

function waitAtMost(ms: number, work: PromiseLike<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timeout = setTimeout(resolve, ms);
    const onSettled = (): void => {
      clearTimeout(timeout);
      resolve();
    };
    work.then(onSettled, onSettled);
  });
}
