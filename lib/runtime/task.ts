import { clearTimeout, setTimeout } from "node:timers";
import type { PlannedEdge, PlannedNode } from "../graph/plan";
import { assemble, type Assembly } from "../operators/assemble";
import type { Resource } from "../operators/core/function-host";
import type { Operator } from "../operators/core/operator";
import { OperatorContext } from "../operators/core/operator-context";
import { createOperator } from "../operators/create-operator";
import { OperatorStateRegistry } from "../state/snapshot/operator-state-registry";
import type { Progress } from "../time/progress";
import { isThenable } from "../util/promises";
import type { Codec } from "../values/codec/codec";
import type { ObjectCopier } from "../values/copy/copier";
import type { Attempt } from "./attempt";
import { Inlet } from "./inlet";
import type { OperatorCounts } from "./reporting/job-client";
import { SinkOperator } from "./sinks/sink-operator";
import { FunctionSourceOperator } from "./sources/function-source-operator";
import { SourceOperator } from "./sources/source-operator";
import { TaskHost } from "./task-host";
import type { Upstream } from "./upstream";

/** How long a job that has stopped waits for a function's `open`, before it calls `close` anyway. */
const OPEN_GRACE_MS = 1000;

/** One operator during one run: its parts, its life cycle and its counts. */
export class Task {
  readonly host: TaskHost;
  readonly context: OperatorContext;
  readonly assembly: Assembly;
  private readonly inlets: Inlet[] = [];
  private readonly opened: Resource[] = [];
  /** What a function's `open` returned, if the run failed meanwhile. */
  private abandonedOpen: unknown = undefined;

  constructor(
    readonly node: PlannedNode,
    private readonly attempt: Attempt,
    codec: Codec,
    upstream: Upstream,
  ) {
    this.host = new TaskHost(attempt, node, upstream);
    try {
      const memory = new OperatorStateRegistry(codec, attempt.options.restored?.get(node.id));
      this.context = new OperatorContext(node, this.host, memory);
      this.assembly = assemble(this.context, (context) => this.createOperator(context));
    } catch (error) {
      throw this.host.fail(error, { activity: "to start" });
    }
    this.continueCounts(attempt.options.counts?.get(node.id));
  }

  get operator(): Operator {
    return this.assembly.operator;
  }

  addInlet(input: number, copier: ObjectCopier | undefined): Inlet {
    const inlet = new Inlet(this.assembly.receiver, input, copier, this.context);
    this.inlets.push(inlet);
    return inlet;
  }

  /** Where the watermarks of an edge into this task go. */
  progressOf(edge: PlannedEdge): Progress {
    return this.assembly.progress[edge.input][this.node.inputs[edge.input].edges.indexOf(edge)];
  }

  async open(): Promise<void> {
    for (const resource of this.assembly.resources) {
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

  /** Runs a step of the life cycle. Its error, or any other of the run, rejects it. */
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
    const { outputs, lateRecordsDropped, recordsFailed } = this.context;
    const counters = this.context.accumulators.counters();
    const earlier = this.attempt.options.counts?.get(this.node.id)?.recordsIn ?? 0;
    return {
      name: this.node.name,
      recordsIn: this.inlets.reduce((sum, { count }) => sum + count, earlier),
      recordsOut: outputs.mainOutlet.count,
      sideOutputs: Object.fromEntries(
        Array.from(outputs.sideOutlets, ([id, { count }]) => [id, count]),
      ),
      lateRecordsDropped,
      recordsFailed,
      ...(counters && { counters }),
    };
  }

  private continueCounts(earlier: OperatorCounts | undefined): void {
    if (!earlier) return;
    const { context } = this;
    context.lateRecordsDropped = earlier.lateRecordsDropped;
    context.recordsFailed = earlier.recordsFailed;
    context.accumulators.continueFrom(earlier.counters ?? {});
    context.outputs.mainOutlet.count = earlier.recordsOut;
    for (const [id, count] of Object.entries(earlier.sideOutputs))
      context.outputs.outlet(id).count = count;
  }

  private createOperator(context: OperatorContext): Operator {
    const { spec } = this.node.declared;
    if (spec.kind === "source") return new SourceOperator(context, this.host, spec);
    if (spec.kind === "sourceFunction") return new FunctionSourceOperator(context, this.host, spec);
    if (spec.kind === "sink") return new SinkOperator(context, this.host, spec);
    return createOperator(context, spec);
  }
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
