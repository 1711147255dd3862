import { clearInterval, setInterval } from "node:timers";
import { PostgresError } from "../errors";
import { quote, type Session } from "../session";
import { formatLsn, parseMessage, statusUpdate, type Lsn, type Message } from "./pgoutput";
import type { SlotNames } from "./slot";

/** The socket is not read while this much waits for the job. */
const MAX_WAITING_BYTES = 1 << 20;
const HEARTBEAT_MS = 1000;
/** A server that has not answered this many heartbeats counts as gone. */
const MAX_UNANSWERED = 120;

/** The messages of a slot from a place on, over one connection. */
export class LogStream {
  private waiting: Message[] = [];
  private waitingBytes = 0;
  private received: Lsn = 0n;
  private unanswered = 0;
  private failure: unknown = undefined;
  private wake: (() => void) | undefined = undefined;
  private readonly heartbeat = setInterval(() => this.beat(), HEARTBEAT_MS).unref();

  constructor(
    private readonly session: Session,
    { slot, publication }: SlotNames,
    from: Lsn,
  ) {
    const names = `'${quote(publication).replaceAll("'", "''")}'`;
    const command =
      `START_REPLICATION SLOT ${quote(slot)} LOGICAL ${formatLsn(from)} ` +
      `(proto_version '1', publication_names ${names})`;
    session
      .exchange(
        (wire) => wire.query(command),
        (data) => this.receive(data),
      )
      .then(
        () => this.fail(new PostgresError("The server ended the replication.", undefined, true)),
        (error) => this.fail(error),
      );
  }

  /** Waits for at least one message. */
  async take(): Promise<Message[]> {
    while (this.waiting.length === 0) {
      if (this.failure) throw this.failure;
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
    const messages = this.waiting;
    this.waiting = [];
    this.waitingBytes = 0;
    this.session.wire.stream.resume();
    return messages;
  }

  /** Lets the server forget the transactions that committed before this place. */
  confirm(lsn: Lsn): void {
    this.report(lsn, false);
  }

  close(): void {
    clearInterval(this.heartbeat);
    this.session.close();
  }

  private receive(data: Buffer): void {
    this.unanswered = 0;
    const message = parseMessage(data);
    if (!message) return;
    if ("endLsn" in message && message.endLsn > this.received) this.received = message.endLsn;
    // A server that is shutting down waits for this reply. It is content with what has been
    // received only if the reply confirms nothing.
    if (message.type === "keepalive" && message.wantsReply) this.report(0n, false);
    this.waiting.push(message);
    if ((this.waitingBytes += data.length) >= MAX_WAITING_BYTES) this.session.wire.stream.pause();
    this.wake?.();
  }

  /** The answer tells how far the log has moved while the tables were quiet. */
  private beat(): void {
    const isReading = this.waitingBytes < MAX_WAITING_BYTES;
    if (isReading && ++this.unanswered > MAX_UNANSWERED)
      return this.fail(new PostgresError("The server has stopped answering.", undefined, true));
    this.report(0n, isReading);
  }

  private report(flushed: Lsn, wantsReply: boolean): void {
    if (this.session.isClosed) return;
    this.session.wire.sendCopyFromChunk(statusUpdate(this.received, flushed, wantsReply));
  }

  private fail(error: unknown): void {
    this.failure ??= error;
    this.close();
    this.wake?.();
  }
}
