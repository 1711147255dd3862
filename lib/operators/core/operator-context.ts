import { ViewHandle } from "../../functions/context";
import { ONE_KEY, type KeySelector } from "../../graph/graph";
import type { PlannedNode } from "../../graph/plan";
import { copiesForItself, isAsyncProcess } from "../../graph/traits";
import { describeView, viewError } from "../../graph/view-errors";
import type { KeyedStateBackend } from "../../state/backend";
import { BroadcastStates } from "../../state/broadcast-states";
import type { StateServices } from "../../state/cell";
import { EventClock } from "../../state/event-clock";
import { HeapStateBackend } from "../../state/heap/heap-backend";
import type { Journal } from "../../state/journal";
import type { OperatorStateRegistry } from "../../state/snapshot/operator-state-registry";
import type { Clock } from "../../time/clock";
import type { Pace } from "../../time/pace";
import type { Timestamp } from "../../time/timestamps";
import { badArgument } from "../../util/arguments";
import { isUnrecoverable, unrecoverable } from "../../util/unrecoverable";
import { createCopier, createCopierFinder, type Copier } from "../../values/copy/copier";
import type { TypeRegistry } from "../../values/type-registry";
import { Accumulators } from "./accumulators";
import { ClassWarnings } from "./class-warnings";
import { deadLetterOf, Transaction } from "./dead-letters";
import { MetricRegistry } from "./metric-registry";
import type { Incident, OperatorHost } from "./operator-host";
import { Outputs } from "./outputs";

/** Reads the views that an operator has declared. */
export interface ViewReader {
  read<V>(view: ViewHandle<V>, instant: Timestamp): V;
  /** What waits for a view may be free to go on, as the operator's next timer has changed. */
  recheck?(): void;
}

const NO_VIEWS: ViewReader = {
  read(view) {
    throw undeclaredView(view);
  },
};

export function undeclaredView(view: unknown): Error {
  if (!(view instanceof ViewHandle))
    return unrecoverable(badArgument("The argument of ctx.sideInput", "a SideInput", view));
  const message = `${describeView(view.name)} is not declared on this operator. Pass it to withSideInputs.`;
  return unrecoverable(viewError("side-input-undeclared", message));
}

/** All that one operator works with: its outputs, its state, and what to do when it fails. */
export class OperatorContext implements StateServices {
  readonly clock: Clock;
  readonly pace: Pace;
  /** The same as `pace`, unless that must also wait for the operator's own calls. */
  readonly outputPace: Pace;
  readonly classWarnings: ClassWarnings;
  readonly types: TypeRegistry;
  readonly parallelism: number;
  readonly eventClock = new EventClock();
  readonly copy: Copier;
  /** Copies, unless the job reuses objects. */
  readonly isolate: Copier;
  /** An `isolate` for this one value, which is quicker for many copies of it. */
  readonly isolatorOf: (value: unknown) => Copier;
  readonly journal: Journal | undefined;
  readonly batch: boolean;
  readonly outputs: Outputs;
  /** `undefined` unless an input is keyed. */
  readonly keyedState: KeyedStateBackend | undefined;
  /** By input. A restore puts its own in their place while it checks the first keys. */
  readonly keySelectors: (KeySelector | undefined)[];
  readonly broadcastStates: BroadcastStates;
  readonly accumulators = new Accumulators();
  readonly metrics: MetricRegistry;
  views = NO_VIEWS;
  timerClock: Clock;
  /** Takes the place of the back end's store in the runtime context. */
  userState: KeyedStateBackend["store"] | undefined = undefined;
  lateRecordsDropped = 0;
  recordsFailed = 0;
  unfiredRecords = 0;
  unfiredTimers = 0;
  private readonly transaction: Transaction | undefined;

  constructor(
    readonly node: PlannedNode,
    readonly host: OperatorHost,
    readonly stateRegistry: OperatorStateRegistry,
  ) {
    const { deadLetters } = node.declared;
    this.clock = host.clock;
    this.metrics = new MetricRegistry(this.accumulators, host.clock);
    this.timerClock = host.timerClock;
    this.outputPace = host.createPace(() => this.outputs.count);
    this.pace = isAsyncProcess(node.declared) ? host.createIntakePace() : this.outputPace;
    this.parallelism = host.parallelism;
    this.classWarnings = new ClassWarnings(node, host);
    this.types = this.classWarnings.types;
    this.copy = createCopier(this.types);
    this.isolate = host.settings.objectReuse ? (value) => value : this.copy;
    this.isolatorOf = host.settings.objectReuse
      ? () => this.isolate
      : createCopierFinder(this.types);
    this.transaction =
      deadLetters && new Transaction(deadLetters, this.copy, copiesForItself(node.declared));
    this.journal = this.transaction?.journal;
    this.batch = host.settings.runtimeMode === "BATCH";
    this.broadcastStates = new BroadcastStates(stateRegistry, this);
    this.outputs = new Outputs(node, host, (output) => this.transaction?.guard(output) ?? output);
    this.keySelectors = node.inputs.map(({ key }) => key);
    this.keyedState = node.inputs.some(({ key }) => key)
      ? (host.stateDisk()?.createBackend(stateRegistry, this) ??
        new HeapStateBackend(stateRegistry, this).withRestoredStates())
      : undefined;
  }

  /** The key being processed, for a message. */
  currentKey(): unknown {
    return this.node.inputs[0]?.key === ONE_KEY ? undefined : this.keyedState?.currentKey();
  }

  /** A record's incident, as things stand now. */
  incidentOf(value: unknown, timestamp: Timestamp): Incident {
    return { record: { value, timestamp }, key: this.currentKey(), position: this.host.position() };
  }

  /** Does the work for one record or timer. If it throws, the job fails, or the work is undone and rejected. */
  attempt(work: () => void, describeIncident: () => Incident): void {
    const { transaction } = this;
    for (let retriesLeft = transaction?.settings.retries ?? 0; ; retriesLeft--) {
      transaction?.begin();
      try {
        work();
      } catch (error) {
        const incident = describeIncident();
        transaction?.rollBack();
        if (retriesLeft > 0 && this.canSurvive(error)) continue;
        return this.reject(error, incident);
      }
      return transaction?.commit();
    }
  }

  /** Whether the error would make a dead letter, rather than fail the job. */
  canSurvive(error: unknown): boolean {
    return this.transaction !== undefined && !isUnrecoverable(error) && !this.host.hasFailed();
  }

  /** Gives up on a record: emits a dead letter if the operator has a tag for them, or else throws. */
  reject(error: unknown, incident: Incident): void {
    if (!this.canSurvive(error)) throw this.host.fail(error, incident);
    this.recordsFailed++;
    const letter = deadLetterOf(this.node.name, error, incident);
    this.outputs.side(this.transaction!.settings.tag).record(letter, incident.record?.timestamp);
  }
}
