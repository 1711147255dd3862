import { describe } from "../../../util/describe";
import { refusal, type PostgresError } from "../errors";
import { quote, type Session } from "../session";
import { chunksOf, endOfLine } from "./lines";
import { objectOf, type EncodedRow, type Shape } from "./rows";
import { begin, writeRows, type Target } from "./write-rows";

// An exactly-once sink keeps two tables beside the one that it writes. `distributary_batches` holds
// each batch, as one value, until its rows are committed. `distributary_writers` has a row for each
// start of each instance, which says how many of its batches are committed. The transaction that
// writes the rows also moves that count, so a commit happens once however often it is repeated.

/** What a checkpoint holds: a writer's batches from `from` up to, but not including, `to`. */
export interface PendingCommit {
  readonly target: Target;
  readonly writer: string;
  readonly from: number;
  readonly to: number;
}

/** A row that the table took before the checkpoint, and refused when it was written again. */
export interface LateRefusal {
  readonly row: Record<string, string | null>;
  readonly message: string;
}

/** By the number of the batch. */
export type LateRefusals = Map<number, LateRefusal[]>;

/** A shape, and how many rows in a row have it. */
type Run = [shape: Shape, count: number];

const HAS_LZ4 = `
  SELECT FROM pg_settings WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals)`;

/** One writer's part of the two tables. */
export class BatchLog {
  private readonly writers: string;
  private readonly batches: string;

  constructor(
    readonly target: Target,
    readonly writer: string,
  ) {
    this.writers = `${quote(target.schema)}.distributary_writers`;
    this.batches = `${quote(target.schema)}.distributary_batches`;
  }

