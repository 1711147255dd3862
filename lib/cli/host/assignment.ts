import type { Command } from "../arguments";

/** The environment variable in which the supervisor tells the script's process what to do. */
export const ASSIGNMENT = "DISTRIBUTARY_COMMAND";

/**
 * A socket to the supervisor. The name of a signal comes in, the command's answer goes out, and it
 * closes if the supervisor dies.
 */
export const TETHER_DESCRIPTOR = 3;

export interface Assignment extends Command {
  /** The script's real path. */
  readonly script: string;
  readonly asModule: boolean;
  /** Where to leave what explains an end for lack of memory. */
  readonly evidenceFolder: string | undefined;
}

/** Gives the command's answer, for standard output, and ends the process. */
export type Conclude = (answer: string) => Promise<never>;
