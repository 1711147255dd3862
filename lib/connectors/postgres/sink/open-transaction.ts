import { clearTimeout, setTimeout } from "node:timers";
import type { Refusals } from "../../batch/batcher";
import type { Database } from "../database";
import type { PostgresError } from "../errors";
import type { Session } from "../session";
import type { BatchLog, LateRefusal, LateRefusals, PendingCommit } from "./batch-log";
import type { EncodedRow } from "./rows";
import { begin, tryRows, writeRows } from "./write-rows";

// Each batch goes two ways at once: into the table, in a transaction that stays open until the
// checkpoint is complete, and into the log, through a second connection. The first tells which rows
// are refused, and makes the usual commit cheap. The second is what counts: whenever the
// transaction is lost, it is made again from the log.
//
// Whoever waits for one of the transaction's locks may be holding up the checkpoint, as another
// instance of the sink would. So the transaction gives way: it is rolled back, and until the next
// commit each batch is only tried out.

const WATCH_EVERY_MS = 200;
const DEADLOCK = "40P01";

const IS_IN_THE_WAY = `
  SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY (pg_blocking_pids(pid)) LIMIT 1`;

/** A transaction that has written the batches before `written`. */
interface Held {
  readonly session: Session;
  readonly late: LateRefusals;
  written: number;
}

/** The uncommitted rows of one instance of an exactly-once sink. */
export class OpenTransaction {
  /** Batches are numbered from 0. These count those that are committed, prepared, and in the log. */
  private committed = 0;
  private prepared = 0;
  private saved = 0;
  /** The batches that follow a barrier. A savepoint comes before each, so a commit can end there. */
  private readonly barriers = new Set<number>();
  private held: Held | undefined = undefined;
  private hasGivenWay = false;
  private lastStep: Promise<unknown> = Promise.resolve();
  private watch: NodeJS.Timeout | undefined = undefined;

  constructor(
    readonly log: BatchLog,
    private readonly database: Database,
    private readonly logDatabase: Database,
  ) {}

  write(rows: readonly EncodedRow[]): Promise<Refusals> {
    return this.inTurn(() => this.writeAndSave(rows));
  }

  /** No `write` may be under way. */
  prepare(): PendingCommit | undefined {
    const { prepared: from, saved: to, log } = this;
    if (from === to) return undefined;
    this.barriers.add((this.prepared = to));
    return { target: log.target, writer: log.writer, from, to };
  }

  /** What came after the barrier is rolled back, and written again with the next batch. */
  commit(pending: PendingCommit): Promise<LateRefusal[]> {
    const { to } = pending;
    const commit = async (session: Session): Promise<LateRefusal[]> => {
      const held = this.heldBy(session);
      this.held = undefined;
      if (held && held.written > to) await session.query(`ROLLBACK TO before_${to}`);
      if (held) await this.log.commit(session, held.written, to, held.late);
      else await this.log.commitAnew(session, to);
      this.barriers.delete((this.committed = to));
      this.hasGivenWay = false;
      return this.log.refusalsOf(session, pending);
    };
    return this.inTurn(() => this.database.run(commit));
  }

  close(): void {
    clearTimeout(this.watch);
    this.held = undefined;
    this.logDatabase.close();
  }

  private async writeAndSave(rows: readonly EncodedRow[]): Promise<Refusals> {
    const save = (kept: readonly EncodedRow[]) =>
      this.logDatabase.run((session) => this.log.save(session, this.saved, kept));
    const write = (session: Session) =>
      this.writeNext(session, rows).catch((error: PostgresError) => {
        if (error.code === DEADLOCK) this.giveWay();
        throw error;
      });
    const [refusals] = await Promise.all([this.database.run(write), save(rows)]);
    if (refusals.size > 0) await save(rows.filter((_, index) => !refusals.has(index)));
    this.saved++;
    return refusals;
  }

  private async writeNext(session: Session, rows: readonly EncodedRow[]): Promise<Refusals> {
    const { log } = this;
    let held = this.heldBy(session);
    if (!held) {
      await (this.hasGivenWay ? log.beginInTurn(session) : begin(session));
      // A refusal counts only once the earlier rows are there, since it may depend on them.
      if (this.hasGivenWay && !(await tryRows(session, log.target, rows))) {
        await session.query("ROLLBACK");
        return new Map();
      }
      this.held = held = { session, late: new Map(), written: this.committed };
    }
    for (; ; held.written++) {
      if (this.barriers.has(held.written)) await session.query(`SAVEPOINT before_${held.written}`);
      if (held.written === this.saved) break;
      await log.replay(session, held.written, held.late);
    }
    const refusals = await writeRows(session, log.target, rows);
    held.written++;
    this.watchLocks();
    return refusals;
  }

  private heldBy(session: Session): Held | undefined {
    if (this.held && this.held.session !== session) this.held = undefined;
    return this.held;
  }

  private giveWay(): void {
    this.held = undefined;
    this.hasGivenWay = true;
  }

  private watchLocks(): void {
    const look = async (): Promise<void> => {
      this.watch = undefined;
      const session = this.held?.session;
      if (!session) return;
      try {
        if ((await session.query(IS_IN_THE_WAY)).length === 0) return this.watchLocks();
        this.giveWay();
        await session.query("ROLLBACK");
      } catch {
        // The next write or commit connects again, and reports it if that fails.
        session.close();
      }
    };
    this.watch ??= setTimeout(() => void this.inTurn(look), WATCH_EVERY_MS).unref();
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.lastStep.then(work);
    this.lastStep = result.catch(() => {});
    return result;
  }
}
