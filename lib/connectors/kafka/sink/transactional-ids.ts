import type { ConnectorContext } from "../../connector-context";
import { KafkaError } from "../cluster/errors";
import { formatAddress } from "../connection";
import type { SinkSettings } from "./settings";
import type { Transaction } from "./transactions";

/** What each parallel instance of a sink puts in a checkpoint. */
export interface KafkaSinkState {
  readonly prefix: string | undefined;
  /** The transactions that a restore will commit, though perhaps in another instance. */
  readonly pending: readonly Transaction[];
}

/**
 * The pool of ids, `prefix-subtask-number`, of one instance of a sink. An id is used again only
 * once a durable checkpoint no longer holds its last transaction. Any sooner, a restore could not
 * tell a transaction that was committed from one that was lost.
 */
export class TransactionalIds {
  /** The transactions that the restored checkpoint holds, of all instances. */
  readonly restored: readonly Transaction[];
  private readonly prefixes: Set<string | undefined>;
  /** How many instances there are, or were at the checkpoint if that is more. */
  private readonly mostInstances: number;
  private readonly taken: Set<string>;
  private readonly pending = new Map<string, Transaction>();
  /** Committed since the last barrier. */
  private committed: string[];
  /** Committed ids, keyed by the first checkpoint that does not hold them. */
  private readonly retiring = new Map<number, string[]>();

  constructor(
    private readonly prefix: string | undefined,
    private readonly instance: { readonly subtask: number; readonly parallelism: number },
    restoredStates: readonly KafkaSinkState[],
  ) {
    this.restored = restoredStates.flatMap(({ pending }) => pending);
    this.prefixes = new Set([prefix, ...restoredStates.map((state) => state.prefix)]);
    this.mostInstances = Math.max(instance.parallelism, restoredStates.length);
    // Every instance commits what it restored before its first barrier.
    this.committed = this.restored.map(({ transactionalId }) => transactionalId);
    this.taken = new Set(this.committed);
  }

  /** Whether this sink has ever written transactions. */
  get inUse(): boolean {
    return [...this.prefixes].some((prefix) => prefix !== undefined);
  }

  /** The id that `take` would give, or `undefined` for a sink without transactions. */
  peek(): string | undefined {
    if (this.prefix === undefined) return undefined;
    for (let number = 0; ; number++) {
      const id = `${this.prefix}-${this.instance.subtask}-${number}`;
      if (!this.taken.has(id)) return id;
    }
  }

  take(): string | undefined {
    const id = this.peek();
    if (id !== undefined) this.taken.add(id);
    return id;
  }

  /** Whether this instance cleans up after an id. Those of instances that are gone are shared out. */
  owns(id: string): boolean {
    const [, prefix, subtask] = /^(.+)-(\d+)-\d+$/s.exec(id) ?? [];
    if (prefix === undefined || !this.prefixes.has(prefix)) return false;
    return Number(subtask) % this.instance.parallelism === this.instance.subtask;
  }

  /** The pools that this instance cleans up after, as far as it knows them. A number completes each id. */
  ownedPools(): string[] {
    const subtasks = Array.from({ length: this.mostInstances }, (_, subtask) => subtask);
    return [...this.prefixes]
      .filter((prefix) => prefix !== undefined)
      .flatMap((prefix) => subtasks.map((subtask) => `${prefix}-${subtask}-`))
      .filter((pool) => this.owns(`${pool}0`));
  }

  onBarrier(checkpointId: number, prepared: Transaction | undefined): void {
    if (prepared) this.pending.set(prepared.transactionalId, prepared);
    if (this.committed.length > 0) this.retiring.set(checkpointId, this.committed);
    this.committed = [];
  }

  onCommit({ transactionalId }: Transaction): void {
    if (this.pending.delete(transactionalId)) this.committed.push(transactionalId);
  }

  onCheckpointComplete(completeId: number): void {
    for (const [checkpointId, ids] of this.retiring) {
      if (checkpointId > completeId) continue;
      for (const id of ids) this.taken.delete(id);
      this.retiring.delete(checkpointId);
    }
  }

  snapshot(): KafkaSinkState {
    return { prefix: this.prefix, pending: [...this.pending.values()] };
  }
}

const claims = new Set<{ readonly name: string; readonly operatorId: string }>();

/**
 * Two sinks with one prefix would abort each other's transactions. This refuses the second where
 * both are in this process. Returns the function that gives the prefix up.
 */
export function claimPrefix(
  { connection, transactionalIdPrefix: prefix }: SinkSettings<never>,
  { operatorId }: ConnectorContext,
): () => void {
  if (prefix === undefined) return () => {};
  const claim = { name: `${connection.servers.map(formatAddress).join()} ${prefix}`, operatorId };
  if ([...claims].some((other) => other.name === claim.name && other.operatorId !== operatorId)) {
    throw new KafkaError(
      `Two Kafka sinks have the transactionalIdPrefix "${prefix}". Give each its own.`,
      { recoverable: false },
    );
  }
  claims.add(claim);
  return () => void claims.delete(claim);
}
