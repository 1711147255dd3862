import { COMMANDS, OPTIONS, type CommandName, type OptionSpec } from "./commands";
import { table } from "./display/terminal";

const ABOUT_JOBS =
  "JOB is a TypeScript or JavaScript file, CommonJS or ES module, that calls\n" +
  "env.execute(). It sees ARGS as process.argv.slice(2).";

const EXAMPLES = [
  "distributary run job.ts -- input.csv",
  "distributary run --dashboard --checkpoint-dir checkpoints job.ts",
  "distributary run --flink http://localhost:8081 --parallelism 4 job.ts",
  "distributary plan --format svg job.ts > job.svg",
  "distributary inspect checkpoints job.ts",
];

export function helpFor(topic: CommandName | undefined): string {
  return `${(topic ? commandHelp(topic) : overview()).join("\n\n")}\n`;
}

function overview(): string[] {
  const rows = Object.entries(COMMANDS).map(([name, { operands, about }]) => [
    [name, ...operands].join(" "),
    about,
  ]);
  return [
    "Usage: distributary COMMAND [options] [-- ARGS]",
    section("Commands", table(rows)),
    ABOUT_JOBS,
    section("Options of run", optionsOf("run")),
    section("Examples", EXAMPLES),
    `"distributary COMMAND --help" says more, and --version gives the version.`,
  ];
}

function commandHelp(name: CommandName): string[] {
  const { about, operands, required, notes } = COMMANDS[name];
  const takesJob = required === undefined;
  const usage = [name, takesJob ? [] : `--${required} URL`, "[options]", operands].flat().join(" ");
  return [
    `Usage: distributary ${usage}${takesJob ? " [-- ARGS]" : ""}`,
    takesJob ? `${about}.\n${ABOUT_JOBS}` : `${about}.`,
    section("Options", optionsOf(name)),
    notes,
  ];
}

function optionsOf(name: CommandName): string[] {
  return table(
    COMMANDS[name].options.map((option) => {
      const { value = "", about }: OptionSpec = OPTIONS[option];
      return [`--${option} ${value}`.trimEnd(), about];
    }),
  );
}

function section(title: string, lines: string[]): string {
  return [`${title}:`, ...lines].join("\n  ");
}
