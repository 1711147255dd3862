import {
  DataStream,
  StreamExecutionEnvironment,
  type Collected,
  type DataStreamSource,
} from "../api";
import type { Value } from "../api/types";
import { FileSource } from "../connectors/files";
import type { JobExecutionResult } from "../index";
import { checkTimestamp } from "../time/timestamps";
import { badArgument, checkInstance } from "../util/arguments";
import { refuseFurther, unsupported } from "./errors";
import { collectAt } from "./in-window";
import { isMadeAsKV } from "./kv";
import { PCollection, transform, type PTransform } from "./pcollection";
import { Scope } from "./scope";
import { UNWINDOWED } from "./strategy";

/** The input of a transform that reads, such as `Create` or `TextIO`. */
export class PBegin {
  declare protected readonly begins: true;
  /** @internal */
  readonly scope: Scope;

  /** @internal */
  constructor(scope: Scope) {
    this.scope = scope;
  }

  /** Applies a transform that reads, from within a composite one. */
  apply<Out>(transform: PTransform<PBegin, Out>): Out;
  /** Applies a transform that reads, under a name. */
  apply<Out>(name: string, transform: PTransform<PBegin, Out>): Out;
  apply(...args: unknown[]): unknown {
    return this.scope.expand(this, args);
  }
}

/**
 * Builds a job from Beam's transforms. Each `apply` records onto the environment at once.
 *
 * @example
 * ```ts
 * const pipeline = Pipeline.create();
 * const counts = pipeline.apply(Create.of(["a", "b", "a"])).apply(Count.perElement());
 * console.log(await pipeline.runAndCollect({ counts }));
 * ```
 */
export class Pipeline {
  private constructor(private readonly begin: PBegin) {}

  /** A pipeline on a new environment, or on one that has settings or streams of its own. */
  static create(env = StreamExecutionEnvironment.getExecutionEnvironment()): Pipeline {
    const remedy = "Give options to StreamExecutionEnvironment.getExecutionEnvironment(options).";
    checkInstance("The argument of Pipeline.create", env, StreamExecutionEnvironment, remedy);
    return new Pipeline(new PBegin(new Scope(env)));
  }

  /** Applies a transform that reads, such as `Create.of(values)`. */
  apply<Out>(transform: PTransform<PBegin, Out>): Out;
  /** Applies a transform that reads, under a name. */
  apply<Out>(name: string, transform: PTransform<PBegin, Out>): Out;
  apply(...args: unknown[]): unknown {
    return this.begin.scope.expand(this.begin, args);
  }

  /** The stream's records, with their timestamps and watermarks, in the global window. */
  fromDataStream<T>(stream: DataStream<T>): PCollection<T> {
    const { scope } = this.begin;
    checkInstance("The argument of fromDataStream", stream, DataStream);
    scope.env.builder.checkOwn("fromDataStream", stream.builder);
    // A union of one stream is that stream without its keys.
    return new PCollection(scope, stream.union(), UNWINDOWED);
  }

  /** Runs the job to its end. It needs no sink: a `DoFn` may be run for what it does. */
  async run(): Promise<JobExecutionResult> {
    const { env, last } = this.begin.scope;
    const hasSink = env.builder.plan().nodes.some(({ declared }) => declared.spec.kind === "sink");
    if (!hasSink) last?.addSink(() => {}).name("Discard");
    return env.execute();
  }

  /** Runs the job once, and returns the elements of every named collection. */
  async runAndCollect<R>(collections: {
    readonly [Name in keyof R]: PCollection<R[Name]>;
  }): Promise<Collected<R>> {
    const remedy = "Pass collections by name, as in runAndCollect({ words, lengths }).";
    if (typeof collections !== "object" || !collections || collections instanceof PCollection) {
      const expected = "an object of collections";
      throw badArgument("The argument of runAndCollect", expected, collections, remedy);
    }
    const streams = Object.entries<PCollection<unknown>>(collections).map(([name, collection]) => [
      name,
      checkInstance(`"${name}" in runAndCollect`, collection, PCollection, remedy).toDataStream(),
    ]);
    return this.begin.scope.env.executeAndCollect<R>(Object.fromEntries(streams));
  }
}

