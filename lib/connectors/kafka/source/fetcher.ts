import type { Cluster } from "../cluster/cluster";
import { fetchRequests, type FetchRequest, type FetchResult } from "../cluster/fetch";
import type { Address } from "../connection";

/** One partition's request for records. */
export interface PartitionFetch extends FetchRequest {
  /** It has yet to learn whether it is caught up, so the broker should not wait for records. */
  readonly urgent: boolean;
  /** When it last got records. The longest unserved goes first, so that none starves. */
  readonly servedAt: number;
  /** Called if the answer is long overdue. */
  onOverdue(): void;
}

interface Waiting {
  readonly request: PartitionFetch;
  resolve(result: FetchResult | undefined): void;
  reject(error: unknown): void;
}

const MAX_WAIT_MS = { "long fetch": 500, "short fetch": 10 };
const OVERDUE_MS = 3_000;
type FetchPurpose = keyof typeof MAX_WAIT_MS;

/**
 * Joins the requests of the partitions that one broker leads into shared fetches.
 *
 * A long fetch waits at the broker until any of its partitions has records. A partition that asks
 * meanwhile must not wait behind it, and is served by short fetches until it can join the next.
 */
export class Fetcher {
  private waiting: Waiting[] = [];
  private readonly busy = new Set<FetchPurpose>();
  private scheduled = false;
  private readonly requestFor: ReturnType<typeof fetchRequests>;

  constructor(
    private readonly cluster: Cluster,
    private readonly broker: Address,
  ) {
    this.requestFor = fetchRequests(cluster.client);
  }

  /** Resolves to `undefined` if the broker has put the request off for a quota. */
  fetch(request: PartitionFetch): Promise<FetchResult | undefined> {
    this.schedule();
    return new Promise((resolve, reject) => this.waiting.push({ request, resolve, reject }));
  }

  /** Waits a turn of the event loop, in which the partitions that got an answer can ask again. */
  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      if (this.waiting.length === 0 || this.busy.has("short fetch")) return;
      void this.send(this.busy.has("long fetch") ? "short fetch" : "long fetch");
    });
  }

  private async send(purpose: FetchPurpose): Promise<void> {
    const served = this.waiting.sort((a, b) => a.request.servedAt - b.request.servedAt);
    this.waiting = [];
    this.busy.add(purpose);
    const requests = served.map(({ request }) => request);
    const maxWaitMs = requests.some(({ urgent }) => urgent) ? 0 : MAX_WAIT_MS[purpose];
    const response = this.cluster.connections.send(
      purpose,
      this.broker,
      this.requestFor(requests),
      requests,
      maxWaitMs,
    );
    const overdue = setTimeout(() => {
      for (const { request } of [...served, ...this.waiting]) request.onOverdue();
    }, OVERDUE_MS);
    await Promise.all(
      served.map(({ request, resolve, reject }) =>
        response.then((answer) => answer.resultFor(request)).then(resolve, reject),
      ),
    );
    clearTimeout(overdue);
    this.busy.delete(purpose);
    this.schedule();
  }
}
