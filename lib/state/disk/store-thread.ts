// LevelDB's binding writes and scans only asynchronously, and operators cannot wait. So a thread
// does both for them, and they block on shared memory when they need its answer.
import { Worker, type MessagePort } from "node:worker_threads";

/** The places in the memory that a store shares with the thread. */
export const [DONE, FAILED] = [0, 1];

/** The lines of `write` and of a scan's answer are a key, a tab and a value. A key alone deletes. */
export type Request =
  | { op: "open" | "close" }
  | { op: "write"; lines: string }
  | { op: "pin" | "unpin"; view: number }
  | { op: "get"; keys: string[]; view: number | undefined }
  | { op: "scan"; gt: string; lt: string; limit: number; view: number | undefined }
  | { op: "size" | "compact"; gt: string; lt: string };

export interface Connection {
  /** The path of `classic-level`. */
  readonly library: string;
  readonly location: string;
  readonly options: object;
  readonly port: MessagePort;
  readonly shared: Int32Array;
}

/** How often a store's directory is touched, which tells other machines that it is in use. */
export const TOUCH_EVERY_MS = 10_000;
const IDLE_MS = 1000;

// It is text, so that it is still there when a job is bundled.
const SCRIPT = `
  require("node:worker_threads").parentPort.on("message", (connection) => {
    const { library, location, options, port, shared } = connection;
    const touch = () => require("node:fs").utimes(location, new Date(), new Date(), () => {});
    const toucher = setInterval(touch, ${TOUCH_EVERY_MS});
    const views = new Map();
    let db;
    const operations = {
      async open() {
        db = new (require(library).ClassicLevel)(location, options);
        await db.open();
      },
      async write({ lines }) {
        const batch = db.batch();
        for (const line of lines.split("\\n")) {
          const tab = line.indexOf("\\t");
          if (tab < 0) batch.del(line);
          else batch.put(line.slice(0, tab), line.slice(tab + 1));
        }
        await batch.write();
      },
      pin: ({ view }) => void views.set(view, db.snapshot()),
      async unpin({ view }) {
        await views.get(view).close();
        views.delete(view);
      },
      get: ({ keys, view }) => db.getMany(keys, { snapshot: views.get(view) }),
      async scan({ gt, lt, limit, view }) {
        const range = { gt, lt, snapshot: views.get(view), highWaterMarkBytes: 1 << 19 };
        const iterator = db.iterator(range);
        const entries = await iterator.nextv(limit);
        const isLast = (await iterator.nextv(1)).length === 0;
        await iterator.close();
        return { entries, isLast };
      },
      size: ({ gt, lt }) => db.approximateSize(gt, lt),
      compact: ({ gt, lt }) => void db.compactRange(gt, lt).catch(() => {}),
      async close() {
        clearInterval(toucher);
        await db?.close();
      },
    };
    let last = Promise.resolve();
    const perform = async (request) => {
      try {
        if (shared[${FAILED}] === 0 || request.op === "close") {
          const answer = await operations[request.op](request);
          if (answer !== undefined) port.postMessage(answer);
        }
      } catch (error) {
        port.postMessage(String((error.cause ?? error).message));
        Atomics.store(shared, ${FAILED}, 1);
      }
      Atomics.add(shared, ${DONE}, 1);
      Atomics.notify(shared, ${DONE});
    };
    port.on("message", (request) => (last = last.then(() => perform(request))));
  });
`;

let thread: Worker | undefined;
let connections = 0;
let idleTimer: NodeJS.Timeout | undefined;

/** All stores of this thread share one helper. The returned function says that a store is closed. */
export function connect(connection: Connection): () => void {
  clearTimeout(idleTimer);
  // The job's own flags and loaders are of no use to it.
  thread ??= new Worker(SCRIPT, {
    eval: true,
    execArgv: [],
    env: {},
    resourceLimits: { maxYoungGenerationSizeMb: 12 },
  });
  thread.unref();
  thread.postMessage(connection, [connection.port]);
  connections++;
  return () => {
    if (--connections > 0) return;
    idleTimer = setTimeout(() => {
      void thread?.terminate();
      thread = undefined;
    }, IDLE_MS).unref();
  };
}
