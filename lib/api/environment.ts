import { iterableSource, type IterableOptions } from "../connectors/basic/iterable-source";
import { collectionSource, sequenceSource } from "../connectors/basic/memory-sources";
import { socketSource } from "../connectors/basic/socket-source";
import type { Source } from "../connectors/source";
import type { SourceFunction } from "../functions/source-function";
import { WatermarkStrategy } from "../functions/watermark-strategy";
import { RuntimeExecutionMode } from "../graph/job-settings";
import { executionPlanOf } from "../graph/outline";
import type { JobClient, JobExecutionResult } from "../runtime/reporting/job-client";
import {
  badArgument,
  checkChoice,
  checkDuration,
  checkInstance,
  checkInteger,
  checkOptionNames,
  checkText,
} from "../util/arguments";
import { isType, noteIgnored, withoutType } from "../util/flink-arguments";
import type { TypeOptions } from "../values/type-registry";
import {
  applyRestoreOptions,
  checkPath,
  CheckpointConfig,
  type CheckpointOptions,
  type RestoreOptions,
} from "./checkpoint-config";
import { collectStreams } from "./collect";
import { launchOptionsFrom, settingsFrom, type EnvironmentOptions } from "./environment-options";
import { ExecutionConfig } from "./execution-config";
import { JobBuilder } from "./job-builder";
import { RestartStrategy } from "./restart-strategies";
import { DataStreamSource } from "./streams";
import type { Collected, Streams, Value } from "./types";
import { mainMethod, optionalMethod } from "./user-functions";

/**
 * Where a job begins: it makes sources, holds the job's settings, and runs it.
 *
 * @example
 * ```ts
 * const env = StreamExecutionEnvironment.getExecutionEnvironment();
 * env.fromData(["a", "river"]).map((word) => word.length).print();
 * await env.execute("Word lengths");
 * ```
 */
export class StreamExecutionEnvironment {
  /** @internal */
  readonly builder: JobBuilder;

  private constructor(options: EnvironmentOptions) {
    this.builder = new JobBuilder(this, settingsFrom(options), launchOptionsFrom(options));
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
  fromData(...args: Value[]): DataStreamSource<unknown> {
    const values = withoutType(args);
    const [first] = values;
    if (values.length !== 1 || typeof first !== "object" || first === null)
      return this.fromCollection(values);
    return this.fromCollection(Symbol.iterator in first ? (first as Iterable<Value>) : values);
  }

  /** A stream of the arguments, even if there is only one and it is an array. */
  fromElements<T extends Value>(...values: T[]): DataStreamSource<T> {
    return this.fromCollection(withoutType(values));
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
    checkOptionNames("fromIterable", options, ["bounded", "replayable"]);
    return this.fromSource(iterableSource(open, options));
  }

  /**
   * Reads a source, such as `FileSource.csv(path)`. A strategy given here keeps a watermark for each split.
   *
   * @example
   * ```ts
   * const orders = env.fromSource(
   *   FileSource.jsonLines<{ time: number }>("orders.jsonl"),
   *   WatermarkStrategy.forBoundedOutOfOrderness<{ time: number }>(5000)
   *     .withTimestampAssigner((order) => order.time),
   * );
   * ```
   */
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
    const node = this.builder.add({ name: source.name ?? "Source", spec, inputs: [] });
    const stream = new DataStreamSource<T>(this.builder, node);
    return name === undefined ? stream : stream.name(name);
  }

  /** The lines that a TCP server sends, until it closes the connection. */
  socketTextStream(host: string, port: number, delimiter?: string): DataStreamSource<string>;
  socketTextStream(
    host: string,
    port: number,
    delimiter = "\n",
    maxRetry = 0,
  ): DataStreamSource<string> {
    checkText("The host of socketTextStream", host);
    checkText("The delimiter of socketTextStream", delimiter);
    if (checkInteger("The port of socketTextStream", port, 1) > 65_535) {
      throw badArgument("The port of socketTextStream", "at most 65535", port);
    }
    const lines = this.fromSource(socketSource(host, port, delimiter));
    if (maxRetry) {
      noteIgnored(
        lines.node,
        `socketTextStream ignores its maxRetry of ${maxRetry}: the stream ends when the server ` +
          `closes the connection. To connect again, loop in a generator and read it with fromIterable.`,
      );
    }
    return lines;
  }

  /** Runs a source in Flink's older style, which emits by itself. */
  addSource<T>(
    fn: SourceFunction<T> | SourceFunction<T>["run"],
    name?: string,
  ): DataStreamSource<T> {
    const spec = {
      kind: "sourceFunction",
      run: mainMethod("addSource", fn, "run", "For a connector, use fromSource."),
      cancel: optionalMethod(fn, "cancel"),
    } as const;
    const stream = new DataStreamSource<T>(
      this.builder,
      this.builder.add({ name: "Source", spec, inputs: [], functions: [fn] }),
    );
    return name === undefined || isType(name) ? stream : stream.name(name);
  }

