// The commands and their options, as data. Both the parser and the help are made from this.

export interface OptionSpec {
  readonly about: string;
  /** What the help calls its value. An option without one is a switch. */
  readonly value?: string;
  /** The value is a whole number in this range. */
  readonly range?: readonly [number, number];
  readonly choices?: readonly string[];
  readonly multiple?: true;
  /** For `run`, the only kind of job that it applies to. */
  readonly only?: "embedded" | "flink";
}

export const OPTIONS = {
  threads: {
    about: "How many threads share the job (default: 1)",
    value: "N",
    range: [1, 128],
    only: "embedded",
  },
  dashboard: { about: "Serve the dashboard on 127.0.0.1", only: "embedded" },
  "dashboard-port": {
    about: "Serve it on this port, not on any free one",
    value: "PORT",
    range: [0, 65_535],
    only: "embedded",
  },
  "dashboard-host": {
    about: "Serve it on this address, with a token",
    value: "HOST",
    only: "embedded",
  },
  "checkpoint-dir": {
    about: "Take checkpoints there, and resume from the latest",
    value: "DIR",
    only: "embedded",
  },
  "checkpoint-interval": {
    about: "Time between checkpoints (default: 10000)",
    value: "MS",
    range: [1, Number.MAX_SAFE_INTEGER],
  },
  "savepoint-dir": { about: "Where the savepoint goes when the job is stopped", value: "DIR" },
  from: { about: "Start from a savepoint", value: "SAVEPOINT" },
  "allow-non-restored-state": { about: "Drop saved state that no operator takes" },
  "state-backend": {
    about: "Keep state on the heap (the default) or on disk",
    value: "KIND",
    choices: ["heap", "disk"],
  },
  strict: { about: "Fail rather than lose a record" },
  quiet: { about: "Show neither progress nor counts" },
  flink: { about: "The address of a Flink cluster's REST API", value: "URL" },
  parallelism: {
    about: "How many instances of each operator Flink runs",
    value: "N",
    range: [1, 32_768],
    only: "flink",
  },
  detach: { about: "Print the job's id and leave it running on Flink", only: "flink" },
  external: {
    about: "Leave a package out of the bundle (repeatable)",
    value: "PACKAGE",
    multiple: true,
    only: "flink",
  },
  format: {
    about: "text (the default), mermaid or svg",
    value: "FORMAT",
    choices: ["text", "mermaid", "svg"],
  },
  json: { about: "Print JSON" },
  output: { about: "The file to write (job.jar)", value: "FILE" },
  drain: { about: "End event time first, so that all windows fire" },
} as const satisfies Record<string, OptionSpec>;

export type OptionName = keyof typeof OPTIONS;

type ValueOf<Spec> = Spec extends { multiple: true }
  ? string[]
  : Spec extends { range: unknown }
    ? number
    : Spec extends { choices: readonly (infer Choice)[] }
      ? Choice
      : Spec extends { value: string }
        ? string
        : boolean;

export type Options = { readonly [Name in OptionName]?: ValueOf<(typeof OPTIONS)[Name]> };

export interface CommandSpec {
  readonly about: string;
  /** An operand in brackets may be left out. JOB is a script. */
  readonly operands: readonly string[];
  readonly options: readonly OptionName[];
  readonly required?: OptionName;
  readonly notes: string;
}

export type CommandName = "run" | "plan" | "inspect" | "jar" | "stop" | "cancel";

export const COMMANDS: Readonly<Record<CommandName, CommandSpec>> = {
  run: {
    about: "Run a job, here or on Flink",
    operands: ["JOB"],
    options: [
      "threads",
      "dashboard",
      "dashboard-port",
      "dashboard-host",
      "checkpoint-dir",
      "checkpoint-interval",
      "savepoint-dir",
      "from",
      "allow-non-restored-state",
      "state-backend",
      "strict",
      "quiet",
      "flink",
      "parallelism",
      "detach",
      "external",
    ],
    notes:
      "--flink local starts a private cluster for the job, and needs Java.\n" +
      "The first Ctrl-C or SIGTERM stops the job cleanly, with a last checkpoint if it\n" +
      "takes them. The second stops it at once.\n\n" +
      "Exit codes: 0 finished, 1 failed, 2 bad arguments, 130 or 143 stopped by a\n" +
      "signal, 141 standard output was closed.",
  },
  plan: {
    about: "Draw a job's graph without running it",
    operands: ["JOB"],
    options: ["format"],
    notes: "The script runs up to its first env.execute(). No source or sink is opened.",
  },
  inspect: {
    about: "List what a checkpoint or savepoint holds",
    operands: ["CHECKPOINT", "[JOB]"],
    options: ["json"],
    notes:
      "With JOB, it previews the restore: matched, new and orphaned state. The script\n" +
      "runs up to its first env.execute(). No source or sink is opened.",
  },
  jar: {
    about: "Write a job as a jar for `flink run`",
    operands: ["JOB"],
    options: [
      "output",
      "parallelism",
      "checkpoint-interval",
      "allow-non-restored-state",
      "state-backend",
      "strict",
      "external",
    ],
    notes: "ARGS are stored in the jar.",
  },
  stop: {
    about: "Stop a job on Flink with a savepoint",
    operands: ["JOB_ID"],
    options: ["flink", "savepoint-dir", "drain"],
    required: "flink",
    notes: "Prints the savepoint's path, for `run --from`.",
  },
  cancel: {
    about: "Cancel a job on Flink",
    operands: ["JOB_ID"],
    options: ["flink"],
    required: "flink",
    notes: "Output that is not yet committed is dropped.",
  },
};
