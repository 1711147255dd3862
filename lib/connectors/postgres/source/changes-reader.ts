import { performance } from "node:perf_hooks";
import { describe } from "../../../util/describe";
import {
  UnreadableRecord,
  type SourceBatch,
  type SourceContext,
  type SplitReader,
} from "../../source";
import type { Table } from "../catalog";
import type { Database } from "../database";
import { PostgresError } from "../errors";
import type { Session } from "../session";
import type { PostgresChange } from "./change";
import { LogStream } from "./log-stream";
import { readPage, type KeyTexts } from "./pages";
import { formatLsn, parseLsn, type Lsn, type Message } from "./pgoutput";
import { explainUnchanged, keyOf, Relation } from "./relation";
import {
  beginSnapshot,
  checkStillPublished,
  claimSlot,
  ownRows,
  publish,
  type SlotNames,
} from "./slot";
import {
  checkAllVisible,
  checkNotRewritten,
  unseen,
  type Progress,
  type Snapshot,
} from "./snapshots";

// First the tables are read in the order of their keys, in a snapshot that sees exactly the commits
// before some place in the log. Then the log is read from that place on.

export interface ChangesPosition {
  readonly progress: Progress;
  /** Those that the log has not yet passed, in order. */
  readonly snapshots: readonly Snapshot[];
  /** The timestamp of the rows of snapshots: when the first was taken, or the last commit read. */
  readonly time?: number | undefined;
  /** The transactions that committed before this place are read. The first snapshot sets it. */
  readonly lsn?: Lsn | undefined;
  /** How many steps of the transaction that committed at `lsn` are read. */
  readonly steps: number;
}

export const START: ChangesPosition = { progress: { done: [] }, snapshots: [], steps: 0 };

const CHECK_TABLES_EVERY_MS = 2000;

type Batch = SourceBatch<PostgresChange, ChangesPosition>;

export interface ChangesSettings extends SlotNames {
  readonly pageSize: number;
}

/** A change, and its place: `steps` into the transaction that committed at `lsn`. */
interface Entry {
  readonly table: Table;
  /** A truncation has none. */
  readonly key?: KeyTexts | undefined;
  readonly change: PostgresChange | UnreadableRecord;
  readonly lsn: Lsn;
  readonly steps: number;
  readonly time: number;
}

/** The state of one replication connection. */
interface Following {
  readonly stream: LogStream;
  /** The end of the log when it began. Before that, there is a backlog. */
  readonly backlogEnd: Lsn;
  readonly relations: Map<number, Relation>;
  /** When the tables were last found to be published, on the clock of `performance.now`. */
  checkedAt: number;
  /** Each change in the log counts as two steps, since it may become a delete and an insert. */
  transaction?: { readonly lsn: Lsn; readonly time: number; steps: number } | undefined;
}

/** Reads the tables' rows, and then their changes. */
export class ChangesReader implements SplitReader<PostgresChange, ChangesPosition> {
  /** The session that holds the snapshot. */
  private snapshot: Session | undefined = undefined;
  /** The table of which that snapshot last gave a page. */
  private reading: Table | undefined = undefined;
  private following: Following | undefined = undefined;

  constructor(
    private position: ChangesPosition,
    private readonly tables: readonly Table[],
    private readonly settings: ChangesSettings,
    private readonly database: Database,
    private readonly context: SourceContext,
  ) {
    // A table that is taken out of the job, and put back later, must be read anew.
    const isListed = (name: string | undefined) => tables.some((table) => table.name === name);
    const { done, partly } = position.progress;
    const progress = {
      done: done.filter(isListed),
      partly: isListed(partly?.table) ? partly : undefined,
    };
    this.position = { ...position, progress };
  }

  read(): Promise<Batch> {
    const { done, partly } = this.position.progress;
    const table = this.tables.find(({ name }) =>
      partly ? name === partly.table : !done.includes(name),
    );
    return this.database.run(async (session) => {
      if (table) return this.readRows(session, table);
      try {
        return await this.readLog(session);
      } catch (error) {
        this.close();
        throw error;
      }
    });
  }

  confirm({ lsn }: ChangesPosition): void {
    if (lsn !== undefined) this.following?.stream.confirm(lsn);
  }

  close(): void {
    this.following?.stream.close();
    this.following = undefined;
  }

  private async prepare(session: Session): Promise<void> {
    const { progress, lsn } = this.position;
    const begun = progress.partly ? [...progress.done, progress.partly.table] : progress.done;
    await publish(session, this.settings, this.tables, begun);
    await claimSlot(session, this.settings, lsn);
  }

  private async takeSnapshot(session: Session): Promise<void> {
    const { done } = this.position.progress;
    for (const table of this.tables)
      if (!done.includes(table.name)) await checkAllVisible(session, table);
    await this.prepare(session);
    const [[now]] = await session.query("SELECT floor(extract(epoch FROM now()) * 1000)");
    const lsn = await beginSnapshot(session, this.database);
    const { progress: after, snapshots, time = Number(now), lsn: from = lsn } = this.position;
    this.position = {
      ...this.position,
      snapshots: [...snapshots, { lsn, after }],
      time,
      lsn: from,
    };
    this.snapshot = session;
    this.reading = undefined;
  }

