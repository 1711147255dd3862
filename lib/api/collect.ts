import { collectSink } from "../connectors/basic/local-sinks";
import type { Sink } from "../connectors/sink";
import { JobCancellationError } from "../runtime/reporting/errors";
import type { JobClient } from "../runtime/reporting/job-client";
import { badArgument, checkInstance, checkInteger } from "../util/arguments";
import { Queue } from "../util/collections/queue";
import type { JobBuilder } from "./job-builder";
import { DataStream } from "./streams";

/** How far a job may run ahead of a `for await` loop. */
const BUFFERED_RECORDS = 4096;
const UNREAD_WARNING_AFTER_MS = 5000;

function addCollectSink<T>(stream: DataStream<T>, name: string, sink: Sink<T>): void {
  const spec = { kind: "sink", sink: sink as Sink<unknown>, collects: true } as const;
  stream.builder.add({ name, spec, inputs: [stream.asInput()] });
}

export async function collectStreams(
  builder: JobBuilder,
  streams: object,
): Promise<Record<string, unknown[]>> {
  const remedy = "Pass streams by name, as in executeAndCollect({ main, side }).";
  if (typeof streams !== "object" || streams === null || streams instanceof DataStream)
    throw badArgument("The argument of executeAndCollect", "an object of streams", streams, remedy);
  const entries = Object.entries(streams) as [string, DataStream<unknown>][];
  for (const [name, stream] of entries) {
    checkInstance(`"${name}" in executeAndCollect`, stream, DataStream, remedy);
    builder.checkOwn("executeAndCollect", stream.builder);
  }
  const collected = entries.map(([name, stream]): [string, unknown[]] => {
    const values: unknown[] = [];
    addCollectSink(stream, `Collect(${name})`, collectSink(values));
    return [name, values];
  });
  await (await builder.launch()).getJobExecutionResult();
  return Object.fromEntries(collected);
}

export async function collectStream<T>(
  stream: DataStream<T>,
  limit: number | undefined,
): Promise<T[]> {
  if (limit !== undefined) checkInteger("The limit of executeAndCollect", limit, 1);
  const values: T[] = [];
  addCollectSink(
    stream,
    "Collect",
    collectSink(values, limit, () => void job.cancel()),
  );
  const job = await stream.builder.launch();
  await job.getJobExecutionResult().catch((error: unknown) => {
    if (values.length !== limit || !(error instanceof JobCancellationError)) throw error;
  });
  return values;
}

/** The records of a stream, handed to a `for await` loop while the job runs. */
export class LiveRecords<T> implements AsyncIterable<T> {
  private readonly buffer = new Queue<T>();
  private job: Promise<JobClient> | undefined = undefined;
  private outcome: Promise<unknown> | undefined = undefined;
  private isBeingRead = false;
  private isAbandoned = false;
  private wakeReader: (() => void) | undefined = undefined;
  private wakeWriter: (() => void) | undefined = undefined;

  constructor(private readonly stream: DataStream<T>) {
    addCollectSink(stream, "Collect", this.sink());
    stream.builder.onLaunch((job) => {
      this.job = job;
      const result = job.then((client) => client.getJobExecutionResult());
      const onEnd = (): void => {
        this.outcome = result;
        this.wakeReader?.();
      };
      result.then(onEnd, onEnd);
    });
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    if (this.isBeingRead)
      throw new Error("What collectAsync returns can be read only once. Call it again.");
    this.isBeingRead = true;
    const records = this.read();
    return {
      next: () => records.next(),
      // A generator's own `return` would wait for a pending `next`, and so for the next record.
      return: async () => {
        this.isAbandoned = true;
        this.wakeReader?.();
        if (!this.outcome) await (await this.job)?.cancel();
        return records.return();
      },
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  private async *read(): AsyncGenerator<T, void> {
    setImmediate(() => {
      if (!this.job && !this.isAbandoned) this.stream.builder.launchUnasked();
    });
    while (!this.isAbandoned) {
      if (this.buffer.length <= BUFFERED_RECORDS / 2) this.wakeWriter?.();
      if (this.buffer.length > 0) yield this.buffer.shift() as T;
      else if (this.outcome) return void (await this.outcome);
      else await new Promise<void>((resolve) => (this.wakeReader = resolve));
    }
  }

  private sink(): Sink<T> {
    return {
      open: ({ clock, warn }) => ({
        write: (value) => {
          this.buffer.push(value);
          this.wakeReader?.();
          this.wakeReader = undefined;
          if (this.buffer.length < BUFFERED_RECORDS) return undefined;
          const cancelWarning = clock.schedule(clock.now() + UNREAD_WARNING_AFTER_MS, () => {
            if (this.isBeingRead) return;
            const message =
              "The job is waiting for a loop to read collectAsync(). Start it with executeAsync, or read before you await execute.";
            warn("collect-not-read", message);
          });
          return new Promise<void>((resolve) => {
            this.wakeWriter = () => {
              this.wakeWriter = undefined;
              cancelWarning();
              resolve();
            };
          });
        },
      }),
    };
  }
}
