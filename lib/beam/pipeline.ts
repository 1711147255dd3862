import { DataStream, StreamExecutionEnvironment, type Collected } from "../api";
import type { JobExecutionResult } from "../index";
import { badArgument, checkInstance } from "../util/arguments";
import { PCollection } from "./pcollection";
import { Scope } from "./scope";
import { UNWINDOWED } from "./strategy";
import type { PTransform } from "./transform";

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

/** Builds a job from Beam's transforms. Each `apply` records onto the environment at once. */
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
