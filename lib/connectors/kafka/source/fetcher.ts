import type { Cluster } from "../cluster/cluster";
import { fetchApi, type FetchRequest, type FetchResult } from "../cluster/fetch";
import type { Address } from "../connection";

/** One partition's wish for records. */
export interface Want extends FetchRequest {
  /** It has yet to learn whether it is caught up, so the broker should not wait for records. */
  readonly urgent: boolean;
  /** When it last got records. The longest unserved goes first, so that none starves. */
  readonly servedAt: number;
}

interface Waiting {
  readonly want: Want;
  resolve(result: FetchResult): void;
  reject(error: unknown): void;
}

const MAX_WAIT_MS = { "patient fetch": 500, "prompt fetch": 10 };
type FetchLane = keyof typeof MAX_WAIT_MS;

/**
 * Joins the wishes of the partitions that one broker leads into shared fetches.
 *
 * A patient fetch waits at the broker until any of its partitions has records. A partition that asks
 * meanwhile must not wait behind it, and is served by prompt fetches until it can join the next.
 */
export class Fetcher {
  private waiting: Waiting[] = [];
  private readonly busy = new Set<FetchLane>();
  private scheduled = false;
  private readonly api: ReturnType<typeof fetchApi>;

  constructor(
    private readonly cluster: Cluster,
    private readonly broker: Address,
  ) {
    this.api = fetchApi(cluster.client);
  }

  fetch(want: Want): Promise<FetchResult> {
    this.schedule();
    return new Promise((resolve, reject) => this.waiting.push({ want, resolve, reject }));
  }

  /** Waits a turn of the event loop, in which all that got an answer can ask again. */
  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      if (this.waiting.length === 0 || this.busy.has("prompt fetch")) return;
      void this.send(this.busy.has("patient fetch") ? "prompt fetch" : "patient fetch");
    });
  }

  private async send(lane: FetchLane): Promise<void> {
    const served = this.waiting.sort((a, b) => a.want.servedAt - b.want.servedAt);
    this.waiting = [];
    this.busy.add(lane);
    const wants = served.map(({ want }) => want);
    const maxWaitMs = wants.some(({ urgent }) => urgent) ? 0 : MAX_WAIT_MS[lane];
    const response = this.cluster.connections.send(lane, this.broker, this.api, wants, maxWaitMs);
    await Promise.all(
      served.map(({ want, resolve, reject }) =>
        response.then((resultFor) => resultFor(want)).then(resolve, reject),
      ),
    );
    this.busy.delete(lane);
    this.schedule();
  }
}
