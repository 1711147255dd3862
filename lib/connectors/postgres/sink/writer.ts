import { createHash, randomUUID } from "node:crypto";
import { Batcher, type Refusals } from "../../batch/batcher";
import type { SinkContext, SinkWriter } from "../../sink";
import type { Database } from "../database";
import { PostgresError } from "../errors";
import { BatchLog, type PendingCommit } from "./batch-log";
import { OpenTransaction } from "./open-transaction";
import { objectOf, type EncodedRow } from "./rows";
import { begin, writeRows, type Target } from "./write-rows";

/** What each instance of a sink puts in a checkpoint. */
export interface PostgresSinkState {
  /** Stands in for the job's identity where that has none. */
  readonly postgresJob: string;
  readonly pending: readonly PendingCommit[];
}

export interface BatchLimits {
  readonly maxRecords: number;
  readonly maxDelayMs: number;
}

/** In bytes. A batch of wide rows is sent before it has `maxRecords`. */
const MAX_BATCH_SIZE = 4_000_000;

/** An open PostgreSQL sink. With `logDatabase` it writes exactly once. */
export class PostgresWriter<T> implements SinkWriter<T, PendingCommit, PostgresSinkState> {
  readonly backlog: Batcher<EncodedRow>;
  private readonly transaction: OpenTransaction | undefined;
  private readonly job: string;
  private pending: PendingCommit[] = [];

  constructor(
    private readonly encode: (record: T) => EncodedRow,
    private readonly target: Target,
    limits: BatchLimits,
    private readonly context: SinkContext<PostgresSinkState>,
    private readonly database: Database,
    logDatabase: Database | undefined,
  ) {
    this.job = context.restoredStates[0]?.postgresJob ?? randomUUID();
    this.transaction =
      logDatabase && new OpenTransaction(new BatchLog(target, randomUUID()), database, logDatabase);
    const send = (rows: readonly EncodedRow[]) => this.transaction?.write(rows) ?? this.send(rows);
    this.backlog = new Batcher(
      { ...limits, maxSize: MAX_BATCH_SIZE, concurrency: 1, send, valueOf: objectOf },
      context,
    );
  }

  write(record: T): Promise<void> | undefined {
    const row = this.encode(record);
    return this.backlog.add(row, row.end - row.start);
  }

  end(): Promise<void> {
    return this.backlog.drain();
  }

  async prepareCommit(): Promise<PendingCommit | undefined> {
    await this.backlog.drain();
    const commit = this.transaction?.prepare();
    if (commit) this.pending.push(commit);
    return commit;
  }

  snapshotState(): PostgresSinkState {
    return { postgresJob: this.job, pending: [...this.pending] };
  }

  async commit(commit: PendingCommit): Promise<void> {
    const { transaction, database } = this;
    const refusals =
      transaction?.log.writer === commit.writer
        ? await transaction.commit(commit)
        : await database.run(async (session) => {
            const log = new BatchLog(commit.target, commit.writer);
            await log.commitAnew(session, commit.to);
            return log.refusalsOf(session, commit);
          });
    this.pending = this.pending.filter((other) => other !== commit);
    for (const { row: value, message } of refusals)
      this.context.reject(new PostgresError(message), { record: { value, timestamp: undefined } });
  }

  async discardUncommitted(): Promise<void> {
    const { context, database } = this;
    // No instance may write before all earlier rows are in, whichever instance they belong to.
    for (const { target, writer, to } of context.restoredStates.flatMap(({ pending }) => pending))
      await database.run((session) => new BatchLog(target, writer).commitAnew(session, to));
    const log = this.transaction?.log;
    if (!log) return;
    const sink = createHash("sha256")
      .update(
        JSON.stringify([context.jobIdentity ?? this.job, context.operatorId, this.target.sql]),
      )
      .digest("base64url");
    await database.run((session) => log.register(session, sink, context.subtask));
    await database.run((session) => log.discardOthers(session, sink, context));
  }

  close(): void {
    this.transaction?.close();
    this.database.close();
  }

  private send(rows: readonly EncodedRow[]): Promise<Refusals> {
    return this.database.run(async (session) => {
      await begin(session);
      const refusals = await writeRows(session, this.target, rows);
      await session.query("COMMIT");
      return refusals;
    });
  }
}