  private async readRows(session: Session, table: Table): Promise<Batch> {
    if (this.snapshot !== session) await this.takeSnapshot(session);
    const start = this.position;
    const { done, partly } = start.progress;
    const { pageSize: size } = this.settings;
    const columns = table.columns.filter(({ isGenerated }) => !isGenerated);
    const query = { from: ownRows(table), columns, size };
    const { rows, keyAt } = await readPage(session, table, query, partly?.upTo);
    if (this.reading !== table) await checkNotRewritten(session, table);
    this.reading = table;
    const positionAfter = (count: number): ChangesPosition => {
      if (count === rows.length && count < size)
        return { ...start, progress: { done: [...done, table.name] } };
      if (count === 0) return start;
      return {
        ...start,
        progress: { done, partly: { table: table.name, upTo: keyAt(count - 1) } },
      };
    };
    this.position = positionAfter(rows.length);
    return {
      records: rows.map((row) =>
        row instanceof UnreadableRecord
          ? row
          : { op: "snapshot", table: table.name, key: keyOf(table, row, this.context.copy), row },
      ),
      timestamps: rows.map(() => start.time),
      caughtUp: false,
      positionAfter,
      locate: (index) => ({ table: table.name, key: keyAt(index).join(", ") }),
    };
  }

  private async follow(session: Session): Promise<Following> {
    if (this.snapshot === session) await session.query("COMMIT");
    this.snapshot = undefined;
    await this.prepare(session);
    const [[end]] = await session.query("SELECT pg_current_wal_flush_lsn()");
    const replication = await this.database.connectForReplication();
    const stream = new LogStream(replication, this.settings, this.position.lsn!);
    return {
      stream,
      backlogEnd: parseLsn(end),
      relations: new Map(),
      checkedAt: performance.now(),
    };
  }

  /** The position moves only once the whole batch is made, so an error on the way loses nothing. */
  private async readLog(session: Session): Promise<Batch> {
    const following = (this.following ??= await this.follow(session));
    if (performance.now() - following.checkedAt >= CHECK_TABLES_EVERY_MS) {
      await checkStillPublished(session, this.settings, this.tables);
      following.checkedAt = performance.now();
    }
    const start = this.position;
    const sent: Entry[] = [];
    let reached = start.lsn!;
    for (const message of await following.stream.take()) {
      if (message.type === "begin") {
        following.transaction = { lsn: message.commitLsn, time: message.time, steps: 0 };
      } else if (message.type === "commit" || message.type === "keepalive") {
        if (message.type === "commit") following.transaction = undefined;
        if (!following.transaction && message.endLsn > reached) reached = message.endLsn;
      } else if (message.type === "relation") {
        const table = this.tables.find(({ oid }) => oid === message.relation);
        const relation = table && (await Relation.of(session, table, message, this.context.copy));
        if (relation) following.relations.set(message.relation, relation);
      } else {
        const transaction = following.transaction!;
        const { lsn, time } = transaction;
        let { steps } = transaction;
        for (const { table, key, change } of this.changesOf(message, following)) {
          if (++steps > start.steps || lsn !== start.lsn)
            sent.push({ table, key, change, lsn, steps, time });
        }
        transaction.steps += message.type === "truncate" ? message.relations.length : 2;
      }
    }

    const entries = await unseen(session, start.snapshots, sent);
    for (const { table, change } of entries) {
      if ("unchanged" in change)
        this.context.warn("postgres-partial-update", explainUnchanged(table, change.unchanged!));
    }
    const after = (entry: Entry | undefined): ChangesPosition =>
      entry ? { ...start, lsn: entry.lsn, steps: entry.steps, time: entry.time } : start;
    const last = after(entries.at(-1));
    const snapshots = start.snapshots.filter(({ lsn }) => lsn > reached);
    const end = reached > last.lsn! ? { ...last, snapshots, lsn: reached, steps: 0 } : last;
    this.position = end;
    return {
      records: entries.map(({ change }) => change),
      timestamps: entries.map(({ time }) => time),
      caughtUp: !following.transaction && reached >= following.backlogEnd,
      positionAfter: (count) => (count === entries.length ? end : after(entries[count - 1])),
      locate: (index) => ({ slot: this.settings.slot, lsn: formatLsn(entries[index].lsn) }),
    };
  }

  private changesOf(
    message: Extract<Message, { type: "insert" | "update" | "delete" | "truncate" }>,
    { relations }: Following,
  ): Pick<Entry, "table" | "key" | "change">[] {
    if (message.type === "truncate") {
      const emptied = this.tables.filter(({ oid }) => message.relations.includes(oid));
      return emptied.map((table) => ({ table, change: truncation(table) }));
    }
    return relations.get(message.relation)?.changesOf(message) ?? [];
  }
}

function truncation({ name }: Table): UnreadableRecord {
  const message =
    `The table ${describe(name)} was truncated, and the log does not say which rows that removed. ` +
    `To go on, take the truncation as a dead letter with sideOutputErrors on the source. ` +
    `To get a change for each row, empty tables with DELETE.`;
  return new UnreadableRecord({ op: "truncate", table: name }, new PostgresError(message));
}