function reading<T>(
  label: string,
  read: (env: StreamExecutionEnvironment) => DataStreamSource<unknown>,
): PTransform<PBegin, PCollection<T>> {
  return transform(label, (begin) => {
    if (!(begin instanceof PBegin))
      throw new TypeError(`${label} takes no input. Pass it to the pipeline's own apply.`);
    const { scope } = begin;
    return new PCollection(scope, scope.named(read(scope.env)), UNWINDOWED);
  });
}

function listOf<T>(call: string, values: Iterable<T>): T[] {
  if (typeof values === "object" && typeof values?.[Symbol.iterator] === "function")
    return [...values];
  const remedy = `Write ${call}([first, second]).`;
  throw badArgument(`The argument of ${call}`, "an array or another iterable", values, remedy);
}

/** The primitive types that `T` takes in whole. A literal under `as const` has none. */
export type Whole<T, Primitive = string | number | bigint> = Primitive extends T
  ? Primitive
  : never;

/** Refuses a pair that is a list of two: an array literal, also under `as const`. */
export type LonePair<P extends readonly [unknown, unknown]> = P extends unknown[]
  ? never
  : [Whole<P[0]> | Whole<P[1]>] extends [never]
    ? never
    : unknown;

/** A collection of one pair, which `KV.of` has made. */
function createOf<P extends readonly [unknown, unknown]>(
  pair: P & LonePair<P>,
): PTransform<PBegin, PCollection<P>>;
/** A collection of the values. */
function createOf<T extends Value>(
  values: Iterable<T> & object,
): PTransform<PBegin, PCollection<T>>;
function createOf(values: Iterable<Value>): PTransform<PBegin, PCollection<unknown>> {
  refuseFurther("Create.of", arguments.length);
  const list = isMadeAsKV(values) ? [values] : listOf("Create.of", values);
  return reading("Create", (env) => env.fromCollection(list));
}

/** Makes a collection of values that the program holds. */
export const Create = {
  /** The elements have the smallest timestamp. */
  of: createOf,

  /** A collection without elements. */
  empty: <T>(): PTransform<PBegin, PCollection<T>> =>
    reading("Create", (env) => env.fromCollection([])),

  /** The timestamps may come in any order: none is late. */
  timestamped<T>(
    values: Iterable<{ value: T; timestamp: number }>,
  ): PTransform<PBegin, PCollection<T>> {
    const list = listOf("Create.timestamped", values).map(
      (item) => [item?.value, checkTimestamp(item?.timestamp)] as const,
    );
    const source = reading("Create", (env) => env.fromCollection(list));
    return transform("Create", (begin) => {
      const pairs = source.expand(begin);
      const stamped = pairs.stream.process((pair, _ctx, out) =>
        collectAt(out, undefined, ...(pair as [T, number])),
      );
      return pairs.derive(pairs.scope.named(stamped, "Timestamps"));
    });
  },
};

/** Reads text files. */
export const TextIO = {
  /** Each line of a file, or of the files in a directory, without its line end. */
  read: (): { from(path: string): PTransform<PBegin, PCollection<string>> } => ({
    from(path) {
      const lines = FileSource.lines(path);
      return reading("TextIO.Read", (env) => env.fromSource(lines));
    },
  }),

  /** @deprecated Not supported: it throws. Use `toDataStream().sinkTo(FileSink.lines(directory))`. */
  write(): never {
    throw unsupported(
      "TextIO.write, whose shards have names that the file sink does not give",
      "Write collection.toDataStream().sinkTo(FileSink.lines(directory)).",
    );
  },
};
