import { inspect } from "node:util";
import { unrecoverable } from "../values/unrecoverable";
import type { Sink } from "./sink";

const ONE_LINE = {
  breakLength: Infinity,
  compact: true,
  depth: null,
  maxArrayLength: null,
  maxStringLength: null,
};

/** Writes each record to standard output as a line, after `prefix> ` if there is a prefix. */
export function printSink(prefix: string | undefined): Sink<unknown> {
  const start = prefix ? `${prefix}> ` : "";
  return {
    name: "Print",
    readsOnly: true,
    open(context) {
      const { stdout } = process;
      // One listener serves any number of print sinks.
      if (failures.size === 0) stdout.on("error", failAll);
      failures.add(context.fail);
      return {
        write(value) {
          const text = typeof value === "string" ? value : inspect(value, ONE_LINE);
          stdout.write(`${start}${text}\n`);
          return stdout.writableNeedDrain ? written(stdout) : undefined;
        },
        async close() {
          if (stdout.writableLength > 0 || stdout.errored) await written(stdout);
          failures.delete(context.fail);
          if (failures.size === 0) stdout.off("error", failAll);
        },
      };
    },
  };
}

const failures = new Set<(error: Error) => void>();

function failAll(error: Error): void {
  for (const fail of failures) fail(unrecoverable(error));
}

/** Resolves once what was written so far has left, or has failed to and has been reported. */
function written(stream: NodeJS.WriteStream): Promise<void> {
  return new Promise((resolve) => stream.write("", () => setImmediate(resolve)));
}
