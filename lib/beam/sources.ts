import type { DataStreamSource, StreamExecutionEnvironment } from "../api";
import type { Value } from "../api/types";
import { FileSource } from "../connectors/files";
import { checkTimestamp } from "../time/timestamps";
import { badArgument } from "../util/arguments";
import { refuseFurther, unsupported } from "./errors";
import { collectAt } from "./in-window";
import { PCollection } from "./pcollection";
import { PBegin } from "./pipeline";
import { UNWINDOWED } from "./strategy";
import { transform, type PTransform } from "./transform";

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

/** Makes a collection of values that the program holds. */
export const Create = {
  /** The elements have the smallest timestamp. */
  of<T extends Value>(values: Iterable<T> & object): PTransform<PBegin, PCollection<T>> {
    refuseFurther("Create.of", arguments.length);
    const list = listOf("Create.of", values);
    return reading("Create", (env) => env.fromCollection(list));
  },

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
