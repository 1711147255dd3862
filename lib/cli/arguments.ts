import { parseArgs } from "node:util";
import { describe } from "../util/describe";
import {
  COMMANDS,
  OPTIONS,
  type CommandName,
  type OptionName,
  type Options,
  type OptionSpec,
} from "./commands";

/** A command line that has been checked. It is plain data, and is passed on as JSON. */
export interface Command {
  readonly name: CommandName;
  readonly operands: readonly string[];
  readonly options: Options;
  /** The operand JOB. */
  readonly script: string | undefined;
  /** What follows `--`. */
  readonly args: readonly string[];
}

type Request = Command | { name: "help"; topic: CommandName | undefined } | { name: "version" };

/** The command line is at fault, and nothing was run. */
export class UsageError extends Error {}

const isHelp = (argument: string): boolean => argument === "--help" || argument === "-h";

export function parseCommand(argv: readonly string[]): Request {
  const end = argv.includes("--") ? argv.indexOf("--") : argv.length;
  const [first, ...rest] = argv.slice(0, end);
  if (first === "--version" || first === "-v") return { name: "version" };
  if (first === undefined || first === "help" || isHelp(first))
    return { name: "help", topic: rest.length > 0 ? commandNamed(rest[0]) : undefined };
  const name = commandNamed(first);
  if (rest.some(isHelp)) return { name: "help", topic: name };
  try {
    return parseRest(name, rest, argv.slice(end + 1));
  } catch (error) {
    throw new UsageError(`${(error as Error).message} See "distributary ${name} --help".`);
  }
}

function commandNamed(name: string): CommandName {
  if (Object.hasOwn(COMMANDS, name)) return name as CommandName;
  const remedy = /\.[cm]?[jt]s$/.test(name)
    ? `To run it, write "distributary run ${name}".`
    : `The commands are ${Object.keys(COMMANDS).join(", ")}.`;
  throw new UsageError(`${describe(name)} is not a command. ${remedy}`);
}

function parseRest(name: CommandName, own: string[], args: string[]): Command {
  const spec = COMMANDS[name];
  const typeOf = (option: OptionName) => ("value" in OPTIONS[option] ? "string" : "boolean");
  const { tokens, positionals: operands } = parseArgs({
    args: own,
    options: Object.fromEntries(spec.options.map((option) => [option, { type: typeOf(option) }])),
    strict: false,
    tokens: true,
  });
  const jobIndex = spec.operands.findIndex((operand) => /\bJOB\b/.test(operand));
  const hint = jobIndex < 0 ? "" : ` The job's own arguments go after "--".`;

  const options: Record<string, unknown> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const option = spec.options.find((known) => known === token.name);
    if (!option) throw new Error(`${name} has no option ${token.rawName}.${hint}`);
    const value = valueOf(token.rawName, OPTIONS[option], token.value);
    options[option] = "multiple" in OPTIONS[option] ? [options[option] ?? [], value].flat() : value;
  }

  const missing = spec.operands[operands.length];
  if (missing && !missing.startsWith("[")) throw new Error(`${name} needs ${missing}.`);
  if (operands.length > spec.operands.length)
    throw new Error(`${describe(operands[spec.operands.length])} is one argument too many.${hint}`);
  const script = operands[jobIndex] as string | undefined;
  if (script === undefined && args.length > 0)
    throw new Error(`What follows "--" is for a job's script, but none is given.`);
  if (spec.required && !(spec.required in options))
    throw new Error(`${name} needs --${spec.required}.`);
  checkTarget(name, options);
  return { name, operands, options, script, args };
}

function valueOf(flag: string, spec: OptionSpec, text: string | undefined): unknown {
  if (spec.value === undefined) {
    if (text !== undefined) throw new Error(`${flag} takes no value.`);
    return true;
  }
  if (!text || text.startsWith("--")) throw new Error(`${flag} must be followed by ${spec.value}.`);
  const refusal = (expected: string) =>
    new Error(`${flag} must be ${expected}, but got ${describe(text)}.`);
  if (spec.choices?.includes(text) === false) throw refusal(`one of ${spec.choices.join(", ")}`);
  if (!spec.range) return text;
  const [least, most] = spec.range;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw refusal(`a whole number from ${least}${most < 1e6 ? ` to ${most}` : ""}`);
}

/** Refuses an option that would have no effect. */
function checkTarget(name: CommandName, options: Options): void {
  const { flink, detach } = options;
  if (flink === "local" && (detach || name !== "run"))
    throw new Error("A local cluster ends with the command that started it. Give --flink a URL.");
  if (flink !== undefined && flink !== "local" && !/^https?:\/\/./.test(flink)) {
    const expected = `"local" or a URL such as http://localhost:8081`;
    throw new Error(`--flink must be ${expected}, but got ${describe(flink)}.`);
  }
  if (name !== "run") return;
  for (const option of Object.keys(options) as OptionName[]) {
    const { only }: OptionSpec = OPTIONS[option];
    if (only === "flink" && !flink) throw new Error(`--${option} needs --flink.`);
    if (only === "embedded" && flink)
      throw new Error(`--${option} is not for Flink, which has its own web page and checkpoints.`);
  }
}
