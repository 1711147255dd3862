import { performance } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { describeDuration } from "../../util/describe";
import type { ConnectionSettings } from "./connection";
import { PostgresError } from "./errors";
import { Session } from "./session";

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;

/** A session that is made on demand, and made anew after an error. */
export class Database {
  private session: Session | undefined = undefined;

  constructor(
    private readonly settings: ConnectionSettings,
    private readonly signal: AbortSignal,
  ) {}

  /** Does the work, and repeats it in a new session after a transient error. One call at a time. */
  async run<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const { outageTimeoutMs } = this.settings;
    let deadline: number | undefined;
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      try {
        if (!this.session || this.session.isClosed)
          this.session = await Session.connect(this.settings, this.signal);
        return await work(this.session);
      } catch (error) {
        this.close();
        if (!(error instanceof PostgresError && error.isTransient)) throw error;
        deadline ??= performance.now() + outageTimeoutMs;
        if (performance.now() >= deadline) {
          throw new PostgresError(
            `PostgreSQL still fails after ${describeDuration(outageTimeoutMs)} of trying. Check the ` +
              `server and the connection, or raise outageTimeoutMs. The last error: ${error.message}`,
            error.code,
          );
        }
        // Real time, since a test's clock stands still while the server comes back.
        await sleep(pauseMs, undefined, { signal: this.signal });
      }
    }
  }

  /** A further session, for the commands of replication. The caller closes it. */
  connectForReplication(): Promise<Session> {
    return Session.connect(this.settings, this.signal, true);
  }

  close(): void {
    this.session?.close();
  }
}