  /** Creates the tables if need be, and enters the writer. `sink` is the same at each start. */
  async register(session: Session, sink: string, subtask: number): Promise<void> {
    const { writers, batches } = this;
    await session.query("BEGIN; SELECT pg_advisory_xact_lock(hashtext('distributary_writers'))");
    if (!(await this.exists(session))) {
      // The server's default compression costs more time than it saves.
      const hasLz4 = (await session.query(HAS_LZ4)).length > 0;
      const create = `
        CREATE TABLE IF NOT EXISTS ${writers} (
          writer uuid PRIMARY KEY, sink text NOT NULL, subtask int NOT NULL,
          started timestamptz NOT NULL DEFAULT now(), committed bigint NOT NULL DEFAULT 0);
        CREATE TABLE IF NOT EXISTS ${batches} (
          writer uuid, batch bigint, shapes json, lines bytea, refused json,
          PRIMARY KEY (writer, batch));
        ALTER TABLE ${batches} ALTER lines SET ${hasLz4 ? "COMPRESSION lz4" : "STORAGE EXTERNAL"}`;
      await session.query(create).catch((error: PostgresError) => {
        if (error.code !== "42501") throw error;
        throw refusal(
          `To write exactly once, the sink must create ${writers} and ${batches}: ${error.message} ` +
            `Have the schema's owner run GRANT CREATE ON SCHEMA ${quote(this.target.schema)} for this user.`,
        );
      });
    }
    await session.query(
      `INSERT INTO ${writers} (writer, sink, subtask) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,
      [this.writer, sink, subtask],
    );
    await session.query("COMMIT");
  }

  /** Removes what this instance's forerunners left uncommitted. Those that are gone are shared out. */
  async discardOthers(
    session: Session,
    sink: string,
    { subtask, parallelism }: { subtask: number; parallelism: number },
  ): Promise<void> {
    const others = "w.sink = $1 AND w.subtask % $2 = $3 AND w.writer <> $4";
    await session.query(
      `WITH unused AS (DELETE FROM ${this.writers} w WHERE ${others} AND committed = 0)
       DELETE FROM ${this.batches} b USING ${this.writers} w
       WHERE ${others} AND b.writer = w.writer AND b.batch >= w.committed`,
      [sink, parallelism, subtask, this.writer],
    );
  }

  async save(session: Session, batch: number, rows: readonly EncodedRow[]): Promise<void> {
    const runs: Run[] = [];
    let run: Run | undefined;
    for (const { shape } of rows) {
      if (run?.[0] === shape) run[1]++;
      else runs.push((run = [shape, 1]));
    }
    await session.query(
      `INSERT INTO ${this.batches} (writer, batch, shapes, lines) VALUES ($1, $2, $3, $4)
       ON CONFLICT (writer, batch) DO UPDATE SET shapes = excluded.shapes, lines = excluded.lines`,
      [this.writer, batch, JSON.stringify(runs), Buffer.concat(chunksOf(rows))],
    );
  }

  /** Begins a transaction that waits for others of its kind, with which it could deadlock. */
  async beginInTurn(session: Session): Promise<void> {
    await begin(session);
    await session.query("SELECT pg_advisory_xact_lock(hashtext('distributary'), hashtext($1))", [
      this.target.sql,
    ]);
  }

  /** Writes a saved batch to the table, within the session's transaction. */
  async replay(session: Session, batch: number, late: LateRefusals): Promise<void> {
    const [saved] = await session.query(
      `SELECT shapes, encode(lines, 'base64') FROM ${this.batches} WHERE writer = $1 AND batch = $2`,
      [this.writer, batch],
    );
    if (!saved) throw this.lost();
    const bytes = Buffer.from(saved[1], "base64");
    const rows: EncodedRow[] = [];
    let end = 0;
    for (const [shape, count] of JSON.parse(saved[0]) as Run[]) {
      for (let left = count; left > 0; left--)
        rows.push({ shape, bytes, start: end, end: (end = endOfLine(bytes, end)) });
    }
    const refusals = [...(await writeRows(session, this.target, rows))];
    if (refusals.length === 0) return;
    late.set(
      batch,
      refusals.map(([index, { message }]) => ({ row: objectOf(rows[index]), message })),
    );
  }

  /** Commits the batches before `to`, unless that is done. The session has no transaction. */
  async commitAnew(session: Session, to: number): Promise<void> {
    if (!(await this.exists(session))) throw this.lost();
    await this.beginInTurn(session);
    await this.commit(session, 0, to, new Map());
  }

  /** Like `commitAnew`, in a transaction that has written the batches before `written`. */
  async commit(session: Session, written: number, to: number, late: LateRefusals): Promise<void> {
    const { writers, batches, writer } = this;
    const [entry] = await session.query(
      `SELECT committed FROM ${writers} WHERE writer = $1 FOR UPDATE`,
      [writer],
    );
    if (!entry) throw this.lost();
    const committed = Number(entry[0]);
    if (committed >= to) return void (await session.query("ROLLBACK"));
    for (let batch = Math.max(committed, written); batch < to; batch++)
      await this.replay(session, batch, late);
    const removed = await session.query(
      `DELETE FROM ${batches} WHERE writer = $1 AND batch >= $2 AND batch < $3 RETURNING batch`,
      [writer, committed, to],
    );
    if (removed.length < to - committed) throw this.lost();
    for (const [batch, refused] of late) {
      if (batch >= to) continue;
      await session.query(`INSERT INTO ${batches} (writer, batch, refused) VALUES ($1, $2, $3)`, [
        writer,
        batch,
        JSON.stringify(refused),
      ]);
    }
    await session.query(`UPDATE ${writers} SET committed = $2 WHERE writer = $1`, [writer, to]);
    await session.query("COMMIT");
  }

  /** What a commit left out. It stays in the log, since a restart must report it again. */
  async refusalsOf(session: Session, { from, to }: PendingCommit): Promise<LateRefusal[]> {
    const found = await session.query(
      `SELECT refused FROM ${this.batches} WHERE writer = $1 AND batch >= $2 AND batch < $3 ORDER BY batch`,
      [this.writer, from, to],
    );
    const note = `That came after its checkpoint, and the row is kept in ${this.batches}.`;
    return found
      .flatMap(([refused]) => JSON.parse(refused) as LateRefusal[])
      .map(({ row, message }) => ({ row, message: `${message} ${note}` }));
  }

  private async exists(session: Session): Promise<boolean> {
    const [names] = await session.query("SELECT to_regclass($1), to_regclass($2)", [
      this.writers,
      this.batches,
    ]);
    return names.every(Boolean);
  }

  private lost(): Error {
    return refusal(
      `Rows that a checkpoint holds for ${describe(this.target.name)} are gone from ` +
        `${this.batches} or ${this.writers}, so they may be lost. Check that this is the same ` +
        `database, and that no other job has the same checkpoint directory. To go on without ` +
        `them, give the sink a new uid, and pass allowNonRestoredState: true.`,
    );
  }
}
