import type {
  KeyedStateStore,
  ListStateDescriptor,
  MapStateDescriptor,
} from "../state/descriptors";
import type { BroadcastState, ListState } from "../state/state";

/** A function that keeps state without keys. Any function given as an object may have these methods. */
export interface CheckpointedFunction {
  /** Called at each start, before `open`. Ask for the state here, and read what was restored. */
  initializeState(context: FunctionInitializationContext): void;
  /** Called at each checkpoint. Bring the state up to date here. */
  snapshotState(context: FunctionSnapshotContext): void;
}

/** A function that hears when a checkpoint is durable. */
export interface CheckpointListener {
  /** The checkpoint is stored, and so are all before it. */
  notifyCheckpointComplete(checkpointId: number): void | Promise<void>;
}

/** The argument of `initializeState`. */
export interface FunctionInitializationContext {
  /** Whether this start resumes from a checkpoint or a savepoint. */
  isRestored(): boolean;
  /** The state that belongs to this instance of the operator, and not to a key. */
  getOperatorStateStore(): OperatorStateStore;
  /** Only on a keyed stream. */
  getKeyedStateStore(): KeyedStateStore;
}

/** The argument of `snapshotState`. */
export interface FunctionSnapshotContext {
  /** The number of the checkpoint that is being taken. */
  getCheckpointId(): number;
  /** The clock's time at the checkpoint, in milliseconds since the epoch. */
  getCheckpointTimestamp(): number;
}

/** State that belongs to one parallel instance of an operator. */
export interface OperatorStateStore {
  /** When the parallelism changes, its items are dealt among the instances. */
  getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
  /** On a restore, each instance gets the items of all. */
  getUnionListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
  /** A map that must be the same in every instance. */
  getBroadcastState<K, V>(descriptor: MapStateDescriptor<K, V>): BroadcastState<K, V>;
}
