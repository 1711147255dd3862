import { inspect } from "node:util";
import { printableLines } from "../../util/describe";
import { unrecoverable } from "../../util/unrecoverable";
import type { Sink } from "../sink";

const EXIT_CODE_OF_SIGPIPE = 141;

const ONE_LINE = {
  breakLength: Infinity,
  compact: true,
  depth: null,
  maxArrayLength: null,
  maxStringLength: null,
};

/** Writes each record to a stream of the process as a line, after `prefix> ` if there is a prefix. */
export function printSink(
  prefix: string | undefined,
  to: keyof typeof watchers = "stdout",
): Sink<unknown> {
  const start = prefix ? `${prefix}> ` : "";
  return {
    name: "Print",
    readsOnly: true,
    open(context) {
      const stream = process[to];
      const { failures, failAll } = watchers[to];
      // One listener serves any number of print sinks.
      if (failures.size === 0) stream.on("error", failAll);
      failures.add(context.fail);
      return {
        write(value) {
          const text = typeof value === "string" ? value : inspect(value, ONE_LINE);
          const line = `${start}${text}\n`;
          stream.write(stream.isTTY ? printableLines(line) : line);
          return stream.writableNeedDrain ? written(stream) : undefined;
        },
        async close() {
          if (stream.writableLength > 0 || stream.errored) await written(stream);
          failures.delete(context.fail);
          if (failures.size === 0) stream.off("error", failAll);
        },
      };
    },
  };
}

const watchers = { stdout: watcher(), stderr: watcher() };

function watcher() {
  const failures = new Set<(error: Error) => void>();
  const failAll = (error: NodeJS.ErrnoException): void => {
    if (error.code === "EPIPE") process.on("uncaughtExceptionMonitor", exitIfCausedBy(error));
    failures.forEach((fail) => fail(unrecoverable(error)));
  };
  return { failures, failAll };
}

/** A reader that has had enough, as in `node job.js | head`, is no reason to print a stack. */
function exitIfCausedBy(closedPipe: Error): (uncaught: Error | undefined) => void {
  return (uncaught) => {
    const isFatal = process.listenerCount("uncaughtException") === 0;
    if (isFatal && uncaught?.cause === closedPipe) process.exit(EXIT_CODE_OF_SIGPIPE);
  };
}

/** Resolves once what was written so far has left, or has failed to and has been reported. */
function written(stream: NodeJS.WriteStream): Promise<void> {
  return new Promise((resolve) => stream.write("", () => setImmediate(resolve)));
}
