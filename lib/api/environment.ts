import { iterableSource, type IterableOptions } from "../connectors/iterable-source";
import { collectionSource, sequenceSource } from "../connectors/memory-sources";
import type { Source } from "../connectors/source";
import type { JobClient, JobExecutionResult } from "../engine/job-client";
import { WatermarkStrategy } from "../time/watermark-strategy";
import { badArgument, checkDuration, checkInstance, checkInteger } from "../values/arguments";
import { collectStreams } from "./collect";
import { settingsFrom, type EnvironmentOptions } from "./environment-options";
import { ExecutionConfig } from "./execution-config";
import { JobDraft } from "./job-draft";
import { DataStreamSource } from "./streams";
import type { Collected, Streams, Value } from "./types";

/** Where a job begins: it makes sources, holds the job's settings, and runs it. */
export class StreamExecutionEnvironment {
  /** @internal */
  readonly draft: JobDraft;

  private constructor(options: EnvironmentOptions) {
    this.draft = new JobDraft(this, settingsFrom(options), { dashboard: options.dashboard });
  }

  /** A new environment, which shares nothing with any other. */
  static getExecutionEnvironment(options: EnvironmentOptions = {}): StreamExecutionEnvironment {
    return new StreamExecutionEnvironment(options);
  }

  /** A stream of an array's items. The job leaves the array and its items as they are. */
  fromData<T extends Value>(values: readonly T[]): DataStreamSource<T>;
  /** A stream of one value. */
  fromData<T extends string | number | boolean | bigint>(value: T): DataStreamSource<T>;
  /** A stream of the arguments. */
  fromData<T extends Value>(first: T, second: T, ...rest: T[]): DataStreamSource<T>;
  fromData(...values: Value[]): DataStreamSource<unknown> {
    const [first] = values;
    if (values.length !== 1 || typeof first !== "object" || first === null)
      return this.fromCollection(values);
    return this.fromCollection(Symbol.iterator in first ? (first as Iterable<Value>) : values);
  }

  /** A stream of the arguments, even if there is only one and it is an array. */
  fromElements<T extends Value>(...values: T[]): DataStreamSource<T> {
    return this.fromCollection(values);
  }

  /** A stream of a collection's items, which are read into memory now. */
  fromCollection<T extends Value>(values: Iterable<T>): DataStreamSource<T> {
    if (typeof values?.[Symbol.iterator] !== "function") {
      const remedy = "For a stream or an async iterable, use fromIterable(() => stream).";
      throw badArgument(
        "The argument of fromCollection",
        "an array or another iterable",
        values,
        remedy,
      );
    }
    return this.fromSource(collectionSource([...values]));
  }

  /** The whole numbers from one to the other, both included. */
  fromSequence(from: number, to: number): DataStreamSource<number> {
    checkInteger("The start of fromSequence", from);
    return this.fromSource(sequenceSource(from, checkInteger("The end of fromSequence", to, from)));
  }

  /** Reads a generator, a Node stream or a web stream, no faster than the job. `open` is called at each start. */
  fromIterable<T>(
    open: () => Iterable<T> | AsyncIterable<T>,
    options: IterableOptions = {},
  ): DataStreamSource<T> {
    if (typeof open !== "function") {
      throw badArgument(
        "The argument of fromIterable",
        "a function",
        open,
        "Write fromIterable(() => iterable).",
      );
    }
    return this.fromSource(iterableSource(open, options));
  }

  /** Reads a source, such as `FileSource.csv(path)`. A strategy given here keeps a watermark for each split. */
  fromSource<T>(
    source: Source<T>,
    watermarks?: WatermarkStrategy<NoInfer<T>>,
    name?: string,
  ): DataStreamSource<T> {
    if (typeof source?.open !== "function") {
      throw badArgument(
        "The first argument of fromSource",
        "a Source",
        source,
        "For a file, pass FileSource.lines(path).",
      );
    }
    if (source.discoverEveryMs !== undefined)
      checkDuration("A source's discoverEveryMs", source.discoverEveryMs);
    if (watermarks !== undefined)
      checkInstance("The second argument of fromSource", watermarks, WatermarkStrategy);
    const spec = { kind: "source", source, watermarks: watermarks?.settings } as const;
    const node = this.draft.add({ name: source.name ?? "Source", spec, inputs: [] });
    const stream = new DataStreamSource<T>(this.draft, node);
    return name === undefined ? stream : stream.name(name);
  }

  /** How many instances of each operator run on a cluster. The embedded engine runs one. */
  setParallelism(parallelism: number): this {
    this.draft.settings.parallelism = checkInteger("The parallelism", parallelism, 1);
    return this;
  }

  /**
   * Lets instances of a class be copied, checkpointed and shuffled. Checkpoints know the class by
   * `name`, which by default is its own.
   */
  registerType(
    type: abstract new (...args: never[]) => object,
    options: { name?: string | undefined } = {},
  ): this {
    this.draft.settings.types.register(type, options.name);
    return this;
  }

  getConfig(): ExecutionConfig {
    return new ExecutionConfig(this.draft.settings);
  }

  /** Runs all that has been declared since the last job, to its end. */
  async execute(jobName?: string): Promise<JobExecutionResult> {
    return (await this.executeAsync(jobName)).getJobExecutionResult();
  }

  /** Starts the job, and resolves once its sources, functions and sinks are open. */
  executeAsync(jobName?: string): Promise<JobClient> {
    return this.draft.launch(jobName);
  }

  /** Runs the job once, and returns the records of every named stream. */
  executeAndCollect<R>(streams: Streams<R>): Promise<Collected<R>> {
    return collectStreams(this.draft, streams) as Promise<Collected<R>>;
  }
}