  /**
   * In `"BATCH"` mode no record is late, each key's records come in the order of their time, and
   * rolling aggregations emit only their result. `"AUTOMATIC"` picks it if all sources are bounded.
   */
  setRuntimeMode(mode: RuntimeExecutionMode): this {
    this.builder.settings.runtimeMode = checkChoice(
      "The runtime mode",
      mode,
      Object.values(RuntimeExecutionMode),
    );
    return this;
  }

  /** How many instances of each operator run on a cluster. It starts no thread: see the option `threads`. */
  setParallelism(parallelism: number): this {
    this.builder.settings.parallelism = checkInteger("The parallelism", parallelism, 1);
    return this;
  }

  /** What `setParallelism` was given, or 1. */
  getParallelism(): number {
    return this.builder.settings.parallelism ?? 1;
  }

  /** On a cluster, more instances than this get a warning. There are always 128 key groups. */
  setMaxParallelism(maxParallelism: number): this {
    this.builder.settings.maxParallelism = checkInteger(
      "The maximum parallelism",
      maxParallelism,
      1,
    );
    return this;
  }

  /** Like `disableChaining` on every operator. */
  disableOperatorChaining(): this {
    this.builder.settings.chaining = "never";
    return this;
  }

  /**
   * Lets instances of a class be copied, checkpointed and shuffled. Checkpoints know the class by
   * `name`, which by default is its own. A class that is not just its fields needs `toValue` and
   * `fromValue`, which also say when two keys are equal.
   *
   * @example
   * env.registerType(URL, { toValue: (url) => url.href, fromValue: (href) => new URL(href) });
   */
  registerType<T extends object, V>(
    type: (abstract new (...args: never[]) => T) | { readonly prototype: T; readonly name: string },
    options: TypeOptions<T, V> = {},
  ): this {
    checkOptionNames("registerType", options, ["name", "toValue", "fromValue"]);
    this.builder.settings.types.register(type, options.name, options);
    return this;
  }

  /**
   * Takes a checkpoint at this interval, commits output with it, and restarts from it after a
   * failure. A job started on a `directory` that holds a checkpoint resumes from it. Without a
   * directory, checkpoints stay in memory and end with the process.
   *
   * @example
   * ```ts
   * env.enableCheckpointing(Duration.ofSeconds(10), { directory: "checkpoints" });
   * ```
   */
  enableCheckpointing(intervalMs: number, options: CheckpointOptions = {}): this {
    checkOptionNames("enableCheckpointing", options, ["directory", "allowNonRestoredState"]);
    const config = this.getCheckpointConfig().setCheckpointInterval(intervalMs);
    if (options.directory !== undefined) config.setCheckpointStorage(options.directory);
    applyRestoreOptions(this.builder.settings, options);
    return this;
  }

  /** The finer settings of checkpoints. */
  getCheckpointConfig(): CheckpointConfig {
    return new CheckpointConfig(this.builder.settings);
  }

  /**
   * Says how often a failed job starts again, and after what delay. By default a job with
   * checkpoints tries five times to get past a failure, and any other fails at once.
   */
  setRestartStrategy(strategy: RestartStrategy): this {
    const remedy = "Pass RestartStrategies.fixedDelayRestart(3, 1000), for example.";
    checkInstance("The argument of setRestartStrategy", strategy, RestartStrategy, remedy);
    this.builder.settings.restartPolicy = strategy.policy;
    return this;
  }

  /**
   * Starts from a savepoint, matching state to operators by `uid`. Once the job has a checkpoint of
   * its own, it resumes from that instead.
   */
  restoreFromSavepoint(path: string, options: RestoreOptions = {}): this {
    checkOptionNames("restoreFromSavepoint", options, ["allowNonRestoredState"]);
    this.builder.settings.savepointPath = checkPath("The path of a savepoint", path);
    applyRestoreOptions(this.builder.settings, options);
    return this;
  }

  /** Object reuse and the watermark interval. */
  getConfig(): ExecutionConfig {
    return new ExecutionConfig(this.builder.settings);
  }

  /** What has been declared since the last job, as JSON. Nothing runs. */
  getExecutionPlan(): string {
    return executionPlanOf(this.builder.plan());
  }

  /** Runs all that has been declared since the last job, to its end. */
  async execute(jobName?: string): Promise<JobExecutionResult> {
    return (await this.executeAsync(jobName)).getJobExecutionResult();
  }

  /** Starts the job, and resolves once its sources, functions and sinks are open. */
  executeAsync(jobName?: string): Promise<JobClient> {
    return this.builder.launch(jobName);
  }

  /**
   * Runs the job once, and returns the records of every named stream.
   *
   * @example
   * ```ts
   * const { small, rest } = env.fromData([1, 20]).split({ small: (n) => n < 10 });
   * const results = await env.executeAndCollect({ small, rest }); // { small: [1], rest: [20] }
   * ```
   */
  executeAndCollect<R>(streams: Streams<R>): Promise<Collected<R>> {
    return collectStreams(this.builder, streams) as Promise<Collected<R>>;
  }
}
