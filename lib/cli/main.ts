#!/usr/bin/env node
import { messageOf } from "../util/describe";
import { parseCommand, UsageError, type Command } from "./arguments";
import { say } from "./display/terminal";
import { EXIT, exitCodeOf } from "./exit-codes";
import { helpFor } from "./help";
import { supervise } from "./supervisor";

async function main(argv: string[]): Promise<number> {
  const request = parseCommand(argv);
  if (request.name === "help") return print(helpFor(request.topic));
  if (request.name === "version") return print(`${await version()}\n`);
  if (request.script !== undefined) return supervise(request, request.script);
  return print(await answer(request));
}

/** The commands that need no script. */
async function answer({ name, operands, options }: Command): Promise<string> {
  if (name === "inspect") return (await import("./inspect")).inspect(operands[0], options);
  const { cancelFlinkJob, stopFlinkJob } = await import("../runners/flink");
  if (name === "stop") {
    const { "savepoint-dir": directory, drain } = options;
    return `${await stopFlinkJob(options.flink!, operands[0], { directory, drain })}\n`;
  }
  const advice = await cancelFlinkJob(options.flink!, operands[0]);
  say(`Job ${operands[0]} has ended. ${advice}`.trimEnd());
  return "";
}

async function version(): Promise<string> {
  const { readFile } = await import("node:fs/promises");
  const manifest = await readFile(require.resolve("../../package.json"), "utf8");
  return (JSON.parse(manifest) as { version: string }).version;
}

function print(text: string): number {
  process.stdout.write(text);
  return EXIT.done;
}

process.stderr.on("error", () => {});
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit(exitCodeOf("SIGPIPE"));
  say(`Cannot write to standard output: ${error.message}`);
  process.exit(EXIT.failed);
});

main(process.argv.slice(2)).then(
  (code) => (process.exitCode = code),
  (error: unknown) => {
    say(messageOf(error));
    process.exitCode = error instanceof UsageError ? EXIT.misused : EXIT.failed;
  },
);
